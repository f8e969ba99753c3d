// The state of a connection, and what MPTCP adds to every TCP socket.

import { type Errno, type NetDevice, type SkBuff, SkBuffHead, Work } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { type IpAddress, type MptcpKey, type MptcpOption, seqDiff } from '@lab/wire';
import type { MptcpTcpSock } from './subflow.ts';

/** One for each bit of a path mask. */
export const MPTCP_MAX_SUBFLOWS = 32;

/** The three pointers mean something only while `mpc` is set. */
interface MptcpSockFields {
  /** The socket is a meta or a subflow. */
  mpc: boolean;
  mpcb: MptcpCb;
  /** A meta points at itself. */
  meta_sk: TcpSock;
  /** Null in a meta. */
  mptcp: MptcpTcpSock;
  /** The application allows MPTCP. */
  mptcp_enabled: boolean;
  /** The SYN offers MPTCP, with this key. */
  request_mptcp: boolean;
  mptcp_loc_key: MptcpKey | null;
}

declare module '@lab/tcp' {
  interface TcpSock extends MptcpSockFields {}
}

export const mptcpSockFields = (): Record<keyof MptcpSockFields, unknown> => ({
  mpc: false,
  mpcb: null,
  meta_sk: null,
  mptcp: null,
  mptcp_enabled: false,
  request_mptcp: false,
  mptcp_loc_key: null,
});

/** struct mptcp_pm_ops: a path manager decides which subflows there are. Called under the meta's lock. */
export interface PathManagerOps {
  new_session?(meta_sk: TcpSock): void;
  /** From now on there may be more subflows. */
  fully_established?(meta_sk: TcpSock): void;
  /** A join is complete. */
  new_subflow?(meta_sk: TcpSock): void;
  /** A subflow has left a connection that goes on. */
  delete_subflow?(sub_sk: TcpSock): void;
  new_remote_address?(meta_sk: TcpSock): void;
  /** While `mpcb.add_addr` is set: an option of at most this size for an outgoing segment. Under the subflow's lock. */
  addr_signal?(sub_sk: TcpSock, room: number): MptcpOption | null;
  /** The peer has acknowledged an ADD_ADDR of ours. */
  address_echoed?(meta_sk: TcpSock, id: number): void;
  /** The task that owned the meta when `lockOrDefer` was called lets go of it. */
  release_sock?(meta_sk: TcpSock): void;
  close_session?(meta_sk: TcpSock): void;
}

/** struct mptcp_sched_ops: a scheduler decides which subflow carries a segment. */
export interface SchedulerOps {
  /** A subflow that can send now and is not in the mask. `skb` is given for new data, which must fit its window. */
  get_subflow(meta_sk: TcpSock, avoid: number, skb?: SkBuff): TcpSock | null;
  /** A segment that the scheduler has put into the reinject queue, to go before new data. */
  next_segment?(meta_sk: TcpSock): SkBuff | undefined;
}

export interface RemoteAddress {
  address: IpAddress;
  port: number;
  /** The peer has withdrawn it. */
  removed: boolean;
}

/** Data sequence numbers have 64 bits. Sockets count with the low 32; this follows them and knows the rest. */
export class HighOrder {
  private high: number;
  private low: number;

  constructor(initial: bigint) {
    this.high = Number(initial >> 32n) | 0;
    this.low = Number(initial & 0xffffffffn) | 0;
  }

  /** The high 32 bits of a number that is near the one last followed. */
  of(seq: number): number {
    return (this.high + Math.floor(((this.low >>> 0) + seqDiff(seq, this.low)) / 2 ** 32)) | 0;
  }

  follow(seq: number): void {
    this.high = this.of(seq);
    this.low = seq;
  }

  full(seq: number): bigint {
    return (BigInt(this.of(seq) >>> 0) << 32n) | BigInt(seq >>> 0);
  }
}

/** struct mptcp_cb: one connection. The meta's own `tcp_sock` holds its queues and data sequence numbers. */
export class MptcpCb {
  master_sk: TcpSock | null = null;
  /** Replaced, never changed, so that a loop over it is safe while subflows come and go. */
  connection_list: readonly TcpSock[] = [];
  path_index_bits = 0;
  /** Every subflow that was ever established. */
  readonly history: TcpSock[] = [];
  pm_ops!: PathManagerOps;
  sched_ops!: SchedulerOps;

  // What the handshake settled.
  server_side = false;
  dss_csum = false;
  deny_join_id0 = false;
  loc!: MptcpKey;
  rem!: MptcpKey;
  /** The low 32 bits of the two initial data sequence numbers. */
  snd_idsn = 0;
  rcv_idsn = 0;
  snd_high_order!: HighOrder;
  rcv_high_order!: HighOrder;
  /** The peer's last mapping had a number of 64 bits, so our DATA_ACKs have too (section 3.3.2). */
  use_64bit_ack = false;
  /** A DSS has made it across, so the path does not strip options. */
  fully_established = false;

  /** The application's TCP_WINDOW_CLAMP, once the meta's own has begun to grow. */
  orig_window_clamp: number | null = null;

  /** Addresses by their ids. The first subflow's have id 0. */
  readonly local_devices: NetDevice[] = [];
  readonly remote_addresses = new Map<number, RemoteAddress>();

  /** The path manager has an address to announce on whatever segment goes next. */
  add_addr = false;
  /** It has left work for the task that owns the meta. */
  pm_deferred = false;

  /** Copies of data that needs another subflow, sorted. */
  readonly reinject_queue: SkBuffHead;

  /** Since when DATA_ACKs have stopped short of data that its subflow has delivered. */
  hole_since = Infinity;

  // Falling back to one subflow whose bytes are the connection's. See fallback.ts.
  joined = false;
  /** So far the master has carried each byte of that direction, once and in order. */
  snd_contiguous = true;
  rcv_contiguous = true;
  infinite_sk: TcpSock | null = null;
  infinite_mapping_rcv = false;
  /** The peer's direction fell back by its data's coming unmapped. */
  seamless = false;
  infinite_mapping_snd: InfiniteMapping | null = null;

  // Closing.
  /** Where the peer's DATA_FIN lies, once that is known. */
  dfin_seq: number | null = null;
  /** The subflow that it came on, and whether it came with that subflow's FIN. */
  dfin_sk: TcpSock | null = null;
  dfin_combined = false;
  /** The peer's DATA_FIN came before ours went. */
  passive_close = false;
  /** Ours is acknowledged, so no subflow has anything more to send. */
  dfin_acked = false;
  /** The connection was given up, by either end. */
  aborted = false;
  /** Both DATA_FINs are acknowledged. */
  finished = false;
  /** The subflow that repeats our MP_FASTCLOSE. */
  fastclose_sk: TcpSock | null = null;
  /** Ends a connection that has been without a path for too long. */
  readonly no_path_work: Work;
  /** What the application is told then. */
  no_path_error: Errno = 'ETIMEDOUT';

  constructor(readonly meta_sk: TcpSock) {
    this.reinject_queue = new SkBuffHead('reinject', meta_sk);
    this.no_path_work = new Work(meta_sk, () => meta_sk.kernel.mptcp_no_path_wq(meta_sk));
  }
}

/** From `subseq` on, the subflow's bytes are the connection's from `data_seq` on. */
export interface InfiniteMapping {
  data_seq: number;
  /** Absolute, unlike on the wire. */
  subseq: number;
  /** Segments carry the mapping until the subflow is acknowledged beyond this. Null after that. */
  cutoff_seq: number | null;
  /** What had been sent but not acknowledged is being sent again. */
  rewound: boolean;
}
