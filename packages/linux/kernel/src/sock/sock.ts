// The structures that every transport protocol shares.

import type { Blocking } from '@lab/sim';
import { INADDR_ANY, type IpAddress } from '@lab/wire';
import { here } from '../check/violation.ts';
import { cpu } from '../core/cpu.ts';
import type { Errno } from '../core/errno.ts';
import type { Net, NetDevice } from '../core/net.ts';
import { WaitQueue } from '../core/process.ts';
import type { Kernel } from '../kernel.ts';
import { SkBuffHead } from '../skb/queue.ts';
import type { SkBuff } from '../skb/skbuff.ts';
import { SocketLock } from './lock.ts';
import type { Msghdr, SockAddr, Socket } from './socket.ts';

export type SockState =
  | 'CLOSE'
  | 'LISTEN'
  | 'SYN_SENT'
  | 'SYN_RECV'
  | 'ESTABLISHED'
  | 'FIN_WAIT1'
  | 'FIN_WAIT2'
  | 'CLOSING'
  | 'TIME_WAIT'
  | 'CLOSE_WAIT'
  | 'LAST_ACK';

/** What a socket is for. Traces show it; no kernel code decides by it. */
export type Role = 'tcp' | 'listener' | 'meta' | 'master' | 'subflow';

export const RCV_SHUTDOWN = 1;
export const SEND_SHUTDOWN = 2;
export const SHUTDOWN_MASK = 3;

export const AF_UNSPEC = 0;
export const AF_INET = 2;
export const AF_INET6 = 10;

/** Typed as a method, so that a protocol may take its own kind of sock, as C does with a cast. */
type Callback<Args extends unknown[]> = { method(...args: Args): void }['method'];

/** struct proto: a transport protocol's operations on a sock. */
export interface Proto {
  readonly name: string;
  /** Makes the protocol's own kind of sock. */
  alloc(): Sock;
  init(sk: Sock): void;
  connect(sk: Sock, to: SockAddr): Errno | null;
  disconnect(sk: Sock): Blocking<void>;
  accept(sk: Sock, nonblock: boolean): Blocking<Sock | Errno>;
  sendmsg(sk: Sock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno>;
  recvmsg(sk: Sock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno>;
  backlog_rcv(sk: Sock, skb: SkBuff): void;
  /** Does what was put off while a task held the lock. */
  release_cb(sk: Sock): void;
  shutdown(sk: Sock, how: number): void;
  close(sk: Sock): Blocking<void>;
  destroy(sk: Sock): void;
  /** Whether a connection in TIME_WAIT has made way for a socket that wants its addresses and ports. */
  twsk_unique?(sk: Sock, tw: SockCommon, bound: boolean): boolean;
  setsockopt(sk: Sock, name: string, value: number): Blocking<Errno | null>;
  getsockopt(sk: Sock, name: string): number | Errno;
  ioctl?(sk: Sock, request: string): number | Errno;
}

/** struct sock_common: what the lookup tables need of full, request and time-wait sockets alike. */
export class SockCommon {
  readonly net: Net = cpu.net;
  /** Where it was allocated. */
  readonly site = here();
  sk_state: SockState = 'CLOSE';
  inet_saddr: IpAddress = INADDR_ANY;
  inet_sport = 0;
  inet_daddr: IpAddress = INADDR_ANY;
  inet_dport = 0;
  /** The TOS byte of its next packet over IPv4, and the traffic class, which is the same byte of IPv6. */
  tos = 0;
  tclass = 0;

  /** A connection stays on the kernel that it was born with. */
  constructor(readonly kernel: Kernel) {}

  copyTuple(from: SockCommon): void {
    this.inet_saddr = from.inet_saddr;
    this.inet_sport = from.inet_sport;
    this.inet_daddr = from.inet_daddr;
    this.inet_dport = from.inet_dport;
  }
}

/** struct sock: the network's side of a socket. */
export class Sock extends SockCommon {
  readonly id = ++cpu.net.world.lastSockId;
  readonly born = cpu.entry;
  /** All its queues, for those who inspect it. */
  readonly queues: SkBuffHead[] = [];
  /** Other sockets that keep this one alive. */
  readonly holders = new Set<Sock>();
  /** One for the protocol, until it is destroyed, and one for each piece of code that must not lose it meanwhile. */
  sk_refcnt = 1;
  role: Role = 'tcp';

  sk_family = AF_INET;
  sk_prot!: Proto;
  /** Null until it is accepted, and after it is closed. */
  sk_socket: Socket | null = null;
  /** The device that its packets leave by. */
  sk_dst_cache: NetDevice | null = null;
  inet_id = 0;

  readonly sk_lock = new SocketLock();
  /** Where tasks sleep until something happens on it. */
  sk_wq = new WaitQueue();
  /** Unprocessed packets that came while a task held the lock. */
  readonly sk_backlog = new SkBuffHead('backlog', this);
  /** Data in order, ready to be read. */
  readonly sk_receive_queue = new SkBuffHead('receive', this);
  /** Data that is unsent, or sent and not yet acknowledged. */
  readonly sk_write_queue = new SkBuffHead('write', this);
  sk_rcvbuf = 0;
  sk_sndbuf = 0;
  sk_shutdown = 0;
  sk_err: Errno | null = null;
  /** An ICMP error since the last ACK. The application hears of it only if the connection then times out. */
  sk_err_soft: Errno | null = null;
  /** IP_RECVERR: the application wants to hear of each ICMP error at once. */
  recverr = false;

  /** Its application has closed it: it is an orphan. */
  SOCK_DEAD = false;
  /** The peer's FIN has come. */
  SOCK_DONE = false;
  /** SO_LINGER: `close` waits so long for the FIN to be acknowledged. With a time of 0 it resets the connection. */
  SOCK_LINGER = false;
  sk_lingertime = 0;
  /** SO_KEEPALIVE */
  SOCK_KEEPOPEN = false;
  /** Somebody wants to hear when the send buffer has room. */
  SOCK_NOSPACE = false;
  SOCK_QUEUE_SHRUNK = false;
  /** The application has set the size, which turns autotuning off. */
  SOCK_RCVBUF_LOCK = false;
  SOCK_SNDBUF_LOCK = false;
  /** The application has chosen its port, which it keeps until it is closed. */
  SOCK_BINDPORT_LOCK = false;
  /** SO_OOBINLINE: an urgent byte stays in the stream. */
  SOCK_URGINLINE = false;
  /** SO_REUSEADDR. No connection holds its port against `bind` here, so every socket behaves as if it were set. */
  sk_reuse = false;
  /** A listener that also gets the SYNs for its port that no listener is bound for. */
  standby = false;
  /** It has given up its port, and only stands by. */
  SOCK_UNBOUND = false;
  /** The handshakes that wait in its SYN queue, and since when there have been any. */
  readonly listen_opt = { qlen: 0, since: 0 };
  /** TCP_DEFER_ACCEPT, as a number of timeouts. */
  rskq_defer_accept = 0;

  sk_state_change!: Callback<[sk: Sock]>;
  sk_data_ready!: Callback<[sk: Sock]>;
  sk_write_space!: Callback<[sk: Sock]>;
  sk_error_report!: Callback<[sk: Sock]>;
  sk_backlog_rcv!: Callback<[sk: Sock, skb: SkBuff]>;
  /** Lets go of what it holds itself, when it is freed. */
  sk_destruct: Callback<[sk: Sock]> | null = null;

  /** The memory that received data takes. */
  get sk_rmem_alloc(): number {
    return this.sk_receive_queue.truesize;
  }

  /** The memory that written data takes. */
  get sk_wmem_queued(): number {
    return this.sk_write_queue.truesize;
  }

  override toString(): string {
    return `${this.role} sock ${this.id}`;
  }
}

/** Keeps a sock from being freed, should its connection end while the caller is at work on it. */
export function sock_hold(sk: Sock): void {
  sk.sk_refcnt++;
}

export function sock_put(sk: Sock): void {
  if (--sk.sk_refcnt === 0) sk.kernel.sk_free(sk);
}

/** Takes the pending error, which is reported only once. */
export function sock_error(sk: Sock): Errno | null {
  const error = sk.sk_err;
  sk.sk_err = null;
  return error;
}

export const isConnecting = (sk: Sock): boolean => sk.sk_state === 'SYN_SENT' || sk.sk_state === 'SYN_RECV';

/** The bare change of state, without what `tcp_set_state` does around it. */
export function inet_sk_set_state(sk: Sock, state: SockState): void {
  cpu.recorder?.record('state', state, sk.sk_state, sk);
  sk.sk_state = state;
}
