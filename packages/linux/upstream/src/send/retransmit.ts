// Reinjection. A subflow's own timeout moves nothing to another. The connection has a timer of its own, which sends the
// oldest data again on a subflow that is idle; and a subflow that stays silent for long is left out, as stale.

import { bh_lock_sock, bh_unlock_sock, now, report } from '@lab/kernel';
import { MS } from '@lab/sim';
import { retransmitLimit, TCP_RTO_MAX, TCP_RTO_MIN, type TcpSock } from '@lab/tcp';
import { leftToOwner, lock_sock_fast, mptcp_data_lock, mptcp_data_unlock } from '../locks.ts';
import { MPTCP_INC_STATS } from '../mib.ts';
import type { DataFrag, MptcpSock } from '../mptcp-sock.ts';
import {
  __mptcp_subflow_active,
  __tcp_can_send,
  isBackup,
  mptcp_subflow_ctx,
  type SubflowContext,
} from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';

/** A timer fires no sooner than at the clock's next tick. */
export const JIFFY = MS;

const isIdle = (ssk: TcpSock): boolean => ssk.sk_write_queue.qlen === 0;

export const mskRetransmit = (k: Upstream) => ({
  /** Starts the connection's timer anew. */
  mptcp_reset_rtx_timer(msk: MptcpSock): void {
    if (msk.sk_state !== 'CLOSE') msk.retransmit_timer.mod_timer(Math.max(msk.timer_ival, JIFFY));
  },

  /** Its interval is forgotten too, so a DATA_FIN that follows is repeated at once, as Linux's is. */
  mptcp_stop_rtx_timer(msk: MptcpSock): void {
    msk.retransmit_timer.del_timer();
    msk.timer_ival = 0;
  },

  /** No DATA_ACK has come in time. Timer context; takes the data lock, and leaves the rest to a task. */
  mptcp_retransmit_timer(msk: MptcpSock): void {
    bh_lock_sock(msk);
    if (!leftToOwner(msk, 'RETRANSMIT')) {
      msk.flags.add('RTX');
      k.mptcp_schedule_work(msk);
    }
    bh_unlock_sock(msk);
  },

  /** Sends the oldest fragment again, or else the DATA_FIN. Under the msk's lock. */
  __mptcp_retrans(msk: MptcpSock): void {
    mptcp_data_lock(msk);
    k.__mptcp_clean_una(msk);
    mptcp_data_unlock(msk);
    const ssk = k.mptcp_subflow_get_retrans(msk);
    const dfrag = msk.rtx_queue.at(0);
    if (!dfrag && !msk.snd_data_fin_enable) return;
    if (!dfrag) k.sendDataFinAgain(msk);
    else if (ssk && (mptcp_subflow_ctx(ssk).isPeerPlain || !msk.allow_subflows)) k.followPlainPeer(msk, ssk);
    else if (ssk) k.reinjectFragment(msk, ssk, dfrag);
    // The path manager may have closed the last subflow that could send.
    if (
      dfrag &&
      msk.close_deadline === Infinity &&
      !msk.conn_list.some(({ tcp_sock }) => __tcp_can_send(tcp_sock))
    )
      k.mptcp_start_tout_timer(msk);
    if (dfrag) msk.timer_ival = Math.max(msk.timer_ival, TCP_RTO_MIN);
    if (msk.first_pending) msk.cb_flags.add('PUSH_PENDING');
    if (!msk.retransmit_timer.pending) k.mptcp_reset_rtx_timer(msk);
  },

  /** Every ACK carries the DATA_FIN, so sending one repeats it. */
  sendDataFinAgain(msk: MptcpSock): void {
    if (msk.icsk_retransmits++ > msk.net.sysctl.tcp_retries2) return k.stopRepeating(msk, 'the DATA_FIN');
    msk.timer_ival = Math.min(TCP_RTO_MIN * 2 ** msk.icsk_retransmits, TCP_RTO_MAX);
    k.mptcp_send_ack(msk);
  },

  /** Linux goes on for as long as the socket is open, which would keep a run from ending. */
  stopRepeating(msk: MptcpSock, what: string): void {
    report('reset', `given up: ${what} is never acknowledged`, msk);
    msk.close_deadline = 0;
    k.mptcp_schedule_work(msk);
  },

  /** Gives a subflow what has been sent of a fragment. Its bytes now have two mappings, so no fallback is possible. */
  reinjectFragment(msk: MptcpSock, ssk: TcpSock, dfrag: DataFrag): void {
    lock_sock_fast(ssk);
    let sent = 0;
    for (
      let bytes;
      sent < dfrag.already_sent && (bytes = k.mptcp_sendmsg_frag(msk, ssk, dfrag, sent, dfrag.already_sent));
    ) {
      MPTCP_INC_STATS(msk, 'MPTCPRetrans');
      sent += bytes;
    }
    if (sent > 0) {
      msk.allow_infinite_fallback = false;
      k.tcp_push(ssk);
    }
    k.release_sock(ssk);
    if (sent === 0) return;
    if (msk.repeating.data_seq !== dfrag.data_seq) msk.repeating = { data_seq: dfrag.data_seq, since: now() };
    else if (now() - msk.repeating.since > retransmitLimit(ssk)) k.stopRepeating(msk, 'the data');
  },

  /** An idle subflow. A backup will do once each busy one has been silent for two timeouts. */
  mptcp_subflow_get_retrans(msk: MptcpSock): TcpSock | null {
    if (msk.fallback_done) return null;
    const active = msk.conn_list.filter(__mptcp_subflow_active);
    const [idle, busy] = [true, false].map((wanted) =>
      active.filter(({ tcp_sock }) => isIdle(tcp_sock) === wanted),
    );
    for (const { tcp_sock: ssk } of busy) k.mptcp_pm_subflow_chk_stale(msk, ssk);
    const pick = idle.find((subflow) => !isBackup(subflow));
    return (
      (pick ?? (busy.every(({ stale_count }) => stale_count > 1) ? idle.at(0) : undefined))?.tcp_sock ?? null
    );
  },

  /** Counts the connection's timeouts during which a busy subflow has brought no ACK. */
  mptcp_pm_subflow_chk_stale(msk: MptcpSock, ssk: TcpSock): void {
    const subflow = mptcp_subflow_ctx(ssk);
    if (subflow.stale_count === 0)
      Object.assign(subflow, { stale_count: 1, stale_rcv_tstamp: ssk.rcv_tstamp });
    else if (subflow.stale_rcv_tstamp === ssk.rcv_tstamp) {
      subflow.stale_count++;
      k.mptcp_pm_nl_subflow_chk_stale(msk, ssk);
    } else {
      subflow.stale_count = 0;
      k.mptcp_subflow_set_active(subflow);
    }
  },

  /** Leaves a subflow out once it has been silent for too long, if another is doing better. */
  mptcp_pm_nl_subflow_chk_stale(msk: MptcpSock, ssk: TcpSock): void {
    const [subflow, limit] = [mptcp_subflow_ctx(ssk), k.mptcp_stale_loss_cnt(msk)];
    if (subflow.stale || limit === 0 || subflow.stale_count <= limit) return;
    const hasBetter = msk.conn_list.some(
      (other) =>
        other !== subflow && k.mptcp_subflow_active(other) && other.stale_count < Math.max(limit - 1, 1),
    );
    if (!hasBetter) return;
    subflow.stale = true;
    MPTCP_INC_STATS(msk, 'SubflowStale');
    k.__mptcp_retransmit_pending_data(msk, subflow);
    k.__mptcp_push_pending(msk);
  },

  /** For how many timeouts a subflow may be silent. */
  mptcp_stale_loss_cnt({ net }: MptcpSock): number {
    return net.sysctl.mptcp_stale_loss_cnt;
  },

  /** Takes all that is unacknowledged for unsent, since nobody knows which subflow had what. False if there is none. */
  __mptcp_retransmit_pending_data(msk: MptcpSock, lost: SubflowContext): boolean {
    // Linux does so even for a subflow that has carried nothing. A peer that then falls back would take the copies for new.
    if (msk.fallback_done || lost.rel_write_seq === 1) return false;
    mptcp_data_lock(msk);
    k.__mptcp_clean_una(msk);
    mptcp_data_unlock(msk);
    for (const dfrag of msk.rtx_queue) dfrag.already_sent = 0;
    msk.first_pending = msk.rtx_queue.at(0) ?? null;
    msk.snd_burst = 0;
    return msk.first_pending !== null;
  },
});
