// After a timeout. It may only be that the round trip has suddenly grown, so F-RTO (RFC 5682) follows the first
// retransmission with new data. If ACKs then come for what was never sent again, that was not lost.

import { type Kernel, now } from '@lab/kernel';
import { after, before } from '@lab/wire';
import {
  FLAG_DATA_SACKED,
  FLAG_ORIG_SACK_ACKED,
  FLAG_RETRANS_DATA_ACKED,
  FLAG_SND_UNA_ADVANCED,
} from '../input/ack-flags.ts';
import type { TcpSock } from '../tcp-sock.ts';
import { tcp_ecn_queue_cwr } from './ecn.ts';
import { tcp_current_ssthresh, tcp_in_cwnd_reduction } from './reduction.ts';
import { tcp_init_undo } from './undo.ts';

/** Whether a timeout is news, or the threshold has been cut for this loss already. */
function isNewLoss(sk: TcpSock): boolean {
  if (!after(sk.high_seq, sk.snd_una)) return true;
  return sk.icsk_ca_state === 'Loss' ? sk.icsk_retransmits === 0 : !tcp_in_cwnd_reduction(sk);
}

/** Without SACK, what an ACK covers beyond a retransmission may have been waiting at the peer all along. */
const originalArrived = ({ rx_ack, sack_ok }: TcpSock): boolean =>
  rx_ack.has(FLAG_ORIG_SACK_ACKED) && (sack_ok || !rx_ack.has(FLAG_RETRANS_DATA_ACKED));

export const tcpLoss = (k: Kernel) => ({
  /** After a timeout: starts again from one segment. The threshold falls only once for each loss. */
  tcp_enter_loss(sk: TcpSock): void {
    const { tcp_frto, tcp_reordering } = sk.net.sysctl;
    const new_recovery = isNewLoss(sk);
    if (new_recovery) {
      sk.prior_cwnd = sk.snd_cwnd;
      sk.prior_ssthresh = tcp_current_ssthresh(sk);
      sk.snd_ssthresh = sk.icsk_ca_ops.ssthresh(sk);
      tcp_init_undo(sk);
    }
    sk.snd_cwnd = 1;
    sk.snd_cwnd_cnt = 0;
    sk.snd_cwnd_stamp = now();
    k.markAllLost(sk);
    // Fast retransmit would have done, had we not overrated the reordering.
    if (sk.icsk_ca_state === 'Disorder' && sk.sacked_out >= tcp_reordering)
      sk.reordering = Math.min(sk.reordering, tcp_reordering);
    sk.icsk_ca_state = 'Loss';
    sk.high_seq = sk.snd_nxt;
    tcp_ecn_queue_cwr(sk);
    sk.frto = tcp_frto > 0 && (new_recovery || sk.icsk_retransmits > 0);
  },

  /** Handles an ACK in the state Loss: ends that, undoes it, or retransmits in slow start. */
  tcp_process_loss(sk: TcpSock): void {
    const recovered = !before(sk.snd_una, sk.high_seq);
    if (sk.frto && k.forwardRtoRecovery(sk, recovered)) return;
    if (recovered) k.tcp_try_undo_recovery(sk);
    else if (!k.tcp_try_undo_loss(sk, false)) k.tcp_xmit_retransmit_queue(sk);
  },

  /** F-RTO's steps 2 and 3. True if nothing is to be retransmitted for this ACK. */
  forwardRtoRecovery(sk: TcpSock, recovered: boolean): boolean {
    const { rx_ack } = sk;
    if (k.tcp_try_undo_loss(sk, originalArrived(sk))) return true;
    if (after(sk.snd_nxt, sk.high_seq) && (rx_ack.has(FLAG_DATA_SACKED) || rx_ack.is_dupack)) {
      // The new data has come beyond a gap, so the loss was real.
      sk.frto = false;
    } else if (rx_ack.has(FLAG_SND_UNA_ADVANCED) && !recovered) {
      sk.high_seq = sk.snd_nxt;
      k.tcp_push_pending_frames(sk);
      sk.frto = after(sk.snd_nxt, sk.high_seq);
      return sk.frto;
    }
    return false;
  },
});
