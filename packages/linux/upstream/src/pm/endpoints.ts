// A host's endpoints and limits, as `ip mptcp` sets them. The path manager does nothing that they do not ask for.

import { type Net, perNet, type SockCommon, type Socket } from '@lab/kernel';
import type { IpAddress } from '@lab/wire';
import type { MptcpSock } from '../mptcp-sock.ts';
import type { Upstream } from '../upstream.ts';

export const MPTCP_PM_ADDR_MAX = 8;

/** struct mptcp_addr_info. A port of 0 stands for the connection's. */
export interface AddrInfo {
  id: number;
  addr: IpAddress;
  port: number;
}

/**
 * `signal` announces the address, and `subflow` joins from it: to the peer's first address, or with `fullmesh` to each
 * that it has. An `implicit` one is made by the kernel, only to give an id to an address that is in use.
 */
export type EndpointFlag = 'signal' | 'subflow' | 'backup' | 'fullmesh' | 'implicit';

/** struct mptcp_pm_addr_entry */
export interface Endpoint extends AddrInfo {
  flags: readonly EndpointFlag[];
  /** Listens for joins, if the endpoint has a port. */
  lsk?: Socket;
}

/** struct pm_nl_pernet */
export const pm_nl_get_pernet = perNet(() => ({
  local_addr_list: [] as Endpoint[],
  /** How many subflows a connection may have beside its first, and to how many announced addresses. */
  subflows_max: 2,
  add_addr_accept_max: 0,
  next_id: 1,
}));

export const endpointsWith = (net: Net, flag: EndpointFlag): Endpoint[] =>
  pm_nl_get_pernet(net).local_addr_list.filter(({ flags }) => flags.includes(flag));

export const remote_address = (sk: SockCommon, id = 0): AddrInfo => ({
  id,
  addr: sk.inet_daddr,
  port: sk.inet_dport,
});

/** Null if the table is full, or has the address or the id already. An implicit entry gives way. */
export function addEndpoint(net: Net, entry: Endpoint): Endpoint | null {
  const pernet = pm_nl_get_pernet(net);
  const list = pernet.local_addr_list;
  const known = list.find(({ addr, port }) => addr.equals(entry.addr) && port === entry.port);
  if (known?.flags.includes('implicit')) return Object.assign(known, { flags: entry.flags });
  const isTaken = (id: number): boolean => list.some((other) => other.id === id);
  if (known || list.length >= MPTCP_PM_ADDR_MAX || isTaken(entry.id)) return null;
  for (; entry.id === 0; pernet.next_id = (pernet.next_id % 255) + 1)
    if (!isTaken(pernet.next_id)) entry.id = pernet.next_id;
  list.push(entry);
  return entry;
}

export const mskEndpoints = (k: Upstream) => ({
  /** The most subflows that a connection may have beside its first. */
  mptcp_pm_get_subflows_max({ net }: MptcpSock): number {
    return pm_nl_get_pernet(net).subflows_max;
  },

  /** The most announced addresses that a connection joins to. */
  mptcp_pm_get_add_addr_accept_max({ net }: MptcpSock): number {
    return pm_nl_get_pernet(net).add_addr_accept_max;
  },

  /** How many endpoints are to be joined from. */
  mptcp_pm_get_local_addr_max({ net }: MptcpSock): number {
    return endpointsWith(net, 'subflow').length;
  },

  /** How many endpoints are to be announced. */
  mptcp_pm_get_add_addr_signal_max({ net }: MptcpSock): number {
    return endpointsWith(net, 'signal').length;
  },

  /** The flags of the endpoint with an id. */
  mptcp_pm_get_flags_and_ifindex_by_id({ net }: MptcpSock, id: number): readonly EndpointFlag[] {
    return pm_nl_get_pernet(net).local_addr_list.find((entry) => entry.id === id)?.flags ?? [];
  },

  /** A socket's own end. */
  mptcp_local_address(sk: SockCommon): AddrInfo {
    return { id: 0, addr: sk.inet_saddr, port: sk.inet_sport };
  },

  /** Whether two are the same address, and with `use_port` the same port. */
  mptcp_addresses_equal(a: AddrInfo, b: AddrInfo, use_port: boolean): boolean {
    return a.addr.equals(b.addr) && (!use_port || a.port === b.port);
  },

  /** The endpoint that an end of a subflow belongs to. */
  findEndpoint(net: Net, local: AddrInfo): Endpoint | undefined {
    return pm_nl_get_pernet(net).local_addr_list.find((entry) =>
      k.mptcp_addresses_equal(entry, local, entry.port !== 0),
    );
  },

  /** The id by which the peer will know a subflow's address: 0 for that of the first subflow. Null if there is none left. */
  mptcp_pm_get_local_id(msk: MptcpSock, sk: SockCommon): number | null {
    const local = k.mptcp_local_address(sk);
    return k.mptcp_addresses_equal(k.mptcp_local_address(msk), local, false)
      ? 0
      : k.mptcp_pm_nl_get_local_id(msk.net, local);
  },

  /** The id of an address's endpoint, which is made if there is none. */
  mptcp_pm_nl_get_local_id(net: Net, local: AddrInfo): number | null {
    const entry =
      k.findEndpoint(net, local) ??
      k.mptcp_pm_nl_append_new_local_addr(net, { ...local, port: 0, flags: ['implicit'] });
    return entry?.id ?? null;
  },

  /** Whether we want a subflow from this end only as a backup. */
  mptcp_pm_is_backup(sk: SockCommon): boolean {
    return k.mptcp_pm_nl_is_backup(sk.net, k.mptcp_local_address(sk));
  },

  /** Whether an address's endpoint is a backup. */
  mptcp_pm_nl_is_backup(net: Net, local: AddrInfo): boolean {
    return k.findEndpoint(net, local)?.flags.includes('backup') ?? false;
  },

  /** Enters an endpoint, under the next free id unless it has one. Null if the table is full, or has it already. */
  mptcp_pm_nl_append_new_local_addr(net: Net, entry: Endpoint): Endpoint | null {
    return addEndpoint(net, entry);
  },
});
