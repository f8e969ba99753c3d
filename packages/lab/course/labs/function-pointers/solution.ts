// WRONG-BECAUSE: a timeout of its own
// One step from tests to pointers. This patch takes the place of legacy's `dispatch` design, so `prev` is TCP's own code.

import { assignPointers, definePatch, is_meta_sk, type Kernel, mptcp, type TcpSock } from 'mptcp-lab/kernel';

const SEND_SHUTDOWN = 2;

/** The three functions that you refactor, and the places where the answers to their tests change. */
function yourStep(k: Kernel, prev: Kernel): Partial<Kernel> {
  // SOLUTION
  // STARTER // TODO 1: which function does each of `write_xmit`, `__select_window` and `set_rto` point to,
  // STARTER // for plain TCP, for a subflow and for the meta? Make it a function of the role: `k` is not linked yet here.
  // WRONG const pointersFor = (role: TcpSock['role']): Partial<TcpSock> => ({
  // WRONG   write_xmit: role === 'meta' ? k.mptcp_write_xmit : prev.tcp_write_xmit,
  // WRONG   __select_window: role === 'tcp' ? prev.__tcp_select_window : k.__mptcp_select_window,
  // WRONG   set_rto: role === 'tcp' ? prev.tcp_set_rto : k.mptcp_set_rto,
  // WRONG });
  /** TCP used to call MPTCP. Now MPTCP calls TCP. */
  function mptcp_tcp_set_rto(sk: TcpSock): void {
    prev.tcp_set_rto(sk);
    k.mptcp_set_rto(sk);
  }

  /** The old tests, asked once for each kind of socket. */
  const pointersFor = (role: TcpSock['role']): Partial<TcpSock> => ({
    write_xmit: role === 'meta' ? k.mptcp_write_xmit : prev.tcp_write_xmit,
    __select_window: role === 'tcp' ? prev.__tcp_select_window : k.__mptcp_select_window,
    set_rto: role === 'tcp' ? prev.tcp_set_rto : mptcp_tcp_set_rto,
  });
  // END

  // SOLUTION
  // STARTER // TODO 6: a `write_xmit` for a corked socket.
  /** A corked socket's `write_xmit`. What has been written stays in the queue. */
  function tcp_corked_xmit(): void {}

  /** A subflow inherits `cork` from the meta, but must send whatever the scheduler gives it. */
  function setWriteXmit(sk: TcpSock, corked: boolean): void {
    const holds = corked && (sk.role === 'tcp' || sk.role === 'meta');
    assignPointers(sk, { write_xmit: holds ? tcp_corked_xmit : pointersFor(sk.role).write_xmit });
  }
  // END

  return {
    /** Runs for a socket that is made from nothing, and not for a clone. */
    tcp_init_sock(sk: TcpSock): void {
      prev.tcp_init_sock(sk);
      // SOLUTION
      // STARTER // TODO 2: assignPointers(sk, { ... }).
      assignPointers(sk, pointersFor('tcp'));
      // END
    },

    /** Runs when a socket becomes the 'meta', the 'master' or another 'subflow'. */
    setRole(sk: TcpSock, role: TcpSock['role']): void {
      prev.setRole(sk, role);
      // SOLUTION
      // STARTER // TODO 3: this is where the tests' answers change.
      assignPointers(sk, pointersFor(role));
      if (sk.cork) setWriteXmit(sk, true);
      // END
    },

    /** Sets an option, under the socket's lock. For 'TCP_CORK', `prev` sets `sk.cork`, and pushes if that is now off. */
    do_tcp_setsockopt(sk, name, value) {
      // SOLUTION
      // STARTER // TODO 6: this is one of the places where a cork begins or ends.
      if (name === 'TCP_CORK') setWriteXmit(sk, value !== 0);
      // END
      return prev.do_tcp_setsockopt(sk, name, value);
    },
    // SOLUTION

    /** Both `close` and `shutdown` come here, before they queue a FIN behind the data. */
    tcp_close_state(sk) {
      if (sk.cork) setWriteXmit(sk, false);
      return prev.tcp_close_state(sk);
    },
    // END

    // SOLUTION
    // STARTER // TODO 4: each of these becomes one call through the socket's pointer.
    // STARTER /** The meta's data goes to the scheduler. */
    // STARTER tcp_write_xmit(sk, mss) {
    // STARTER   if (is_meta_sk(sk)) return k.mptcp_write_xmit(sk, mss);
    // STARTER   prev.tcp_write_xmit(sk, mss);
    // STARTER },
    // STARTER /** A subflow offers the meta's window. */
    // STARTER __tcp_select_window(sk) {
    // STARTER   if (mptcp(sk)) return k.__mptcp_select_window(sk);
    // STARTER   return prev.__tcp_select_window(sk);
    // STARTER },
    // STARTER /** The meta's timeout follows its subflows'. */
    // STARTER tcp_set_rto(sk) {
    // STARTER   prev.tcp_set_rto(sk);
    // STARTER   if (mptcp(sk)) k.mptcp_set_rto(sk);
    // STARTER },
    tcp_write_xmit: (sk, mss) => sk.write_xmit(sk, mss),
    __tcp_select_window: (sk) => sk.__select_window(sk),
    tcp_set_rto: (sk) => sk.set_rto(sk),
    // END
  };
}

/** The other eleven, as `legacy` has them. */
const remainingTests = (k: Kernel, prev: Kernel): Partial<Kernel> => ({
  tcp_select_window: (sk) =>
    mptcp(sk) ? k.withSharedWindow(sk, prev.tcp_select_window) : prev.tcp_select_window(sk),
  tcp_select_initial_window: (sk, mss) =>
    mptcp(sk)
      ? k.inWholeSegments(k.mptcp_select_initial_window(sk), mss)
      : prev.tcp_select_initial_window(sk, mss),
  tcp_should_expand_sndbuf: (sk) =>
    mptcp(sk) ? k.mptcp_should_expand_sndbuf(sk) : prev.tcp_should_expand_sndbuf(sk),
  tcp_init_buffer_space(sk) {
    prev.tcp_init_buffer_space(sk);
    if (mptcp(sk)) k.mptcp_init_buffer_space(sk);
  },
  tcp_shutdown(sk, how) {
    if (!is_meta_sk(sk)) return prev.tcp_shutdown(sk, how);
    if (how & SEND_SHUTDOWN && k.tcp_close_state(sk)) k.mptcp_send_fin(sk);
  },
  tcp_send_active_reset: (sk, reason) =>
    is_meta_sk(sk) ? k.mptcp_send_active_reset(sk, reason) : prev.tcp_send_active_reset(sk, reason),
  tcp_write_wakeup: (sk) => (is_meta_sk(sk) ? k.mptcp_write_wakeup(sk) : prev.tcp_write_wakeup(sk)),
  tcp_prune_ofo_queue: (sk) => (is_meta_sk(sk) ? k.mptcp_prune_ofo_queue(sk) : prev.tcp_prune_ofo_queue(sk)),
  tcp_retransmit_timer: (sk) =>
    is_meta_sk(sk) ? k.mptcp_retransmit_timer(sk) : prev.tcp_retransmit_timer(sk),
  tcp_time_wait: (sk) => (is_meta_sk(sk) ? k.mptcp_time_wait(sk) : prev.tcp_time_wait(sk)),
  tcp_cleanup_rbuf: (sk) => (is_meta_sk(sk) ? k.mptcp_cleanup_rbuf(sk) : prev.tcp_cleanup_rbuf(sk)),
});

export default definePatch({
  name: 'pointers',
  on: 'legacy',
  rebinds: {
    dispatch: { wraps: (k, prev) => ({ ...remainingTests(k, prev), ...yourStep(k, prev) }) },
  },
});
