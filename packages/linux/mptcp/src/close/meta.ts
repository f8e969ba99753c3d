// The end of a connection. The meta goes through TCP's closing states, with DATA_FINs for FINs (RFC 6824, 3.3.3).

import { inet_sk_set_state, type Kernel, report, SHUTDOWN_MASK, sock_put } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import { reasonToAbort, tcp_fin_time, type TcpSock } from '@lab/tcp';

export const mptcpClose = (k: Kernel) => ({
  /** Closes the meta, which then finishes the connection as an orphan. Process context; takes its lock. */
  *mptcp_close(meta_sk: TcpSock): Blocking<void> {
    yield* k.lock_sock(meta_sk);
    yield* k.collectData(meta_sk);
    meta_sk.sk_shutdown = SHUTDOWN_MASK;
    const reason = reasonToAbort(meta_sk);
    if (reason || meta_sk.sk_state === 'SYN_SENT') k.tcp_set_state(meta_sk, 'CLOSE');
    if (reason) k.tcp_send_active_reset(meta_sk, reason);
    else if (meta_sk.sk_state === 'CLOSE') k.closeSubflows(meta_sk);
    else if (k.tcp_close_state(meta_sk)) k.mptcp_send_fin(meta_sk);
    if (meta_sk.SOCK_LINGER) yield* k.sk_stream_wait_close(meta_sk, meta_sk.sk_lingertime);
    k.releaseAsOrphan(meta_sk);
  },

  /** Moves on if a DATA_ACK has covered our DATA_FIN. */
  mptcp_rcv_state_process(meta_sk: TcpSock): void {
    if (meta_sk.snd_una !== meta_sk.write_seq) return;
    if (meta_sk.sk_state === 'FIN_WAIT1') {
      k.tcp_set_state(meta_sk, 'FIN_WAIT2');
      if (meta_sk.SOCK_DEAD) k.inet_csk_reset_keepalive_timer(meta_sk, tcp_fin_time(meta_sk));
      else meta_sk.sk_state_change(meta_sk);
    } else if (meta_sk.sk_state === 'CLOSING') {
      k.tcp_time_wait(meta_sk);
    } else if (meta_sk.sk_state === 'LAST_ACK') {
      k.finishConnection(meta_sk);
    }
  },

  /** The meta needs no TIME_WAIT of its own: its subflows outlive it, and repeat the last DATA_ACK. */
  mptcp_time_wait(meta_sk: TcpSock): void {
    inet_sk_set_state(meta_sk, 'TIME_WAIT');
    k.finishConnection(meta_sk);
  },

  /** Both DATA_FINs are acknowledged. */
  finishConnection(meta_sk: TcpSock): void {
    meta_sk.mpcb.finished = true;
    meta_sk.mpcb.no_path_work.cancel_work();
    k.tcp_done(meta_sk);
  },

  /** A RST ends only its subflow. To end the connection, the last one carries MP_FASTCLOSE (section 3.5). */
  mptcp_send_active_reset(meta_sk: TcpSock, reason: string): void {
    const { mpcb } = meta_sk;
    report('reset', reason, meta_sk);
    mpcb.aborted = true;
    const sub_sk = mpcb.fully_established && !mpcb.infinite_sk ? k.mptcp_select_ack_sock(meta_sk) : null;
    if (!sub_sk) return;
    mpcb.fastclose_sk = sub_sk;
    for (const other of mpcb.connection_list)
      if (other !== sub_sk) k.withSubflow(other, () => k.mptcp_send_reset(other, 'the connection is over'));
    k.startAckTimer(sub_sk);
    k.sendSignal(sub_sk, null);
  },

  /** The peer has given the connection up. The RSTs of our subflows acknowledge that. Under the meta's lock. */
  mptcp_fastclose_rcvd(sub_sk: TcpSock): void {
    const { meta_sk, mpcb } = sub_sk;
    for (const other of meta_sk.sk_state === 'CLOSE' ? [sub_sk] : mpcb.connection_list)
      k.withSubflow(other, () => k.mptcp_send_reset(other, 'the connection is over'));
    if (meta_sk.sk_state !== 'CLOSE') k.tcp_reset(meta_sk, 'the peer sent MP_FASTCLOSE');
  },

  /** Gives the connection up, and tells both the peer and the application. Under the meta's lock. */
  abortConnection(meta_sk: TcpSock, reason: string): void {
    if (meta_sk.sk_state === 'CLOSE') return;
    k.tcp_send_active_reset(meta_sk, reason);
    k.failWith(meta_sk, 'ECONNRESET');
  },

  /** The `sk_error_report` of meta and subflows. An error ends only its subflow, but the meta's ends them all. */
  mptcp_sock_def_error_report(sk: TcpSock): void {
    if (sk.meta_sk !== sk) return k.mptcp_sub_close(sk);
    sk.mpcb.aborted = true;
    k.dismantleConnection(sk);
    k.sock_def_error_report(sk);
  },

  /** The connection is over: takes no more joins, and has the subflows closed. It may be called again. */
  dismantleConnection(meta_sk: TcpSock): void {
    const { mpcb } = meta_sk;

    k.dropRequestsOf(meta_sk);
    mpcb.pm_ops.close_session?.(meta_sk);
    k.closeSubflows(meta_sk);
  },

  closeSubflows({ mpcb }: TcpSock): void {
    mpcb.no_path_work.cancel_work();
    mpcb.reinject_queue.purge();
    for (const sub_sk of mpcb.connection_list)
      if (!sub_sk.SOCK_DEAD && !sub_sk.mptcp.close_work.isDue) k.mptcp_sub_close(sub_sk);
  },

  /** MPTCP's part in freeing a meta or a subflow. */
  mptcp_destroy_sock(sk: TcpSock): void {
    if (sk.meta_sk !== sk) return k.mptcp_del_sock(sk);
    k.mptcp_purge_ofo_queue(sk);
    k.dismantleConnection(sk);
  },

  /** A subflow's `sk_destruct`. Its meta is freed only after the last of them. */
  mptcp_sock_destruct(sub_sk: TcpSock): void {
    sock_put(sub_sk.meta_sk);
  },
});
