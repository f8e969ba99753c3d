// Work that cannot be done where it comes up has three places to go:
//
//   a task owns the msk                     cb_flags          ->  mptcp_release_cb, when the task lets go
//   it must lock subflows                   flags, pm.status  ->  mptcp_worker
//   it needs another subflow than this one  delegated_status  ->  mptcp_napi_poll, right after the present packet

import {
  bh_lock_sock,
  bh_unlock_sock,
  now,
  sock_hold,
  sock_owned_by_user,
  sock_put,
  tasklet_schedule,
} from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { leftToOwner, mptcp_data_lock, mptcp_data_unlock } from './locks.ts';
import type { MptcpSock } from './mptcp-sock.ts';
import { mptcp_subflow_ctx, type SubflowContext } from './subflow-context.ts';
import type { Upstream } from './upstream.ts';

export const mskWorker = (k: Upstream) => ({
  /** Has the worker run soon, and keeps the msk for it. Any context. */
  mptcp_schedule_work(msk: MptcpSock): void {
    if (msk.sk_state === 'CLOSE' || msk.work.isDue) return;
    sock_hold(msk);
    msk.work.queue_work();
  },

  /** Takes back a call of the worker that has not begun. */
  mptcp_cancel_work(msk: MptcpSock): void {
    if (!msk.work.isDue) return;
    msk.work.cancel_work();
    sock_put(msk);
  },

  /** Does all that softirqs and timers have asked for. A kernel worker; takes the msk's lock. */
  *mptcp_worker(msk: MptcpSock): Blocking<void> {
    yield* k.lock_sock(msk);
    if (msk.sk_state !== 'CLOSE' && msk.sk_state !== 'LISTEN') k.catchUp(msk);
    k.release_sock(msk);
    sock_put(msk);
  },

  catchUp(msk: MptcpSock): void {
    if (msk.rcv_fastclose) k.mptcp_check_fastclose(msk);
    k.mptcp_pm_nl_work(msk);
    k.mptcp_check_send_data_fin(msk);
    k.mptcp_check_data_fin_ack(msk);
    k.mptcp_check_data_fin(msk);
    if (msk.flags.delete('CLOSE_SUBFLOW')) k.__mptcp_close_subflow(msk);
    if (now() >= msk.close_deadline && msk.sk_state !== 'CLOSE') k.giveUp(msk);
    if (msk.SOCK_DEAD && msk.sk_state === 'CLOSE') return k.__mptcp_destroy_sock(msk);
    if (msk.flags.delete('RTX')) k.__mptcp_retrans(msk);
    if (msk.first && now() >= mptcp_subflow_ctx(msk.first).fail_tout) k.mptcp_mp_fail_no_response(msk.first);
  },

  /** Does what was left to the owner, first the part that locks subflows. Called by `release_sock`. */
  mptcp_release_cb(msk: MptcpSock): void {
    const flags = msk.cb_flags;
    while (flags.has('FLUSH_JOIN_LIST') || flags.has('PUSH_PENDING') || flags.has('RETRANSMIT')) {
      if (flags.delete('FLUSH_JOIN_LIST')) k.__mptcp_flush_join_list(msk);
      if (flags.delete('PUSH_PENDING')) k.__mptcp_push_pending(msk);
      if (flags.delete('RETRANSMIT')) k.__mptcp_retrans(msk);
    }
    if (flags.size === 0) return;
    mptcp_data_lock(msk);
    if (flags.delete('CLEAN_UNA')) k.__mptcp_clean_una(msk);
    if (flags.delete('CONNECTED')) k.__mptcp_set_connected(msk);
    if (flags.delete('ERROR_REPORT')) k.__mptcp_error_report(msk);
    if (flags.delete('RESET_SCHEDULER')) msk.last_snd = null;
    mptcp_data_unlock(msk);
  },

  /** Has something done on a subflow once the running code has let go of its locks. */
  mptcp_subflow_delegate(subflow: SubflowContext, action: 'SEND' | 'ACK'): void {
    const isQueued = subflow.delegated_status.size > 0;
    subflow.delegated_status.add(action);
    if (isQueued) return;
    sock_hold(subflow.tcp_sock);
    tasklet_schedule(() => k.mptcp_napi_poll(subflow.tcp_sock));
  },

  /** Runs a subflow's delegated actions, unless a task has it and will. Softirq; takes its spinlock. */
  mptcp_napi_poll(ssk: TcpSock): void {
    bh_lock_sock(ssk);
    if (!sock_owned_by_user(ssk) && ssk.is_mptcp) k.mptcp_subflow_process_delegated(ssk);
    bh_unlock_sock(ssk);
    sock_put(ssk);
  },

  /** A subflow's `release_cb`: its delegated actions, and then TCP's timers. */
  tcp_release_cb_override(ssk: TcpSock): void {
    if (ssk.is_mptcp && mptcp_subflow_ctx(ssk).delegated_status.size > 0)
      k.mptcp_subflow_process_delegated(ssk);
    k.tcp_release_cb(ssk);
  },

  /** Sends what the scheduler has meant for this subflow, or times its third ACK. Under the subflow's lock. */
  mptcp_subflow_process_delegated(ssk: TcpSock): void {
    const { conn: msk, delegated_status } = mptcp_subflow_ctx(ssk);
    if (delegated_status.delete('ACK')) k.schedule_3rdack_retransmission(ssk);
    if (!delegated_status.delete('SEND')) return;
    mptcp_data_lock(msk);
    if (!leftToOwner(msk, 'PUSH_PENDING')) k.__mptcp_subflow_push_pending(msk, ssk, true);
    mptcp_data_unlock(msk);
  },
});
