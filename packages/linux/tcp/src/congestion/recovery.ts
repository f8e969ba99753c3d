// From a suspected loss back to normal:  Open -> Disorder -> Recovery -> Open, or by a timeout  -> Loss -> Open.

import type { Kernel, SkBuff } from '@lab/kernel';
import { before } from '@lab/wire';
import { TCPCB_EVER_RETRANS, TCPCB_LOST, TCPCB_SACKED_RETRANS } from '../tcp-skb.ts';
import { tcp_packets_in_flight, type TcpSock } from '../tcp-sock.ts';
import { TCP_FASTRETRANS_THRESH } from './scoreboard.ts';

export const isRecovering = (sk: Pick<TcpSock, 'icsk_ca_state'>): boolean =>
  sk.icsk_ca_state === 'Recovery' || sk.icsk_ca_state === 'Loss';

export const tcpRecovery = (k: Kernel) => ({
  /** Handles an ACK that hints at loss, or that comes during recovery. `delivered` counts the packets it reports. */
  tcp_fastretrans_alert(sk: TcpSock, delivered: number): void {
    if (isRecovering(sk) && !before(sk.snd_una, sk.high_seq)) {
      if (sk.icsk_ca_state === 'Recovery') sk.snd_cwnd = sk.snd_ssthresh;
      if (!sk.sack_ok) sk.sacked_out = 0;
      sk.icsk_ca_state = 'Open';
    }
    const entering = !isRecovering(sk);
    if (entering) {
      sk.icsk_ca_state = sk.sacked_out > 0 ? 'Disorder' : 'Open';
      if (!k.tcp_time_to_recover(sk)) return;
      k.tcp_enter_recovery(sk);
    }
    if (sk.icsk_ca_state === 'Recovery') {
      k.tcp_update_scoreboard(sk);
      k.tcp_cwnd_reduction(sk, delivered, entering);
    }
    k.tcp_xmit_retransmit_queue(sk);
  },

  /** Whether a segment has been overtaken by more than reordering would explain. */
  tcp_time_to_recover(sk: TcpSock): boolean {
    return sk.lost_out > 0 || (sk.sack_ok ? sk.fackets_out : sk.sacked_out + 1) > TCP_FASTRETRANS_THRESH;
  },

  /** Starts fast recovery, which lasts until all that is now in flight has been acknowledged. */
  tcp_enter_recovery(sk: TcpSock): void {
    sk.icsk_ca_state = 'Recovery';
    sk.high_seq = sk.snd_nxt;
    sk.overtaken_seq = sk.snd_una;
    sk.prior_cwnd = sk.snd_cwnd;
    sk.snd_ssthresh = sk.icsk_ca_ops.ssthresh(sk);
    sk.prr_delivered = sk.prr_out = sk.snd_cwnd_cnt = 0;
  },

  /** Brings the window down to `snd_ssthresh` over one round trip (proportional rate reduction, RFC 6937). */
  tcp_cwnd_reduction(sk: TcpSock, delivered: number, fast_rexmit: boolean): void {
    const in_flight = tcp_packets_in_flight(sk);
    sk.prr_delivered += delivered;
    const allowed =
      in_flight > sk.snd_ssthresh
        ? Math.ceil((sk.snd_ssthresh * sk.prr_delivered) / sk.prior_cwnd) - sk.prr_out
        : Math.min(sk.snd_ssthresh - in_flight, Math.max(sk.prr_delivered - sk.prr_out, delivered) + 1);
    sk.snd_cwnd = in_flight + Math.max(allowed, fast_rexmit ? 1 : 0);
  },

  /** After a timeout: starts again from one segment. The threshold falls only once for each loss. */
  tcp_enter_loss(sk: TcpSock): void {
    if (!isRecovering(sk)) sk.snd_ssthresh = sk.icsk_ca_ops.ssthresh(sk);
    sk.icsk_ca_state = 'Loss';
    sk.high_seq = sk.snd_nxt;
    sk.snd_cwnd = 1;
    sk.snd_cwnd_cnt = 0;
    k.markAllLost(sk);
  },

  /** Sends lost segments again, as far as the congestion window allows. */
  tcp_xmit_retransmit_queue(sk: TcpSock): void {
    while (sk.retransmit_cnt_hint < sk.lost_cnt_hint && tcp_packets_in_flight(sk) < sk.snd_cwnd) {
      const skb = sk.sk_write_queue.at(sk.retransmit_cnt_hint++) as SkBuff;
      if ((skb.cb.sacked & (TCPCB_LOST | TCPCB_SACKED_RETRANS)) !== TCPCB_LOST) continue;
      k.tcp_retransmit_skb(sk, skb);
      if (skb === sk.sk_write_queue.peek()) k.tcp_rearm_rto(sk);
    }
  },

  /** Sends a lost segment again, and notes that on the scoreboard. */
  tcp_retransmit_skb(sk: TcpSock, skb: SkBuff): void {
    k.__tcp_retransmit_skb(sk, skb);
    skb.cb.sacked |= TCPCB_SACKED_RETRANS;
    skb.cb.ack_seq = sk.snd_nxt;
    sk.retrans_out++;
    sk.prr_out++;
  },

  /** Sends a queued segment again. */
  __tcp_retransmit_skb(sk: TcpSock, skb: SkBuff): void {
    skb.cb.sacked |= TCPCB_EVER_RETRANS;
    k.tcp_transmit_skb(sk, skb, true);
  },
});
