// Dispatch, at last: there are only three kinds of socket, so there are three tables, and one pointer to them.

import {
  assignPointers,
  type Design,
  type Exports,
  type Kernel,
  type Patch,
  type Role,
  table,
} from '@lab/kernel';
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

const opsField = (): { ops: null } => ({ ops: null });

const threeTables = (k: Kernel) => ({
  tcp_specific: table('ops', (): TcpSockOps => ({ ...tcpWindowOps(k), ...tcpWireOps(k) })),
  mptcp_sub_specific: table('ops', (): TcpSockOps => ({ ...mptcpWindowOps(k), ...tcpWireOps(k) })),
  mptcp_meta_specific: table('ops', (): TcpSockOps => ({ ...mptcpWindowOps(k), ...metaWireOps(k) })),
});

const switchTables: Patch = (k, prev) => ({
  /** Every socket starts as plain TCP. */
  tcp_init_sock(sk: TcpSock): void {
    prev.tcp_init_sock(sk);
    assignPointers(sk, { ops: k.tcp_specific });
  },

  /** The table follows the role. */
  setRole(sk: TcpSock, role: Role): void {
    prev.setRole(sk, role);
    const ops =
      role === 'tcp' ? k.tcp_specific : role === 'meta' ? k.mptcp_meta_specific : k.mptcp_sub_specific;
    assignPointers(sk, { ops });
  },
});

const callThroughTable: Patch = () => ({
  __tcp_select_window: (sk) => sk.ops.__select_window(sk),
  tcp_select_window: (sk) => sk.ops.select_window(sk),
  tcp_select_initial_window: (sk, mss) => sk.ops.select_initial_window(sk, mss),
  tcp_init_buffer_space: (sk) => sk.ops.init_buffer_space(sk),
  tcp_set_rto: (sk) => sk.ops.set_rto(sk),
  tcp_should_expand_sndbuf: (sk) => sk.ops.should_expand_sndbuf(sk),
  tcp_send_fin: (sk) => sk.ops.send_fin(sk),
  tcp_write_xmit: (sk, mss) => sk.ops.write_xmit(sk, mss),
  tcp_send_active_reset: (sk, reason) => sk.ops.send_active_reset(sk, reason),
  tcp_write_wakeup: (sk) => sk.ops.write_wakeup(sk),
  tcp_prune_ofo_queue: (sk) => sk.ops.prune_ofo_queue(sk),
  tcp_retransmit_timer: (sk) => sk.ops.retransmit_timer(sk),
  tcp_time_wait: (sk) => sk.ops.time_wait(sk),
  tcp_cleanup_rbuf: (sk) => sk.ops.cleanup_rbuf(sk),
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof threeTables> {}
}

declare module '@lab/tcp' {
  interface TcpSock {
    ops: TcpSockOps;
  }
}

export const opsTables: Design = {
  name: 'ops-tables',
  summary: 'three shared tables: TCP, subflow and meta',
  needs: ['mptcp'],
  adds: [mptcpOverTcp, threeTables],
  wraps: [tcpFirst, switchTables],
  callSites: [callThroughTable],
  fields: { tcp_sock: opsField },
};
