// What a diagram says of a sock, and a quick way to tell that it no longer holds.

import { ownerOf } from '@lab/designs';
import { type Role, type Sock, type SockCommon, type Socket, type SockState, symbolOf } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { MptcpSock } from '@lab/upstream';
import { formatEndpoint } from '@lab/wire';

export interface Endpoints {
  local: string | null;
  remote: string | null;
}

/** A `struct socket`. One that the kernel or a library has made for itself has no descriptor of the application's. */
export interface SocketFacts {
  fd: number | null;
  state: string;
  ops: string | null;
}

export interface SockFacts extends Endpoints {
  id: number;
  role: Role;
  /** That of the kernel that it was born with. */
  stage: string;
  state: SockState;
  link: string | null;
  socket: SocketFacts | null;
  /** For a subflow, its meta's id. */
  meta: number | null;
  /** The socks that keep it alive. */
  holders: number[];
  cloneOf: number | null;
  orphan: boolean;
  /** It is in a process's memory, not in the kernel's. */
  inLibrary: boolean;
  /** It is an `mptcp_sock`, where every other sock is a `tcp_sock`. */
  isMsk: boolean;
  /** The sock whose lock protects this one too. */
  coveredBy: number | null;
  /** The symbol that each of its pointers to a table or a function points at. */
  pointers: Record<string, string>;
}

const TABLES = ['sk_prot', 'ops', 'icsk_af_ops', 'icsk_ulp_ops'];

export const endpointsOf = (sk: SockCommon): Endpoints => ({
  local: sk.inet_sport === 0 ? null : formatEndpoint(sk.inet_saddr, sk.inet_sport),
  remote: sk.inet_dport === 0 ? null : formatEndpoint(sk.inet_daddr, sk.inet_dport),
});

/** A socket that has been switched to another sock is no longer this one's. */
const socketOf = (sk: Sock): Socket | null => (sk.sk_socket?.sk === sk ? sk.sk_socket : null);

function pointersOf(sk: Sock): Record<string, string> {
  const pointers: Record<string, string> = {};
  const fields = sk as unknown as Record<string, object | null>;
  for (const field of Object.keys(fields)) {
    const target = fields[field];
    if (typeof target === 'function' || (target && TABLES.includes(field)))
      pointers[field] = symbolOf(target) ?? '';
  }
  return pointers;
}

function describeFile(sk: Sock, socket: Socket): SocketFacts {
  let fd: number | null = null;
  for (const [number, file] of sk.net.files) if (file === socket) fd = number;
  return { fd, state: socket.state, ops: (socket.ops && symbolOf(socket.ops)) ?? null };
}

export function factsOf(sk: TcpSock, cloneOf: number | null): SockFacts {
  const socket = socketOf(sk);
  return {
    id: sk.id,
    role: sk.role,
    stage: sk.kernel.image.name,
    state: sk.sk_state,
    ...endpointsOf(sk),
    link: sk.sk_dst_cache?.name ?? null,
    socket: socket && describeFile(sk, socket),
    meta: ownerOf(sk)?.id ?? null,
    holders: [...sk.holders].map(({ id }) => id),
    cloneOf,
    orphan: sk.SOCK_DEAD,
    inLibrary: sk.kernel.image.below !== null,
    isMsk: sk instanceof MptcpSock,
    coveredBy: sk.sk_lock.coveredBy?.id ?? null,
    pointers: pointersOf(sk),
  };
}

/** The fields behind a sock's facts. Its other pointers change by `assignPointers`, which is an event. */
export type Stamp = Record<string, unknown>;

export function stampOf(sk: TcpSock): Stamp {
  const socket = socketOf(sk);
  return {
    role: sk.role,
    state: sk.sk_state,
    saddr: sk.inet_saddr,
    sport: sk.inet_sport,
    daddr: sk.inet_daddr,
    dport: sk.inet_dport,
    device: sk.sk_dst_cache,
    socket,
    socketState: socket?.state,
    socketOps: socket?.ops,
    meta: ownerOf(sk),
    holders: sk.holders.size,
    orphan: sk.SOCK_DEAD,
    coveredBy: sk.sk_lock.coveredBy,
    prot: sk.sk_prot,
    afOps: sk.icsk_af_ops,
    ulpOps: sk.icsk_ulp_ops,
    dataReady: sk.sk_data_ready,
  };
}

/** This runs at nearly every event, so it is spelt out: a loop over the fields takes several times as long. */
export function matches(sk: TcpSock, stamp: Stamp): boolean {
  const socket = socketOf(sk);
  return (
    stamp.role === sk.role &&
    stamp.state === sk.sk_state &&
    stamp.saddr === sk.inet_saddr &&
    stamp.sport === sk.inet_sport &&
    stamp.daddr === sk.inet_daddr &&
    stamp.dport === sk.inet_dport &&
    stamp.device === sk.sk_dst_cache &&
    stamp.socket === socket &&
    stamp.socketState === socket?.state &&
    stamp.socketOps === socket?.ops &&
    stamp.meta === ownerOf(sk) &&
    stamp.holders === sk.holders.size &&
    stamp.orphan === sk.SOCK_DEAD &&
    stamp.coveredBy === sk.sk_lock.coveredBy &&
    stamp.prot === sk.sk_prot &&
    stamp.afOps === sk.icsk_af_ops &&
    stamp.ulpOps === sk.icsk_ulp_ops &&
    stamp.dataReady === sk.sk_data_ready
  );
}
