// The end of an msk: closed by its application, aborted by either end, or given up. All of it runs under the msk's lock.

import { now, report, SHUTDOWN_MASK, sock_hold, sock_put } from '@lab/kernel';
import { type Blocking, SECOND } from '@lab/sim';
import { lock_sock_fast, mptcp_data_lock, mptcp_data_unlock } from '../locks.ts';
import { mptcp_check_readable, type MptcpSock } from '../mptcp-sock.ts';
import { inet_sk_state_store } from '../socket/prot.ts';
import { mptcp_subflow_ctx } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';

/** For how long an orphan may go on, and a connection may wait for a new subflow. */
const TCP_TIMEWAIT_LEN = 60 * SECOND;

function reasonToFastclose(msk: MptcpSock): string | null {
  if (mptcp_check_readable(msk)) return 'closed with data unread';
  return msk.SOCK_LINGER && msk.sk_lingertime === 0 ? 'closed with SO_LINGER set to 0' : null;
}

export const mskClose = (k: Upstream) => ({
  /** Closes an msk, which then finishes its connection as an orphan. Process context; takes its lock. */
  *mptcp_close(msk: MptcpSock): Blocking<void> {
    yield* k.lock_sock(msk);
    sock_hold(msk);
    yield* k.__mptcp_close(msk);
    k.release_sock(msk);
    if (msk.sk_state === 'CLOSE') k.mptcp_cancel_work(msk);
    sock_put(msk);
  },

  /** Ends our stream or aborts, and parts the msk from its application. */
  *__mptcp_close(msk: MptcpSock): Blocking<void> {
    msk.sk_shutdown = SHUTDOWN_MASK;
    const reason = msk.sk_state === 'CLOSE' ? null : reasonToFastclose(msk);
    if (msk.sk_state === 'LISTEN') yield* k.mptcp_check_listen_stop(msk);
    else if (reason) k.mptcp_do_fastclose(msk, reason);
    else if (k.mptcp_close_state(msk)) k.__mptcp_wr_shutdown(msk);
    if (reason) inet_sk_state_store(msk, 'CLOSE');
    if (msk.SOCK_LINGER) yield* k.sk_stream_wait_close(msk, msk.sk_lingertime);

    for (const { tcp_sock: ssk } of msk.conn_list) ssk.sk_socket = null;
    k.sock_orphan(msk);
    if (msk.conn_list.every(({ tcp_sock: ssk }) => ssk.sk_state === 'CLOSE'))
      inet_sk_state_store(msk, 'CLOSE');
    if (msk.can_ack) k.mptcp_event('CLOSED', msk);
    if (msk.sk_state === 'CLOSE') k.__mptcp_destroy_sock(msk);
    else k.mptcp_start_tout_timer(msk);
  },

  /** Stops listening, gives up a handshake, or aborts the connection. The socket cannot be used again. */
  *mptcp_disconnect(msk: MptcpSock): Blocking<void> {
    if (msk.sk_state === 'LISTEN') yield* k.mptcp_check_listen_stop(msk);
    else k.mptcp_do_fastclose(msk, 'the application has disconnected');
    inet_sk_state_store(msk, 'CLOSE');
    k.stopTimers(msk);
    k.mptcp_destroy_common(msk);
    msk.sk_error_report(msk);
  },

  /** Aborts the connection with a RST on every subflow, each with MP_FASTCLOSE (RFC 8684, section 3.5). */
  mptcp_do_fastclose(msk: MptcpSock, reason: string): void {
    for (const subflow of msk.conn_list) {
      const ssk = subflow.tcp_sock;
      if (ssk.sk_state === 'CLOSE') continue;
      lock_sock_fast(ssk);
      subflow.send_fastclose = true;
      if (ssk.sk_state !== 'SYN_SENT') k.tcp_send_active_reset(ssk, reason);
      k.release_sock(ssk);
    }
  },

  /** The peer has aborted the connection. Its subflows are reset, and the application gets the error that TCP would give. */
  mptcp_check_fastclose(msk: MptcpSock): void {
    k.mptcp_token_destroy(msk);
    report('reset', 'the peer sent MP_FASTCLOSE', msk);
    for (const { tcp_sock: ssk } of msk.conn_list) {
      lock_sock_fast(ssk);
      if (ssk.sk_state !== 'CLOSE') k.tcp_send_active_reset(ssk, 'the connection has been aborted');
      k.tcp_set_state(ssk, 'CLOSE');
      k.release_sock(ssk);
    }
    msk.sk_err = msk.sk_state === 'CLOSE_WAIT' ? 'EPIPE' : 'ECONNRESET';
    msk.sk_shutdown = SHUTDOWN_MASK;
    inet_sk_state_store(msk, 'CLOSE');
    msk.flags.add('CLOSE_SUBFLOW');
    if (!msk.SOCK_DEAD) msk.sk_error_report(msk);
  },

  /** Gives the connection a minute more: an orphan to finish, or one without subflows to get another. */
  mptcp_start_tout_timer(msk: MptcpSock): void {
    msk.close_deadline = now() + TCP_TIMEWAIT_LEN;
    k.mptcp_reset_tout_timer(msk);
  },

  /** A new subflow has come in time. */
  mptcp_stop_tout_timer(msk: MptcpSock): void {
    msk.close_deadline = Infinity;
    k.mptcp_reset_tout_timer(msk);
  },

  /** One timer serves that deadline and the one for an answer to MP_FAIL. */
  mptcp_reset_tout_timer(msk: MptcpSock): void {
    const first = Math.min(msk.close_deadline, msk.first ? mptcp_subflow_ctx(msk.first).fail_tout : Infinity);
    if (first === Infinity) msk.tout_timer.del_timer();
    else msk.tout_timer.mod_timer(Math.max(0, first - now()));
  },

  /** A deadline has passed, which the worker will find. Timer context. */
  mptcp_tout_timer(msk: MptcpSock): void {
    k.mptcp_schedule_work(msk);
  },

  /** The time is up. */
  giveUp(msk: MptcpSock): void {
    report(
      'reset',
      `given up: the connection ${msk.SOCK_DEAD ? 'does not end' : 'has no subflow that works'}`,
      msk,
    );
    inet_sk_state_store(msk, 'CLOSE');
    k.mptcp_do_fastclose(msk, 'the connection has been given up');
    for (const subflow of [...msk.conn_list]) k.__mptcp_close_ssk(msk, subflow, false);
    k.mptcp_close_wake_up(msk);
  },

  stopTimers(msk: MptcpSock): void {
    k.mptcp_stop_rtx_timer(msk);
    msk.tout_timer.del_timer();
  },

  /** Ends an msk that has neither a connection nor an application. Its subflows may outlive it, and the last frees it. */
  __mptcp_destroy_sock(msk: MptcpSock): void {
    k.stopTimers(msk);
    msk.sk_prot.destroy(msk);
    sock_put(msk);
  },

  /** Frees all that an msk holds, this time with its first subflow. */
  mptcp_destroy(msk: MptcpSock): void {
    msk.subflow = null;
    k.mptcp_destroy_common(msk, true);
  },

  /** Frees the queues, the subflows, the token and the announcements. */
  mptcp_destroy_common(msk: MptcpSock, free_first = false): void {
    Object.assign(msk, { first_pending: null, wmem_queued: 0, snd_data_fin_enable: false });
    msk.rtx_queue.length = 0;
    msk.conn_list.push(...msk.join_list.splice(0));
    for (const subflow of [...msk.conn_list]) k.__mptcp_close_ssk(msk, subflow, false, free_first);
    mptcp_data_lock(msk);
    for (const queue of msk.queues) queue.purge();
    mptcp_data_unlock(msk);
    k.mptcp_token_destroy(msk);
    k.mptcp_pm_free_anno_list(msk);
  },
});
