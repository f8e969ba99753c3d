// Dispatch, before: each TCP function that MPTCP must change asks what kind of socket it has, at every call.

import { type Design, type Patch, SEND_SHUTDOWN } from '@lab/kernel';
import { is_meta_sk, mptcp } from '@lab/mptcp';
import type { InitialWindow, TcpSock } from '@lab/tcp';

/** What a subflow does differently: its window, buffers and timeout are tied to the meta's. */
const subflowTests: Patch = (k, prev) => ({
  /** A subflow offers the meta's window. */
  __tcp_select_window(sk: TcpSock): number {
    if (mptcp(sk)) return k.__mptcp_select_window(sk);
    return prev.__tcp_select_window(sk);
  },

  /** What a subflow offers, the meta has promised. */
  tcp_select_window(sk: TcpSock): number {
    if (mptcp(sk)) return k.withSharedWindow(sk, prev.tcp_select_window);
    return prev.tcp_select_window(sk);
  },

  /** A subflow starts from the meta's buffer. */
  tcp_select_initial_window(sk: TcpSock, mss?: number): InitialWindow {
    if (mptcp(sk)) return k.inWholeSegments(k.mptcp_select_initial_window(sk), mss);
    return prev.tcp_select_initial_window(sk, mss);
  },

  /** A new subflow enlarges the meta's receive buffer. */
  tcp_init_buffer_space(sk: TcpSock): void {
    prev.tcp_init_buffer_space(sk);
    if (mptcp(sk)) k.mptcp_init_buffer_space(sk);
  },

  /** The meta's timeout follows its subflows'. */
  tcp_set_rto(sk: TcpSock): void {
    prev.tcp_set_rto(sk);
    if (mptcp(sk)) k.mptcp_set_rto(sk);
  },

  /** It is at the meta that a writer waits. */
  tcp_should_expand_sndbuf(sk: TcpSock): boolean {
    if (mptcp(sk)) return k.mptcp_should_expand_sndbuf(sk);
    return prev.tcp_should_expand_sndbuf(sk);
  },
});

/** What the meta does differently: it has no wire of its own. */
const metaTests: Patch = (k, prev) => ({
  /** The meta's FIN is a DATA_FIN. */
  tcp_shutdown(sk: TcpSock, how: number): void {
    if (!is_meta_sk(sk)) return prev.tcp_shutdown(sk, how);
    if (how & SEND_SHUTDOWN && k.tcp_close_state(sk)) k.mptcp_send_fin(sk);
  },

  /** The meta's data goes to the scheduler. */
  tcp_write_xmit(sk: TcpSock, mss?: number): void {
    if (is_meta_sk(sk)) return k.mptcp_write_xmit(sk, mss);
    prev.tcp_write_xmit(sk, mss);
  },

  /** The meta's RST is an MP_FASTCLOSE. */
  tcp_send_active_reset(sk: TcpSock, reason: string): void {
    if (is_meta_sk(sk)) return k.mptcp_send_active_reset(sk, reason);
    prev.tcp_send_active_reset(sk, reason);
  },

  /** The meta probes through its subflows. */
  tcp_write_wakeup(sk: TcpSock): void {
    if (is_meta_sk(sk)) return k.mptcp_write_wakeup(sk);
    prev.tcp_write_wakeup(sk);
  },

  /** The meta has no SACK blocks to withdraw. */
  tcp_prune_ofo_queue(sk: TcpSock): void {
    if (is_meta_sk(sk)) return k.mptcp_prune_ofo_queue(sk);
    prev.tcp_prune_ofo_queue(sk);
  },

  /** The meta retransmits through its subflows. */
  tcp_retransmit_timer(sk: TcpSock): void {
    if (is_meta_sk(sk)) return k.mptcp_retransmit_timer(sk);
    prev.tcp_retransmit_timer(sk);
  },

  /** The meta has no four-tuple to keep. */
  tcp_time_wait(sk: TcpSock): void {
    if (is_meta_sk(sk)) return k.mptcp_time_wait(sk);
    prev.tcp_time_wait(sk);
  },

  /** The meta acknowledges through its subflows. */
  tcp_cleanup_rbuf(sk: TcpSock): void {
    if (is_meta_sk(sk)) return k.mptcp_cleanup_rbuf(sk);
    prev.tcp_cleanup_rbuf(sk);
  },
});

export const inlineTests: Design = {
  name: 'inline-tests',
  summary: "tests for MPTCP inside TCP's functions",
  needs: ['mptcp'],
  wraps: [subflowTests, metaTests],
};
