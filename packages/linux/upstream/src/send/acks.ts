// What a DATA_ACK does to the sender. All of it runs under the data lock.

import { lockdep_assert_held } from '@lab/kernel';
import { mptcp_pending_data_fin_ack } from '../close/data-fin.ts';
import { leftToOwner } from '../locks.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import type { Upstream } from '../upstream.ts';

export const mskAcks = (k: Upstream) => ({
  /** `snd_una` has moved. The queue is the owner's, so it is cleaned only if there is none. */
  __mptcp_data_acked(msk: MptcpSock): void {
    if (!leftToOwner(msk, 'CLEAN_UNA')) k.__mptcp_clean_una(msk);
    if (mptcp_pending_data_fin_ack(msk)) k.mptcp_schedule_work(msk);
  },

  /** Frees what the peer's connection has acknowledged, and times the rest anew. */
  __mptcp_clean_una(msk: MptcpSock): void {
    lockdep_assert_held(msk);
    // After a fallback the one subflow answers for all that it has been given.
    if (msk.fallback_done) msk.snd_una = msk.snd_nxt;
    const queue = msk.rtx_queue;
    for (let dfrag; (dfrag = queue.at(0)) && dfrag.data_seq < msk.snd_una;) {
      const acked = Math.min(msk.snd_una - dfrag.data_seq, dfrag.data_len);
      dfrag.data_seq += acked;
      dfrag.offset += acked;
      dfrag.data_len -= acked;
      dfrag.already_sent = Math.max(0, dfrag.already_sent - acked);
      msk.wmem_queued -= acked;
      if (dfrag.data_len > 0) break;
      queue.shift();
      if (dfrag === msk.first_pending) msk.first_pending = queue.at(0) ?? null;
    }
    if (msk.snd_una !== msk.write_seq) k.mptcp_reset_rtx_timer(msk);
    else if (msk.retransmit_timer.pending && !msk.snd_data_fin_enable) k.mptcp_stop_rtx_timer(msk);
    // Linux leaves this to the subflow's ACK that follows. But a DATA_ACK may be the last that comes.
    k.mptcp_write_space(msk);
  },
});
