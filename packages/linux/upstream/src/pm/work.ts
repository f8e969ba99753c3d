// What the path manager does: announce endpoints, join from them and to the peer's, and close what is withdrawn.
// All of it runs in the worker or for `ip mptcp`, under the msk's lock.

import { SHUTDOWN_MASK, sock_owned_by_me } from '@lab/kernel';
import { IpAddress } from '@lab/wire';
import { MPTCP_INC_STATS } from '../mib.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import { mptcp_subflow_ctx } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';
import {
  type AddrInfo,
  type Endpoint,
  type EndpointFlag,
  endpointsWith,
  pm_nl_get_pernet,
  remote_address,
} from './endpoints.ts';
import { PM_EVENTS } from './pm-data.ts';

/** An endpoint as this connection names it. */
export const asLocal = ({ pm }: MptcpSock, { id, addr, port }: Endpoint): AddrInfo => ({
  id: id === pm.mpc_endpoint_id ? 0 : id,
  addr,
  port,
});

const unused = (msk: MptcpSock, flag: EndpointFlag): Endpoint[] =>
  endpointsWith(msk.net, flag).filter(({ id }) => !msk.pm.used.has(id));

const hasRoom = ({ pm, net }: MptcpSock): boolean => pm.subflows < pm_nl_get_pernet(net).subflows_max;

const wildcardFor = ({ addr }: AddrInfo): AddrInfo => ({
  id: 0,
  addr: IpAddress.parse(addr.version === 4 ? '0.0.0.0' : '::') as IpAddress,
  port: 0,
});

export const mskPmWork = (k: Upstream) => ({
  /** Acts on the events that have been noted. */
  mptcp_pm_nl_work(msk: MptcpSock): void {
    sock_owned_by_me(msk);
    const { pm } = msk;
    for (const event of PM_EVENTS) {
      if (!pm.status.delete(event)) continue;
      if (event === 'ADD_ADDR_RECEIVED') k.mptcp_pm_nl_add_addr_received(msk, pm.remote as AddrInfo);
      else if (event === 'ADD_ADDR_SEND_ACK') k.mptcp_pm_nl_addr_send_ack_avoid_list(msk);
      else if (event === 'RM_ADDR_RECEIVED') k.mptcp_pm_nl_rm_addr_or_subflow(msk, pm.rm_list_rx, 'RmAddr');
      else k.mptcp_pm_create_subflow_or_signal_addr(msk);
    }
  },

  /** Announces the next `signal` endpoint, one at a time, and joins from every `subflow` endpoint. */
  mptcp_pm_create_subflow_or_signal_addr(msk: MptcpSock): void {
    const { pm } = msk;
    if (pm.mpc_endpoint_id === null) k.accountFirstEndpoint(msk);
    const [announced] = unused(msk, 'signal');
    if (announced && pm.add_signal) return;
    const joining = unused(msk, 'subflow').filter(
      (entry) => entry === announced || !entry.flags.includes('signal'),
    );
    if (announced) {
      pm.used.add(announced.id);
      k.mptcp_pm_alloc_anno_list(msk, asLocal(msk, announced));
      k.mptcp_pm_announce_addr(msk, asLocal(msk, announced), false);
      k.mptcp_pm_nl_addr_send_ack_avoid_list(msk);
    }
    for (const entry of k.mustJoinElsewhere(msk) ? [] : joining) {
      if (!hasRoom(msk)) break;
      pm.used.add(entry.id);
      for (const remote of k.remotesFor(msk, entry)) k.joinWithinLimit(msk, asLocal(msk, entry), remote);
    }
    k.mptcp_pm_nl_check_work_pending(msk);
  },

  /** The first subflow's own endpoint is neither announced nor joined from. If it is a backup, the peer is told. */
  accountFirstEndpoint(msk: MptcpSock): void {
    const entry = k.findEndpoint(msk.net, { id: 0, addr: msk.inet_saddr, port: msk.inet_sport });
    msk.pm.mpc_endpoint_id = entry?.id ?? 0;
    if (entry) msk.pm.used.add(entry.id);
    if (entry?.flags.includes('backup') && msk.first)
      k.__mptcp_pm_send_ack(mptcp_subflow_ctx(msk.first), true);
  },

  /** The peer takes no joins at its first address. So our endpoints wait for another, even if the limit on those is 0. */
  mustJoinElsewhere({ pm, net }: MptcpSock): boolean {
    const { add_addr_accept_max, subflows_max } = pm_nl_get_pernet(net);
    return (
      pm.remote_deny_join_id0 &&
      add_addr_accept_max === 0 &&
      pm.subflows < subflows_max &&
      pm.add_addr_accepted === 0
    );
  },

  /** Where an endpoint joins to: the peer's first address, or with `fullmesh` each one that has a subflow. */
  remotesFor(msk: MptcpSock, entry: Endpoint): AddrInfo[] {
    const local_id = asLocal(msk, entry).id;
    const remotes = new Map([[0, remote_address(msk)]]);
    if (entry.flags.includes('fullmesh')) {
      for (const { tcp_sock, remote_id } of msk.conn_list)
        remotes.set(remote_id, remote_address(tcp_sock, remote_id));
      for (const subflow of msk.conn_list)
        if (subflow.local_id === local_id && !subflow.close_event_done) remotes.delete(subflow.remote_id);
    }
    if (msk.pm.remote_deny_join_id0) remotes.delete(0);
    return [...remotes.values()];
  },

  joinWithinLimit(msk: MptcpSock, local: AddrInfo, remote: AddrInfo): boolean {
    if (!hasRoom(msk) || local.addr.version !== remote.addr.version) return false;
    msk.pm.subflows++;
    return k.__mptcp_subflow_connect(msk, local, remote);
  },

  /** Echoes an announcement, and joins to it: from each `fullmesh` endpoint, or else from wherever the route leads out. */
  mptcp_pm_nl_add_addr_received(msk: MptcpSock, announced: AddrInfo): void {
    const { pm, net } = msk;
    k.mptcp_pm_announce_addr(msk, announced, true);
    k.mptcp_pm_nl_addr_send_ack_avoid_list(msk);
    const isInUse = msk.conn_list.some(
      ({ tcp_sock: ssk }) =>
        ['ESTABLISHED', 'SYN_SENT', 'SYN_RECV'].includes(ssk.sk_state) &&
        k.mptcp_addresses_equal(remote_address(ssk), announced, announced.port !== 0),
    );
    if (isInUse) return;

    const remote = { ...announced, port: announced.port || msk.inet_dport };
    const mesh = endpointsWith(net, 'fullmesh');
    const waiting = mesh.length === 0 && k.mustJoinElsewhere(msk) ? unused(msk, 'subflow') : null;
    for (const { id } of waiting ?? []) pm.used.add(id);
    const locals = (waiting ?? mesh).map((entry) => asLocal(msk, entry));
    if (!waiting && locals.length === 0) locals.push(wildcardFor(remote));
    if (locals.filter((local) => k.joinWithinLimit(msk, local, remote)).length === 0) return;
    if (remote.id !== 0) pm.add_addr_accepted++;
    pm.accept_addr = pm.add_addr_accepted < pm_nl_get_pernet(net).add_addr_accept_max && hasRoom(msk);
  },

  /** Closes the subflows to addresses that the peer has withdrawn, or from those that we have. */
  mptcp_pm_nl_rm_addr_or_subflow(msk: MptcpSock, ids: number[], kind: 'RmAddr' | 'RmSubflow'): void {
    const { pm, net } = msk;
    for (const id of ids) {
      const doomed = msk.conn_list.filter(
        (subflow) =>
          (kind === 'RmAddr' ? subflow.remote_id : subflow.local_id) === id &&
          !['FIN_WAIT1', 'FIN_WAIT2', 'CLOSING', 'CLOSE'].includes(subflow.tcp_sock.sk_state),
      );
      for (const subflow of doomed) {
        k.mptcp_subflow_shutdown(msk, subflow.tcp_sock, SHUTDOWN_MASK);
        k.mptcp_close_ssk(msk, subflow);
        if (kind === 'RmSubflow') MPTCP_INC_STATS(msk, kind);
      }
      if (kind === 'RmSubflow') continue;
      MPTCP_INC_STATS(msk, kind);
      if (id !== 0 && pm.add_addr_accepted > 0 && doomed.some(({ request_join }) => request_join))
        pm.accept_addr = --pm.add_addr_accepted < pm_nl_get_pernet(net).add_addr_accept_max;
    }
  },
});
