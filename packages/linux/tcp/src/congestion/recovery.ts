// The sender's states, from a suspected loss back to normal.
//
//   Open       all is well
//   Disorder   duplicate ACKs or SACKs have come, and each lets a new segment out (limited transmit, RFC 3042)
//   CWR        the window is coming down, though nothing is to be repaired       reduction.ts
//   Recovery   it is coming down, and what is lost is sent again                 scoreboard.ts, retransmit.ts
//   Loss       after a timeout, it starts again from one segment                 loss.ts

import type { Kernel } from '@lab/kernel';
import { MS } from '@lab/sim';
import { after, before } from '@lab/wire';
import { FLAG_DATA_SACKED, FLAG_ECE, FLAG_SACK_RENEGING, FLAG_SND_UNA_ADVANCED } from '../input/ack-flags.ts';
import type { TcpSock } from '../tcp-sock.ts';
import { tcp_current_ssthresh } from './reduction.ts';
import { tcp_fackets_out, tcp_is_fack } from './scoreboard.ts';
import { tcp_init_undo } from './undo.ts';

export const isRecovering = (sk: Pick<TcpSock, 'icsk_ca_state'>): boolean =>
  sk.icsk_ca_state === 'Recovery' || sk.icsk_ca_state === 'Loss';

/** One more than the duplicate ACKs that the first segment has drawn, or would have if none were lost. */
const tcp_dupack_heuristics = (sk: TcpSock): number => (tcp_is_fack(sk) ? sk.fackets_out : sk.sacked_out + 1);

/** Whether the ACK in hand may show more segments to be lost. Without SACK, one that stops short of `high_seq` does. */
function showsLoss(sk: TcpSock, entering: boolean): boolean {
  const { rx_ack } = sk;
  const partial = !entering && rx_ack.has(FLAG_SND_UNA_ADVANCED);
  if (rx_ack.is_dupack || (partial && (!sk.sack_ok || after(sk.overtaken_seq, sk.snd_una)))) return true;
  return (partial || rx_ack.has(FLAG_DATA_SACKED)) && tcp_fackets_out(sk) > sk.reordering;
}

export const tcpRecovery = (k: Kernel) => ({
  /** Handles an ACK that hints at loss, or that comes during recovery. `delivered` counts the packets it reports. */
  tcp_fastretrans_alert(sk: TcpSock, delivered: number): void {
    const { rx_ack } = sk;
    if (sk.extra_segs_out > 0) k.tcp_split_flight(sk);
    // Whatever follows may make room for new data.
    sk.SOCK_QUEUE_SHRUNK = true;
    if (rx_ack.has(FLAG_ECE)) sk.prior_ssthresh = 0;
    if (k.tcp_check_sack_reneging(sk)) return;

    if (sk.icsk_ca_state === 'Open') sk.retrans_stamp = Infinity;
    else if (!before(sk.snd_una, sk.high_seq) && !k.leaveReduction(sk)) return;
    if (sk.icsk_ca_state === 'Loss') k.tcp_process_loss(sk);
    if (sk.icsk_ca_state === 'Loss') return;

    const entering = sk.icsk_ca_state !== 'Recovery';
    if (entering) {
      if (sk.icsk_ca_state !== 'CWR') k.tcp_try_undo_dsack(sk);
      if (!k.tcp_time_to_recover(sk)) return k.tcp_try_to_open(sk, delivered);
      k.tcp_enter_recovery(sk);
    } else {
      if (rx_ack.has(FLAG_SND_UNA_ADVANCED) && k.tcp_try_undo_partial(sk, delivered)) return;
      if (k.tcp_try_undo_dsack(sk)) return k.tcp_try_keep_open(sk);
    }
    if (showsLoss(sk, entering)) k.tcp_update_scoreboard(sk, entering);
    k.tcp_cwnd_reduction(sk, delivered, entering);
    k.tcp_xmit_retransmit_queue(sk);
  },

  /** The peer asks for what it had SACKed. Unless it takes that back very soon, a timeout sends everything again. */
  tcp_check_sack_reneging(sk: TcpSock): boolean {
    if (!sk.rx_ack.has(FLAG_SACK_RENEGING)) return false;
    k.inet_csk_reset_xmit_timer(sk, 'RETRANS', Math.max(sk.srtt / 2, 10 * MS));
    return true;
  },

  /** All up to `high_seq` is acknowledged, which ends CWR and Recovery. False if Recovery must go on for one ACK more. */
  leaveReduction(sk: TcpSock): boolean {
    if (sk.icsk_ca_state === 'Recovery') {
      if (!sk.sack_ok) sk.sacked_out = 0;
      if (k.tcp_try_undo_recovery(sk)) return false;
      k.tcp_end_cwnd_reduction(sk);
    } else if (sk.icsk_ca_state === 'CWR' && sk.snd_una !== sk.high_seq) {
      // Only now has the peer seen the CWR flag, and stopped echoing.
      k.tcp_end_cwnd_reduction(sk);
      sk.icsk_ca_state = 'Open';
    }
    return true;
  },

  /** Whether a segment has been overtaken by more than reordering would explain. */
  tcp_time_to_recover(sk: TcpSock): boolean {
    const { packets_out, sacked_out, reordering } = sk;
    if (sk.lost_out > 0 || tcp_dupack_heuristics(sk) > reordering) return true;
    // A flight that is shorter than the reordering can never prove a loss, so half of it will do.
    const enough = Math.max(packets_out >> 1, sk.net.sysctl.tcp_reordering);
    if (packets_out <= reordering && sacked_out >= enough && !k.tcp_may_send_now(sk)) return true;
    return k.earlyRetransmitDue(sk);
  },

  /** There is nothing to repair, but the network may have asked us to slow down. */
  tcp_try_to_open(sk: TcpSock, delivered: number): void {
    if (!k.tcp_any_retrans_done(sk)) sk.retrans_stamp = Infinity;
    if (sk.rx_ack.has(FLAG_ECE)) k.tcp_enter_cwr(sk);
    if (sk.icsk_ca_state === 'CWR') k.tcp_cwnd_reduction(sk, delivered, false);
    else k.tcp_try_keep_open(sk);
  },

  /** Goes to Open if the scoreboard is clean, or else to Disorder. */
  tcp_try_keep_open(sk: TcpSock): void {
    const state = sk.sacked_out + sk.lost_out > 0 || k.tcp_any_retrans_done(sk) ? 'Disorder' : 'Open';
    if (state !== sk.icsk_ca_state) sk.high_seq = sk.snd_nxt;
    sk.icsk_ca_state = state;
  },

  /** Starts fast recovery, which lasts until all that is now in flight has been acknowledged. */
  tcp_enter_recovery(sk: TcpSock): void {
    const reducing = sk.icsk_ca_state === 'CWR';
    sk.prior_ssthresh = reducing || sk.rx_ack.has(FLAG_ECE) ? 0 : tcp_current_ssthresh(sk);
    sk.overtaken_seq = sk.snd_una;
    tcp_init_undo(sk);
    if (!reducing) k.tcp_init_cwnd_reduction(sk);
    sk.icsk_ca_state = 'Recovery';
  },
});
