// Where TCP would wake an application, a subflow tells its connection. All of these run under the subflow's lock.

import { RCV_SHUTDOWN, sock_error, sock_hold, sock_put } from '@lab/kernel';
import { tcp_write_queue_purge, type TcpSock } from '@lab/tcp';
import { leftToOwner, mptcp_data_lock, mptcp_data_unlock } from '../locks.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import { inet_sk_state_store } from '../socket/prot.ts';
import { mptcp_subflow_ctx } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';

export const mskCallbacks = (k: Upstream) => ({
  /** Data has come, or a listener has a child. */
  subflow_data_ready(ssk: TcpSock): void {
    const msk = mptcp_subflow_ctx(ssk).conn;
    if (ssk.sk_state === 'LISTEN') msk.sk_data_ready(msk);
    else if (k.mptcp_subflow_data_available(ssk)) k.mptcp_data_ready(msk, ssk);
  },

  /** An ACK has made room while a writer waits. The connection's buffer is as large as the largest of its subflows'. */
  subflow_write_space(ssk: TcpSock): void {
    const msk = mptcp_subflow_ctx(ssk).conn;
    k.mptcp_propagate_sndbuf(msk, ssk);
    k.mptcp_write_space(msk);
  },

  /** The subflow's state has changed, perhaps to its end. */
  subflow_state_change(ssk: TcpSock): void {
    const subflow = mptcp_subflow_ctx(ssk);
    const msk = subflow.conn;
    if (!subflow.conn_finished && ssk.sk_state === 'ESTABLISHED') k.finishCrossedOpen(ssk);
    if (k.mptcp_subflow_data_available(ssk)) k.mptcp_data_ready(msk, ssk);
    k.subflow_sched_work_if_closed(msk, ssk);
  },

  /** Two SYNs have crossed, so there never was a SYN/ACK with a key. */
  finishCrossedOpen(ssk: TcpSock): void {
    const subflow = mptcp_subflow_ctx(ssk);
    if (subflow.request_join) return k.mptcp_subflow_reset(ssk, "a join's SYN has crossed another");
    subflow.conn_finished = true;
    subflow.ssn_offset = (ssk.copied_seq - 1) | 0;
    k.mptcp_try_fallback(ssk, 'two SYNs have crossed');
    k.mptcp_rcv_space_init(subflow.conn, ssk);
    k.mptcp_set_connected(subflow.conn);
  },

  /** The subflow has failed. */
  subflow_error_report(ssk: TcpSock): void {
    const msk = mptcp_subflow_ctx(ssk).conn;
    if (!msk.sk_socket) return;
    mptcp_data_lock(msk);
    if (!leftToOwner(msk, 'ERROR_REPORT')) k.__mptcp_error_report(msk);
    mptcp_data_unlock(msk);
  },

  /** A subflow's error is the application's only if no other subflow could take over: in the handshake, or after a fallback. */
  __mptcp_error_report(msk: MptcpSock): void {
    if (msk.sk_state !== 'SYN_SENT' && !msk.fallback_done) return;
    const error = msk.first && sock_error(msk.first);
    if (!error) return;
    msk.sk_err = error;
    if (!msk.SOCK_DEAD) inet_sk_state_store(msk, 'CLOSE');
    msk.sk_error_report(msk);
  },

  /** Has the worker remove a subflow that is over and has handed all its data up. After a fallback, its FIN ends the stream. */
  subflow_sched_work_if_closed(msk: MptcpSock, ssk: TcpSock): void {
    const isOver =
      ssk.sk_state === 'CLOSE' || (ssk.sk_state === 'CLOSE_WAIT' && msk.sk_state === 'ESTABLISHED');
    const endsStream = msk.fallback_done && ssk === msk.first && (ssk.sk_shutdown & RCV_SHUTDOWN) !== 0;
    if (!(isOver || endsStream) || ssk.sk_receive_queue.qlen > 0) return;
    if (isOver) msk.flags.add('CLOSE_SUBFLOW');
    if (endsStream) k.mptcp_update_rcv_data_fin(msk, msk.ack_seq);
    k.mptcp_schedule_work(msk);
  },

  /** Aborts one subflow, with an MP_TCPRST that has its `reset_reason`. The connection goes on. */
  mptcp_subflow_reset(ssk: TcpSock, reason: string): void {
    if (ssk.sk_state === 'CLOSE') return;
    const subflow = mptcp_subflow_ctx(ssk);
    sock_hold(subflow.conn);
    ssk.sk_receive_queue.purge();
    subflow.map = null;
    k.tcp_send_active_reset(ssk, reason);
    tcp_write_queue_purge(ssk);
    ssk.sk_err = 'ECONNRESET';
    // Otherwise the error is nobody's, and the caller may hold the data lock.
    if (subflow.conn.fallback_done) ssk.sk_error_report(ssk);
    k.tcp_done(ssk);
    sock_put(subflow.conn);
  },
});
