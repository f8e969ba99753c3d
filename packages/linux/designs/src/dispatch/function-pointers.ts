// Dispatch, after: the question is asked once, when its answer changes, and the answer is kept in the socket as
// fourteen pointers. They need no lock of their own, since whoever calls or sets one holds the socket's.

import { assignPointers, type Design, type Exports, type Kernel, type Patch, type Role } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import {
  metaWireOps,
  mptcpOverTcp,
  mptcpWindowOps,
  tcpFirst,
  type TcpSockOps,
  tcpWindowOps,
  tcpWireOps,
} from './operations.ts';

const pointerFields = (): Record<keyof TcpSockOps, null> => ({
  __select_window: null,
  select_window: null,
  select_initial_window: null,
  init_buffer_space: null,
  set_rto: null,
  should_expand_sndbuf: null,
  send_fin: null,
  write_xmit: null,
  send_active_reset: null,
  write_wakeup: null,
  prune_ofo_queue: null,
  retransmit_timer: null,
  time_wait: null,
  cleanup_rbuf: null,
});

const pointerSetters = (k: Kernel) => ({
  /** Points the six window operations at MPTCP's functions. */
  set_mpc(sk: TcpSock): void {
    assignPointers(sk, mptcpWindowOps(k));
  },

  /** Points the six window operations at TCP's functions. */
  reset_mpc(sk: TcpSock): void {
    assignPointers(sk, tcpWindowOps(k));
  },

  /** Points the other eight at the meta's functions. */
  set_meta_funcs(sk: TcpSock): void {
    assignPointers(sk, metaWireOps(k));
  },

  /** Points the other eight at TCP's functions. */
  reset_meta_funcs(sk: TcpSock): void {
    assignPointers(sk, tcpWireOps(k));
  },

  /** Every socket starts as plain TCP. */
  mptcp_init_tcp_sock(sk: TcpSock): void {
    k.reset_mpc(sk);
    k.reset_meta_funcs(sk);
  },
});

const setPointers: Patch = (k, prev) => ({
  /** Gives a new socket its pointers. */
  tcp_init_sock(sk: TcpSock): void {
    prev.tcp_init_sock(sk);
    k.mptcp_init_tcp_sock(sk);
  },

  /** The pointers follow the role. */
  setRole(sk: TcpSock, role: Role): void {
    prev.setRole(sk, role);
    if (role === 'tcp') k.reset_mpc(sk);
    else k.set_mpc(sk);
    if (role === 'meta') k.set_meta_funcs(sk);
  },
});

const callThroughPointers: Patch = () => ({
  __tcp_select_window: (sk) => sk.__select_window(sk),
  tcp_select_window: (sk) => sk.select_window(sk),
  tcp_select_initial_window: (sk, mss) => sk.select_initial_window(sk, mss),
  tcp_init_buffer_space: (sk) => sk.init_buffer_space(sk),
  tcp_set_rto: (sk) => sk.set_rto(sk),
  tcp_should_expand_sndbuf: (sk) => sk.should_expand_sndbuf(sk),
  tcp_send_fin: (sk) => sk.send_fin(sk),
  tcp_write_xmit: (sk, mss) => sk.write_xmit(sk, mss),
  tcp_send_active_reset: (sk, reason) => sk.send_active_reset(sk, reason),
  tcp_write_wakeup: (sk) => sk.write_wakeup(sk),
  tcp_prune_ofo_queue: (sk) => sk.prune_ofo_queue(sk),
  tcp_retransmit_timer: (sk) => sk.retransmit_timer(sk),
  tcp_time_wait: (sk) => sk.time_wait(sk),
  tcp_cleanup_rbuf: (sk) => sk.cleanup_rbuf(sk),
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof pointerSetters> {}
}

declare module '@lab/tcp' {
  interface TcpSock extends TcpSockOps {}
}

export const functionPointers: Design = {
  name: 'function-pointers',
  summary: 'pointers in tcp_sock, set one by one',
  needs: ['mptcp'],
  adds: [mptcpOverTcp, pointerSetters],
  wraps: [tcpFirst, setPointers],
  callSites: [callThroughPointers],
  fields: { tcp_sock: pointerFields },
};
