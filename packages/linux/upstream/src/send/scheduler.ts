// Which subflow gets the next data. It does not ask whose congestion window has room, but whose queue will be empty first.

import { now, sk_stream_memory_free, sock_owned_by_me } from '@lab/kernel';
import { sk_pacing_rate, TCP_RTO_MIN, type TcpSock } from '@lab/tcp';
import { MPTCP_INC_STATS } from '../mib.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import {
  __mptcp_subflow_active,
  __tcp_can_send,
  isBackup,
  mptcp_subflow_ctx,
  type SubflowContext,
} from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';

/** What one of Linux's skbs can hold. */
const MPTCP_SEND_BURST_SIZE = 65428;

/** How long its queue will take to drain. */
const lingerTime = (subflow: SubflowContext): number =>
  subflow.tcp_sock.sk_wmem_queued / (subflow.avg_pacing_rate ||= sk_pacing_rate(subflow.tcp_sock));

/** The time until its own timer fires, unless it has already been waited for in vain. */
const mptcp_timeout_from_subflow = ({ tcp_sock: ssk, stale_count }: SubflowContext): number =>
  ssk.icsk_pending && stale_count === 0 ? ssk.icsk_retransmit_timer.expires - now() : 0;

export const mskScheduler = (k: Upstream) => ({
  /** The subflow for the next data, or null if that must wait. As the msk's owner, or while it has none. */
  mptcp_subflow_get_send(msk: MptcpSock): TcpSock | null {
    sock_owned_by_me(msk);
    const { first, last_snd } = msk;
    if (msk.fallback_done)
      return first && __tcp_can_send(first) && sk_stream_memory_free(first) ? first : null;
    k.mptcp_set_timeout(msk);
    const isInBurst = last_snd && msk.snd_burst > 0 && sk_stream_memory_free(last_snd);
    if (isInBurst && k.mptcp_subflow_active(mptcp_subflow_ctx(last_snd))) return last_snd;

    const active = msk.conn_list.filter((subflow) => k.mptcp_subflow_active(subflow));
    const candidates = active.every(isBackup) ? active : active.filter((subflow) => !isBackup(subflow));
    const best = candidates.reduce<SubflowContext | null>(
      (least, subflow) => (least && lingerTime(least) <= lingerTime(subflow) ? least : subflow),
      null,
    );
    // If the best is full, it is better to wait for it than to send on a slower one.
    if (!best || !sk_stream_memory_free(best.tcp_sock)) return null;
    k.startBurst(msk, best);
    return best.tcp_sock;
  },

  /** The subflow's rate becomes the mean of what was queued at the old one and what will be at the present one. */
  startBurst(msk: MptcpSock, subflow: SubflowContext): void {
    const ssk = subflow.tcp_sock;
    const [burst, queued] = [Math.min(MPTCP_SEND_BURST_SIZE, msk.wnd_end - msk.snd_nxt), ssk.sk_wmem_queued];
    msk.last_snd = burst > 0 ? ssk : null;
    if (burst <= 0) return;
    msk.snd_burst = burst;
    subflow.avg_pacing_rate =
      ((subflow.avg_pacing_rate || sk_pacing_rate(ssk)) * queued + sk_pacing_rate(ssk) * burst) /
      (queued + burst);
  },

  /** Whether a subflow may carry new data. A stale one may again as soon as any ACK has come on it. */
  mptcp_subflow_active(subflow: SubflowContext): boolean {
    if (subflow.stale && subflow.stale_rcv_tstamp === subflow.tcp_sock.rcv_tstamp) return false;
    if (subflow.stale) k.mptcp_subflow_set_active(subflow);
    return __mptcp_subflow_active(subflow);
  },

  /** A subflow has been heard of. */
  mptcp_subflow_set_active(subflow: SubflowContext): void {
    if (subflow.stale) MPTCP_INC_STATS(subflow.tcp_sock, 'SubflowRecover');
    subflow.stale = false;
  },

  /** The connection's timer waits for the slowest subflow's, so that TCP gets its own chance first. */
  mptcp_set_timeout(msk: MptcpSock): void {
    const longest = msk.conn_list.reduce(
      (time, subflow) => Math.max(time, mptcp_timeout_from_subflow(subflow)),
      0,
    );
    msk.timer_ival = longest || TCP_RTO_MIN;
  },
});
