// Sockets and their queues as plain data.

import { connectionOf, ownerOf } from '@lab/designs';
import type { QueueName, Role, Sock, SockState } from '@lab/kernel';
import { SECOND } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { formatEndpoint } from '@lab/wire';

/** A queue's skbs, first to last. On a meta `seq` is a data sequence number, except in its backlog and prequeue. */
export type QueueInfo = { skb: number; seq: number; len: number }[];

export interface SocketInfo {
  /** As in traces. */
  id: number;
  /** Null for a socket that no application holds. */
  fd: number | null;
  role: Role;
  stage: string;
  state: SockState;
  /** The name of its `sk_prot`. */
  protocol: string;
  local: string;
  remote: string | null;
  link: string | null;
  /** For a subflow, its meta's id. */
  meta: number | null;
  /** The task that holds its lock. */
  lockedBy: string | null;
  snd_una: number;
  snd_nxt: number;
  snd_wnd: number;
  snd_cwnd: number;
  rcv_nxt: number;
  rcv_wnd: number;
  /** In seconds. */
  srtt: number;
  queues: Record<QueueName, QueueInfo>;
}

export function describeSocket(sk: Sock, fd: number | null): SocketInfo {
  const owner = ownerOf(sk);
  const numbers = owner ? (sk as TcpSock) : connectionOf(sk).numbers;
  const queues: Record<string, QueueInfo> = { reinject: [] };
  // An msk has two receive queues. The reader's own comes last in this list, and holds the older data.
  for (const queue of sk.queues) {
    const skbs = queue.all().map((skb) => ({ skb: skb.id, seq: skb.cb.seq >>> 0, len: skb.len }));
    queues[queue.name] = [...skbs, ...(queues[queue.name] ?? [])];
  }
  return {
    id: sk.id,
    fd,
    role: sk.role,
    stage: sk.kernel.image.name,
    state: sk.sk_state,
    protocol: sk.sk_prot.name,
    local: formatEndpoint(sk.inet_saddr, sk.inet_sport),
    remote: sk.inet_dport === 0 ? null : formatEndpoint(sk.inet_daddr, sk.inet_dport),
    link: sk.role === 'meta' ? null : (sk.sk_dst_cache?.name ?? null),
    meta: owner?.id ?? null,
    lockedBy: sk.sk_lock.owner?.comm ?? null,
    snd_una: numbers.snd_una >>> 0,
    snd_nxt: numbers.snd_nxt >>> 0,
    snd_wnd: numbers.snd_wnd,
    snd_cwnd: numbers.snd_cwnd,
    rcv_nxt: numbers.rcv_nxt >>> 0,
    rcv_wnd: numbers.rcv_wnd,
    srtt: numbers.srtt / SECOND,
    queues: queues as SocketInfo['queues'],
  };
}
