// The commands of `ip mptcp endpoint`. Each changes the host's table, and then brings every connection up to date.
// Process context; they take each msk's lock in turn.

import {
  AF_INET,
  AF_INET6,
  cpu,
  type Errno,
  isErrno,
  remove,
  SOCK_STREAM,
  sock_hold,
  sock_put,
} from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { IPPROTO_MPTCP } from '@lab/wire';
import { MptcpSock } from '../mptcp-sock.ts';
import { __mptcp_subflow_active, mptcp_subflow_ctx } from '../subflow-context.ts';
import { token_hash } from '../tokens.ts';
import { upstreamOf } from '../table.ts';
import type { Upstream } from '../upstream.ts';
import { type Endpoint, pm_nl_get_pernet } from './endpoints.ts';
import { asLocal } from './work.ts';

const PM_BACKLOG = 1024;

export const mskNetlink = (k: Upstream) => ({
  /** Runs an action on each of the host's connections that still is MPTCP, with the kernel that it was born on. */
  *forEachConnection(action: (msk: MptcpSock, own: Upstream) => void): Blocking<void> {
    const connections = [...token_hash(cpu.net).values()].filter((holder) => holder instanceof MptcpSock);
    for (const msk of connections) sock_hold(msk);
    for (const msk of connections) {
      yield* k.lock_sock(msk);
      if (msk.fully_established && !msk.fallback_done && msk.sk_state !== 'CLOSE')
        action(msk, upstreamOf(msk.kernel));
      k.release_sock(msk);
      sock_put(msk);
    }
  },

  /** `ip mptcp endpoint add`. An id of 0 leaves the choice to the kernel. */
  *mptcp_nl_cmd_add_addr(wanted: Endpoint): Blocking<Errno | null> {
    const { net } = cpu;
    const entry = k.mptcp_pm_nl_append_new_local_addr(net, { ...wanted });
    if (!entry) return 'EINVAL';
    const error = entry.port === 0 ? null : yield* k.mptcp_pm_nl_create_listen_socket(entry);
    if (error) remove(pm_nl_get_pernet(net).local_addr_list, entry);
    else
      yield* k.forEachConnection((msk, own) => {
        if (entry.port === 0 && entry.addr.equals(msk.inet_saddr)) msk.pm.mpc_endpoint_id = entry.id;
        own.mptcp_pm_create_subflow_or_signal_addr(msk);
      });
    return error;
  },

  /** Listens at an endpoint's port, for joins alone. */
  *mptcp_pm_nl_create_listen_socket(entry: Endpoint): Blocking<Errno | null> {
    const sock = k.sock_create_kern(
      entry.addr.version === 4 ? AF_INET : AF_INET6,
      SOCK_STREAM,
      IPPROTO_MPTCP,
    );
    if (isErrno(sock)) return sock;
    mptcp_subflow_ctx((sock.sk as MptcpSock).first as TcpSock).pm_listener = true;
    const error =
      (yield* sock.ops.bind(sock, k.mptcp_info2sockaddr(entry))) ??
      (yield* sock.ops.listen(sock, PM_BACKLOG));
    if (error) yield* k.sock_release(sock);
    else cpu.net.kernelSockets.add((entry.lsk = sock));
    return error;
  },

  /** `ip mptcp endpoint delete`: withdraws the address from each peer, and closes its subflows. */
  *mptcp_nl_cmd_del_addr(entry: Endpoint): Blocking<void> {
    const { net } = cpu;
    remove(pm_nl_get_pernet(net).local_addr_list, entry);
    yield* k.forEachConnection((msk, own) => own.withdrawEndpoint(msk, entry));
    if (entry.lsk && net.kernelSockets.delete(entry.lsk)) yield* k.sock_release(entry.lsk);
  },

  withdrawEndpoint(msk: MptcpSock, entry: Endpoint): void {
    const { pm } = msk;
    const id = entry.port === 0 && entry.addr.equals(msk.inet_saddr) ? 0 : asLocal(msk, entry).id;
    const announcement = k.mptcp_lookup_anno_list_by_saddr(msk, entry);
    const isInUse = msk.conn_list.some(({ tcp_sock }) => tcp_sock.inet_saddr.equals(entry.addr));
    if (announcement) {
      announcement.add_timer.del_timer();
      remove(pm.anno_list, announcement);
    }
    if (announcement || (isInUse && !entry.flags.includes('implicit'))) k.mptcp_pm_remove_addr(msk, id);
    if (isInUse) k.mptcp_pm_nl_rm_addr_or_subflow(msk, [id], 'RmSubflow');
    pm.used.delete(entry.id);
    if (pm.mpc_endpoint_id === entry.id) pm.mpc_endpoint_id = 0;
  },

  /** `ip mptcp endpoint change`: makes an endpoint a backup or not, and tells each peer with MP_PRIO. */
  *mptcp_nl_cmd_set_flags(entry: Endpoint, backup: boolean): Blocking<void> {
    entry.flags = [
      ...entry.flags.filter((flag) => flag !== 'backup'),
      ...(backup ? (['backup'] as const) : []),
    ];
    yield* k.forEachConnection((msk, own) => {
      for (const subflow of msk.conn_list.filter(__mptcp_subflow_active))
        if (subflow.tcp_sock.inet_saddr.equals(entry.addr)) own.__mptcp_pm_send_ack(subflow, backup);
    });
  },
});
