// The fourteen operations that differ by the kind of socket, for both designs that call them through pointers.

import type { Exports, Kernel, Patch } from '@lab/kernel';
import type { InitialWindow, TcpSock } from '@lab/tcp';

/** Those that change when a socket becomes a part of an MPTCP connection. */
export interface WindowOps {
  __select_window(sk: TcpSock): number;
  select_window(sk: TcpSock): number;
  select_initial_window(sk: TcpSock, mss?: number): InitialWindow;
  init_buffer_space(sk: TcpSock): void;
  set_rto(sk: TcpSock): void;
  should_expand_sndbuf(sk: TcpSock): boolean;
}

/** Those that change when it becomes the meta. */
export interface WireOps {
  send_fin(sk: TcpSock): void;
  write_xmit(sk: TcpSock, mss?: number): void;
  send_active_reset(sk: TcpSock, reason: string): void;
  write_wakeup(sk: TcpSock): void;
  prune_ofo_queue(sk: TcpSock): void;
  retransmit_timer(sk: TcpSock): void;
  time_wait(sk: TcpSock): void;
  cleanup_rbuf(sk: TcpSock): void;
}

/** struct tcp_sock_ops */
export interface TcpSockOps extends WindowOps, WireOps {}

export const tcpWindowOps = ({ addressOf }: Kernel): WindowOps => ({
  __select_window: addressOf.__tcp_select_window,
  select_window: addressOf.tcp_select_window,
  select_initial_window: addressOf.tcp_select_initial_window,
  init_buffer_space: addressOf.tcp_init_buffer_space,
  set_rto: addressOf.tcp_set_rto,
  should_expand_sndbuf: addressOf.tcp_should_expand_sndbuf,
});

export const mptcpWindowOps = (k: Kernel): WindowOps => ({
  __select_window: k.__mptcp_select_window,
  select_window: k.mptcp_select_window,
  select_initial_window: k.mptcp_select_initial_window,
  init_buffer_space: k.mptcp_init_buffer_space,
  set_rto: k.mptcp_tcp_set_rto,
  should_expand_sndbuf: k.mptcp_should_expand_sndbuf,
});

export const tcpWireOps = ({ addressOf }: Kernel): WireOps => ({
  send_fin: addressOf.tcp_send_fin,
  write_xmit: addressOf.tcp_write_xmit,
  send_active_reset: addressOf.tcp_send_active_reset,
  write_wakeup: addressOf.tcp_write_wakeup,
  prune_ofo_queue: addressOf.tcp_prune_ofo_queue,
  retransmit_timer: addressOf.tcp_retransmit_timer,
  time_wait: addressOf.tcp_time_wait,
  cleanup_rbuf: addressOf.tcp_cleanup_rbuf,
});

export const metaWireOps = (k: Kernel): WireOps => ({
  send_fin: k.mptcp_send_fin,
  write_xmit: k.mptcp_write_xmit,
  send_active_reset: k.mptcp_send_active_reset,
  write_wakeup: k.mptcp_write_wakeup,
  prune_ofo_queue: k.mptcp_prune_ofo_queue,
  retransmit_timer: k.mptcp_retransmit_timer,
  time_wait: k.mptcp_time_wait,
  cleanup_rbuf: k.mptcp_cleanup_rbuf,
});

// Where TCP's function used to call MPTCP's, MPTCP's now calls TCP's.

export const mptcpOverTcp = (k: Kernel) => ({
  /** What a subflow offers, the meta has promised. */
  mptcp_select_window(sub_sk: TcpSock): number {
    return k.withSharedWindow(sub_sk, k.addressOf.tcp_select_window);
  },

  /** Sets a subflow's timeout, and then the meta's. */
  mptcp_tcp_set_rto(sub_sk: TcpSock): void {
    k.addressOf.tcp_set_rto(sub_sk);
    k.mptcp_set_rto(sub_sk);
  },
});

export const tcpFirst: Patch = (k, prev) => ({
  /** Has TCP choose a subflow's first window from the meta's buffer. */
  mptcp_select_initial_window({ meta_sk, mpcb }: TcpSock, mss?: number): InitialWindow {
    return k.addressOf.tcp_select_initial_window(meta_sk, mss, mpcb.orig_window_clamp ?? undefined);
  },

  /** Sizes the subflow's own buffers first. */
  mptcp_init_buffer_space(sub_sk: TcpSock): void {
    k.addressOf.tcp_init_buffer_space(sub_sk);
    prev.mptcp_init_buffer_space(sub_sk);
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof mptcpOverTcp> {}
}
