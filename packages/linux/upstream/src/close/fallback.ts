// Becoming plain TCP after the handshake has begun (RFC 8684, section 3.7). The application keeps its msk, and the data
// still passes through that. It works only while the first subflow has carried every byte once and in order.

import { now, report, SEND_SHUTDOWN } from '@lab/kernel';
import { TCP_RTO_MAX, type TcpSock } from '@lab/tcp';
import { mptcp_get_ext, type MptcpExt } from '../ext.ts';
import { lock_sock_fast } from '../locks.ts';
import { MPTCP_INC_STATS } from '../mib.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import type { MappingStatus } from '../receive/mappings.ts';
import { mptcp_subflow_ctx } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';

export const mskFallback = (k: Upstream) => ({
  /** Falls back, unless it is too late for that. Under the subflow's lock. */
  mptcp_try_fallback(ssk: TcpSock, reason: string): boolean {
    const msk = mptcp_subflow_ctx(ssk).conn;
    if (msk.fallback_done) return true;
    if (!msk.allow_infinite_fallback || msk.out_of_order_queue.qlen > 0) return false;
    report('fallback', reason, ssk);
    msk.fallback_done = true;
    msk.allow_subflows = false;
    // A DATA_FIN that has been sent will never be answered now.
    if (msk.snd_data_fin_enable && msk.snd_nxt === msk.write_seq) k.tcp_shutdown(ssk, SEND_SHUTDOWN);
    return true;
  },

  /** Data cannot be placed, or has been changed on the way. Afterwards it has a mapping, or the subflow is empty. */
  takeBadMapping(ssk: TcpSock, status: Exclude<MappingStatus, 'OK' | 'EMPTY'>): void {
    const subflow = mptcp_subflow_ctx(ssk);
    const reason = status === 'BAD_CSUM' ? 'a DSS checksum is wrong' : status.INVALID;
    const isChanged = status === 'BAD_CSUM' && (subflow.mp_join || subflow.valid_csum_seen);
    if (isChanged) subflow.send_mp_fail = (subflow.map as MptcpExt).data_seq;
    // A shut window is probed with a byte that is no data, and only its mapping tells so. Linux would deliver it.
    const mayBeProbe =
      subflow.conn.shutAt === subflow.conn.ack_seq && !mptcp_get_ext(ssk.sk_receive_queue.peek() ?? null);
    if (isChanged ? k.mptcp_subflow_fail(ssk) : !mayBeProbe && k.mptcp_try_fallback(ssk, reason)) return;
    subflow.reset_reason = isChanged ? 'middlebox interference' : 'MPTCP-specific error';
    ssk.sk_receive_queue.purge();
    k.mptcp_subflow_reset(ssk, reason);
  },

  /**
   * TCP has acknowledged all, and the connection has not. Linux sends the data again here, but a peer that has fallen
   * back would take it for new. Under the msk's lock.
   */
  followPlainPeer(msk: MptcpSock, ssk: TcpSock): void {
    const reason = 'data is acknowledged without a DSS';
    lock_sock_fast(ssk);
    if (!k.mptcp_try_fallback(ssk, reason)) k.mptcp_subflow_reset(ssk, reason);
    k.release_sock(ssk);
    msk.cb_flags.add('CLEAN_UNA');
  },

  /** With one subflow, the changed data is taken as TCP would take it, and MP_FAIL asks the peer to fall back. */
  mptcp_subflow_fail(ssk: TcpSock): boolean {
    const subflow = mptcp_subflow_ctx(ssk);
    const msk = subflow.conn;
    if (!msk.allow_infinite_fallback) return false;
    msk.allow_subflows = false;
    subflow.map_checked = true;
    report('fallback', 'a DSS checksum is wrong', ssk);
    if (msk.SOCK_DEAD) return true;
    subflow.fail_tout = now() + TCP_RTO_MAX;
    k.tcp_send_ack(ssk);
    k.mptcp_reset_tout_timer(msk);
    return true;
  },

  /** MP_FAIL has come: as the answer to ours, or to ask for an infinite mapping. Under the subflow's lock. */
  mptcp_pm_mp_fail_received(ssk: TcpSock): void {
    const subflow = mptcp_subflow_ctx(ssk);
    const msk = subflow.conn;
    MPTCP_INC_STATS(ssk, 'MPFailRx');
    if (!msk.allow_infinite_fallback) return;
    const isAnswer = subflow.fail_tout !== Infinity;
    // Several segments may have failed, and ours are answered more than once.
    if (isAnswer || (!msk.allow_subflows && !subflow.send_infinite_map))
      return void (subflow.fail_tout = Infinity);
    // A peer may put MP_FAIL on every ACK, also on that for our answer. To answer each would never end.
    if (now() - subflow.failAnsweredAt < 2 * ssk.icsk_rto) return;
    msk.allow_subflows = false;
    Object.assign(subflow, { send_mp_fail: msk.ack_seq, send_infinite_map: true, failAnsweredAt: now() });
    k.tcp_send_ack(ssk);
  },

  /** The next mapping is the last: it stands for all that follows. */
  mptcp_update_infinite_map(ssk: TcpSock, ext: MptcpExt): void {
    mptcp_subflow_ctx(ssk).send_infinite_map = false;
    ext.infinite_map = k.mptcp_try_fallback(ssk, 'the peer has sent MP_FAIL');
    if (ext.infinite_map) MPTCP_INC_STATS(ssk, 'InfiniteMapTx');
  },

  /** Our MP_FAIL has had no answer. Under the msk's lock. */
  mptcp_mp_fail_no_response(ssk: TcpSock): void {
    lock_sock_fast(ssk);
    mptcp_subflow_ctx(ssk).fail_tout = Infinity;
    k.mptcp_subflow_reset(ssk, 'MP_FAIL is never answered');
    k.release_sock(ssk);
  },
});
