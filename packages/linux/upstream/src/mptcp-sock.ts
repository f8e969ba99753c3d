// The connection's socket. It is no `tcp_sock`, and no packet finds it: it has subflows for that.
//
// `msk` is always the connection's socket, `ssk` a subflow's, and `subflow` the context that ties that to the msk.

import { SkBuffHead, Sock, type Socket, TimerList, Work } from '@lab/kernel';
import { TCP_RTO_MIN, type TcpSock } from '@lab/tcp';
import type { MptcpKey } from '@lab/wire';
import { NO_KEY } from './data-seq.ts';
import { PmData } from './pm/pm-data.ts';
import type { SubflowContext } from './subflow-context.ts';
import type { Upstream } from './upstream.ts';

/** struct mptcp_data_frag: a run of written bytes. It is no skb; a subflow's skbs only point into its page. */
export interface DataFrag {
  readonly page: Uint8Array;
  offset: number;
  data_seq: number;
  data_len: number;
  /** How much of it has been given to subflows. */
  already_sent: number;
}

/** What a softirq or a timer has left to the task that owns the msk. */
export type ReleaseFlag =
  | 'FLUSH_JOIN_LIST'
  | 'PUSH_PENDING'
  | 'RETRANSMIT'
  | 'CLEAN_UNA'
  | 'CONNECTED'
  | 'ERROR_REPORT'
  | 'RESET_SCHEDULER';

/** What has been left to the worker, because it locks subflows. */
export type WorkFlag = 'RTX' | 'CLOSE_SUBFLOW';

/** struct mptcp_sock. Its sequence numbers are data sequence numbers, counted as data-seq.ts says. */
export class MptcpSock extends Sock {
  // Subflows.
  /** The initial one. While the msk has no connection it stands in for it, and listens if the msk does. */
  first: TcpSock | null = null;
  /** The `struct socket` of `first`, unless that came from a listener. */
  subflow: Socket | null = null;
  readonly conn_list: SubflowContext[] = [];
  /** Those that joined while a task owned the msk. */
  readonly join_list: SubflowContext[] = [];
  /** All that have ever been in it, for those who inspect it. */
  readonly history: TcpSock[] = [];
  readonly pm = new PmData();
  /** The options that the application has set, which each new subflow gets too. */
  readonly sockopts = new Map<string, number>();

  // What the handshake settled.
  local_key: MptcpKey = NO_KEY;
  remote_key: MptcpKey = NO_KEY;
  csum_enabled = false;
  /** It has the peer's key, and so can send DATA_ACKs. */
  can_ack = false;
  /** The peer is known to have both keys. */
  fully_established = false;
  /** The peer's mappings have 64 bits, so our DATA_ACKs do. */
  use_64bit_ack = false;
  in_accept_queue = false;

  // Fallback. It and a second subflow exclude each other, so whichever comes first wins.
  fallback_done = false;
  allow_infinite_fallback = true;
  allow_subflows = true;

  // Sending: snd_una <= snd_nxt <= write_seq. The data lock guards `snd_una` and `wnd_end`.
  snd_una = 1;
  snd_nxt = 1;
  write_seq = 1;
  /** The right edge of the peer's window, which all subflows share. */
  wnd_end = 1;
  /** All that is written and not yet acknowledged, and the first of it that has unsent bytes. */
  readonly rtx_queue: DataFrag[] = [];
  first_pending: DataFrag | null = null;
  /** The bytes in that queue. */
  wmem_queued = 0;
  /** The subflow that the scheduler keeps to, and for how many more bytes. */
  last_snd: TcpSock | null = null;
  snd_burst = 0;
  /** The last number before `write_seq` is a DATA_FIN. */
  snd_data_fin_enable = false;

  // Receiving. The data lock guards `ack_seq`, `sk_receive_queue` and `out_of_order_queue`.
  /** The first byte that has not come. */
  ack_seq = 1;
  readonly out_of_order_queue = new SkBuffHead('out_of_order', this);
  /** What the reader has taken from `sk_receive_queue`, so that it can copy without the data lock. */
  readonly receive_queue = new SkBuffHead('receive', this);
  /** The furthest right edge that any subflow has offered, and the size of the last window. */
  rcv_wnd_sent = 1;
  old_wspace = 0;
  /** `ack_seq` when it last offered no window at all. */
  shutAt = -1;
  /** Where the peer's stream ends, from when that is known until it is reached. */
  rcv_data_fin_seq: number | null = null;
  rcv_fastclose = false;
  /** For tuning the buffer: the most that was read in a round trip, and what has been since `time`. */
  readonly rcvq_space = { space: 0, copied: 0, time: 0 };

  // Deferred work and timers.
  readonly cb_flags = new Set<ReleaseFlag>();
  readonly flags = new Set<WorkFlag>();
  readonly work: Work = new Work(this, () => this.upstream.mptcp_worker(this));
  readonly retransmit_timer: TimerList = new TimerList(this.net, () =>
    this.upstream.mptcp_retransmit_timer(this),
  );
  timer_ival = TCP_RTO_MIN;
  /** How often the DATA_FIN has been repeated. */
  icsk_retransmits = 0;
  /** The data that was last sent again, and since when that has been going on. */
  repeating = { data_seq: -1, since: Infinity };
  readonly tout_timer: TimerList = new TimerList(this.net, () => this.upstream.mptcp_tout_timer(this));
  /** When it gives up, as an orphan or without a subflow. */
  close_deadline = Infinity;

  private get upstream(): Upstream {
    return this.kernel as unknown as Upstream;
  }

  override get sk_rmem_alloc(): number {
    return this.sk_receive_queue.truesize + this.receive_queue.truesize + this.out_of_order_queue.truesize;
  }

  override get sk_wmem_queued(): number {
    return this.wmem_queued;
  }
}

/** Whether it can take a further subflow. */
export const mptcp_is_fully_established = (msk: MptcpSock): boolean =>
  msk.sk_state === 'ESTABLISHED' && msk.fully_established;

export const mptcp_check_readable = (msk: MptcpSock): boolean =>
  msk.sk_receive_queue.qlen + msk.receive_queue.qlen > 0;
