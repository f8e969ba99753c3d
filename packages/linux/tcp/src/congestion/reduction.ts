// Bringing the window down after congestion, gently and once a round trip (proportional rate reduction, RFC 6937).

import { type Kernel, now } from '@lab/kernel';
import { TCP_INFINITE_SSTHRESH, tcp_packets_in_flight, type TcpSock } from '../tcp-sock.ts';
import { tcp_ecn_queue_cwr } from './ecn.ts';

export const tcp_in_cwnd_reduction = (sk: Pick<TcpSock, 'icsk_ca_state'>): boolean =>
  sk.icsk_ca_state === 'CWR' || sk.icsk_ca_state === 'Recovery';

/** A threshold that remembers three quarters of the window, unless that is being cut. */
export const tcp_current_ssthresh = (sk: TcpSock): number =>
  tcp_in_cwnd_reduction(sk)
    ? sk.snd_ssthresh
    : Math.max(sk.snd_ssthresh, (sk.snd_cwnd >> 1) + (sk.snd_cwnd >> 2));

export const tcpReduction = (k: Kernel) => ({
  /** Asks the congestion control how far the window is to come down. */
  tcp_init_cwnd_reduction(sk: TcpSock): void {
    sk.high_seq = sk.snd_nxt;
    sk.tlp_high_seq = null;
    sk.prior_cwnd = sk.snd_cwnd;
    sk.snd_ssthresh = sk.icsk_ca_ops.ssthresh(sk);
    sk.prr_delivered = sk.prr_out = sk.snd_cwnd_cnt = 0;
    tcp_ecn_queue_cwr(sk);
  },

  /** Lets out so much for each ACK that the window reaches `snd_ssthresh` after one round trip. */
  tcp_cwnd_reduction(sk: TcpSock, delivered: number, fast_rexmit: boolean): void {
    const in_flight = tcp_packets_in_flight(sk);
    sk.prr_delivered += delivered;
    const allowed =
      in_flight > sk.snd_ssthresh
        ? Math.ceil((sk.snd_ssthresh * sk.prr_delivered) / sk.prior_cwnd) - sk.prr_out
        : Math.min(sk.snd_ssthresh - in_flight, Math.max(sk.prr_delivered - sk.prr_out, delivered) + 1);
    sk.snd_cwnd = in_flight + Math.max(allowed, fast_rexmit ? 1 : 0);
  },

  /** Sets the window to the threshold, unless the reduction has been undone. */
  tcp_end_cwnd_reduction(sk: TcpSock): void {
    const stands = sk.undo_marker !== null && sk.snd_ssthresh < TCP_INFINITE_SSTHRESH;
    if (!stands && sk.icsk_ca_state !== 'CWR') return;
    sk.snd_cwnd = sk.snd_ssthresh;
    sk.snd_cwnd_stamp = now();
  },

  /** Starts a reduction for congestion without loss. That is never undone. */
  tcp_enter_cwr(sk: TcpSock): void {
    sk.prior_ssthresh = 0;
    if (sk.icsk_ca_state !== 'Open' && sk.icsk_ca_state !== 'Disorder') return;
    sk.undo_marker = null;
    k.tcp_init_cwnd_reduction(sk);
    sk.icsk_ca_state = 'CWR';
  },
});
