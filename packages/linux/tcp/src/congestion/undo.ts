// Taking a reduction back, when it turns out that segments were late and not lost. There are two proofs: a DSACK for
// every retransmission (RFC 3708), or an ACK that echoes a timestamp from before the first one (Eifel, RFC 3522).

import { type Kernel, now } from '@lab/kernel';
import { before } from '@lab/wire';
import { TCPCB_EVER_RETRANS } from '../tcp-skb.ts';
import { tcp_packets_in_flight, tcp_time_stamp, type TcpSock } from '../tcp-sock.ts';
import { tcp_fackets_out } from './scoreboard.ts';

export function tcp_init_undo(sk: TcpSock): void {
  sk.undo_marker = sk.snd_una;
  sk.undo_retrans = sk.retrans_out || -1;
}

/** Whether the ACK in hand was drawn by an original, and not by a retransmission. */
function tcp_packet_delayed({ retrans_stamp, undo_retrans, rx_opt }: TcpSock): boolean {
  if (retrans_stamp === Infinity) return undo_retrans < 0;
  return rx_opt.rcv_tsecr !== 0 && before(rx_opt.rcv_tsecr, tcp_time_stamp(retrans_stamp));
}

const tcp_may_undo = (sk: TcpSock): boolean =>
  sk.undo_marker !== null && (sk.undo_retrans === 0 || tcp_packet_delayed(sk));

export const tcpUndo = (k: Kernel) => ({
  /** Whether a retransmission may still be in the network. */
  tcp_any_retrans_done(sk: TcpSock): boolean {
    return sk.retrans_out > 0 || ((sk.sk_write_queue.peek()?.cb.sacked ?? 0) & TCPCB_EVER_RETRANS) !== 0;
  },

  /** Restores the window and the threshold, unless a router has reported congestion as well. */
  tcp_undo_cwnd_reduction(sk: TcpSock, unmark_loss: boolean): void {
    if (unmark_loss) k.unmarkLost(sk);
    if (sk.prior_ssthresh > 0) {
      sk.snd_cwnd = sk.icsk_ca_ops.undo_cwnd?.(sk) ?? Math.max(sk.snd_cwnd, 2 * sk.snd_ssthresh);
      sk.snd_ssthresh = Math.max(sk.snd_ssthresh, sk.prior_ssthresh);
    } else {
      sk.snd_cwnd = Math.max(sk.snd_cwnd, sk.snd_ssthresh);
    }
    sk.snd_cwnd_stamp = now();
    sk.undo_marker = null;
  },

  /** Ends Recovery or Loss, and undoes it if it was needless. True if the state is held for one ACK more. */
  tcp_try_undo_recovery(sk: TcpSock): boolean {
    if (tcp_may_undo(sk)) k.tcp_undo_cwnd_reduction(sk, false);
    if (sk.sack_ok || sk.snd_una !== sk.high_seq) {
      sk.icsk_ca_state = 'Open';
      return false;
    }
    // Without SACK, needless retransmissions draw duplicate ACKs that would start it all again (RFC 6582, section 4).
    sk.snd_cwnd = Math.min(sk.snd_cwnd, tcp_packets_in_flight(sk) + sk.reordering);
    if (!k.tcp_any_retrans_done(sk)) sk.retrans_stamp = Infinity;
    return true;
  },

  /** Undoes the last reduction if every retransmission of it has been reported as a duplicate. */
  tcp_try_undo_dsack(sk: TcpSock): boolean {
    if (sk.undo_marker === null || sk.undo_retrans !== 0) return false;
    k.tcp_undo_cwnd_reduction(sk, false);
    return true;
  },

  /** A hole has been filled during Recovery. If its original did that, nothing more is retransmitted: true then. */
  tcp_try_undo_partial(sk: TcpSock, delivered: number): boolean {
    if (sk.undo_marker === null || !tcp_packet_delayed(sk)) return false;
    k.tcp_update_reordering(sk, tcp_fackets_out(sk) + sk.rx_ack.acked);
    // Other retransmissions may still turn out to have been needed.
    if (sk.retrans_out > 0) {
      k.tcp_cwnd_reduction(sk, delivered, false);
      return true;
    }
    if (!k.tcp_any_retrans_done(sk)) sk.retrans_stamp = Infinity;
    k.tcp_undo_cwnd_reduction(sk, true);
    k.tcp_try_keep_open(sk);
    return true;
  },

  /** Undoes a timeout that either proof, or F-RTO, shows to have come too early. */
  tcp_try_undo_loss(sk: TcpSock, frto_undo: boolean): boolean {
    if (!frto_undo && !tcp_may_undo(sk)) return false;
    // Without SACK the state outlasts an undo, and a second one would double the restored threshold.
    if (sk.undo_marker !== null) k.tcp_undo_cwnd_reduction(sk, true);
    sk.icsk_retransmits = 0;
    if (frto_undo || sk.sack_ok) sk.icsk_ca_state = 'Open';
    return true;
  },
});
