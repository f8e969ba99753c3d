import { type Msghdr, now, type Process, SkBuffHead, type SkBuff, Sock, TimerList } from '@lab/kernel';
import { MS, SECOND } from '@lab/sim';
import { seqAdd, TCPHDR_PSH } from '@lab/wire';
import { AckInHand } from './input/ack-flags.ts';
import { NO_OPTIONS, type TcpOptionsReceived } from './options-received.ts';
import type { TcpRequestSock } from './listen/request.ts';

export const TCP_RTO_MIN = 200 * MS;
export const TCP_RTO_MAX = 120 * SECOND;
export const TCP_TIMEOUT_INIT = SECOND;
export const TCP_INIT_CWND = 10;
/** So many duplicate ACKs mean a loss, on a path that is not known to reorder. */
export const TCP_FASTRETRANS_THRESH = 3;
export const TCP_INFINITE_SSTHRESH = 0x3fffffff;
export const TCP_MSS_DEFAULT = 536;
export const TCP_MIN_MSS = 88;

/** struct inet_connection_sock_af_ops: what differs between IPv4 and IPv6. */
export interface AfOps {
  queue_xmit(sk: TcpSock, skb: SkBuff): void;
  conn_request(sk: TcpSock, skb: SkBuff): void;
  syn_recv_sock(sk: TcpSock, skb: SkBuff, req: TcpRequestSock): TcpSock;
}

/** struct tcp_congestion_ops */
export interface CongestionOps {
  /** The window to go on with after a loss. */
  ssthresh(sk: TcpSock): number;
  /** Opens the window for some acknowledged packets. */
  cong_avoid(sk: TcpSock, acked: number): void;
  /** The window to go back to if the loss was none. Without this, twice the threshold. */
  undo_cwnd?(sk: TcpSock): number;
}

/** What the one timer of a sender can be set for. */
export type XmitTimer = 'RETRANS' | 'PROBE0' | 'EARLY_RETRANS' | 'LOSS_PROBE';

export interface SackBlock {
  start_seq: number;
  end_seq: number;
}

/** struct tcp_sock: one end of a connection, or a listener. Times are in nanoseconds. */
export class TcpSock extends Sock {
  icsk_af_ops!: AfOps;
  icsk_ca_ops!: CongestionOps;
  icsk_ca_name = 'reno';

  // What the handshake settled.
  sack_ok = false;
  tstamp_ok = false;
  wscale_ok = false;
  snd_wscale = 0;
  rcv_wscale = 0;
  /** The largest segment that we take, and the largest that the peer takes. */
  advmss = TCP_MSS_DEFAULT;
  mss_clamp = TCP_MSS_DEFAULT;
  /** The payload that fits one of our segments. */
  mss_cache = TCP_MSS_DEFAULT;
  /** The room that an extension's options take in each segment, and that `mss_cache` leaves free. */
  ext_option_len = 0;
  /** TCP_MAXSEG; 0 if it is not set. */
  user_mss = 0;
  /** The smallest MTU that ICMP has reported for the path; 0 if none. */
  mtu_info = 0;
  /** TCP_NODELAY */
  nonagle = false;
  /** TCP_CORK */
  cork = false;
  /** What is queued goes out whatever its size. The next new segment ends that. */
  nagle_push = false;
  /** For the length of one push, this overrules the three. */
  nagle_override: 'PUSH' | 'CORK' | null = null;

  // Sending: snd_una <= snd_nxt <= write_seq are the first byte unacknowledged, unsent and unwritten.
  snd_una = 0;
  snd_nxt = 0;
  write_seq = 0;
  /** The peer's window, from `snd_una` on, and the segment that last set it. */
  snd_wnd = 0;
  snd_wl1 = 0;
  max_window = 0;
  /** The end of the last small segment sent. */
  snd_sml = 0;
  /** The end of the last segment that got PSH. */
  pushed_seq = 0;
  /** One beyond the urgent byte that we send, until that is acknowledged. */
  snd_up: number | null = null;
  bytes_acked = 0;
  /** Since when a large skb has been waiting for more room; Infinity if none is. */
  tso_deferred = Infinity;

  // The scoreboard, in packets. The first `packets_out` segments of the write queue have been sent.
  packets_out = 0;
  /** By how many those outnumber their skbs. Without GSO an skb is one segment, and this is 0. */
  extra_segs_out = 0;
  sacked_out = 0;
  lost_out = 0;
  retrans_out = 0;
  /** How many packets lie up to the highest SACKed one. */
  fackets_out = 0;
  /** How many have been looked at for loss, and for retransmission. */
  lost_cnt_hint = 0;
  retransmit_cnt_hint = 0;
  /** The blocks of the last ACK, which need no second look. */
  recv_sack_cache: readonly SackBlock[] | null = null;
  /** No retransmission in flight was sent before this was. */
  lost_retrans_low = 0;
  /** By how many packets one may be overtaken without being lost, and two shortcuts for paths that keep the order. */
  reordering = TCP_FASTRETRANS_THRESH;
  fack_ok = false;
  do_early_retrans = false;
  /** What the ACK in hand has shown. */
  readonly rx_ack = new AckInHand();

  // Congestion control, in packets.
  icsk_ca_state: 'Open' | 'Disorder' | 'CWR' | 'Recovery' | 'Loss' = 'Open';
  snd_cwnd = TCP_INIT_CWND;
  snd_cwnd_cnt = 0;
  snd_ssthresh = TCP_INFINITE_SSTHRESH;
  /** Recovery is over when this is acknowledged. */
  high_seq = 0;
  /** A retransmission has arrived that was sent after all the data before this. */
  overtaken_seq = 0;
  prior_cwnd = 0;
  prr_delivered = 0;
  prr_out = 0;
  /** `snd_nxt` when a loss probe was a retransmission, until its fate is known. */
  tlp_high_seq: number | null = null;
  /** The last timeout may yet turn out to be spurious. */
  frto = false;
  /** TCP_ECN_ bits; 0 unless ECN has been asked for or agreed. */
  ecn_flags = 0;

  // Undoing a reduction: `snd_una` when it began, or null if there is none to undo, and the threshold before it.
  undo_marker: number | null = null;
  prior_ssthresh = 0;
  /** Its retransmissions that no DSACK has reported; -1 before the first. */
  undo_retrans = -1;
  /** When the first of them was sent; Infinity before that. */
  retrans_stamp = Infinity;
  total_retrans = 0;

  // The use of the window: the most packets out in the round trip that ends at `max_packets_seq`, and if they filled it.
  max_packets_out = 0;
  max_packets_seq = 0;
  is_cwnd_limited = false;
  /** The most packets out since the window was last filled or changed, and when that was. */
  snd_cwnd_used = 0;
  snd_cwnd_stamp = -Infinity;
  /** When data was last sent. */
  lsndtime = -Infinity;

  // Round trips and timers.
  srtt = 0;
  mdev = 0;
  /** When a passive open sent its SYN/ACK; -1 if it sent several, or none. */
  synack_stamp = -1;
  icsk_rto = TCP_TIMEOUT_INIT;
  icsk_backoff = 0;
  icsk_retransmits = 0;
  icsk_probes_out = 0;
  /** When the first probe of a closed window was sent. */
  icsk_probes_tstamp = Infinity;
  /** TCP_USER_TIMEOUT; 0 if it is not set. */
  icsk_user_timeout = 0;
  /** What the retransmit timer is set for. */
  icsk_pending: XmitTimer | null = null;
  readonly icsk_retransmit_timer = new TimerList(this.net, () => this.kernel.tcp_write_timer(this));
  readonly icsk_delack_timer = new TimerList(this.net, () => this.kernel.tcp_delack_timer(this));
  readonly sk_timer = new TimerList(this.net, () => this.kernel.tcp_keepalive_timer(this));
  /** Timers that fired while a task owned the socket. */
  tsq_flags = 0;

  // Receiving: copied_seq <= rcv_nxt are the first byte unread and unreceived.
  copied_seq = 0;
  rcv_nxt = 0;
  /** The window that we last offered, and `rcv_nxt` at that time. */
  rcv_wnd = 0;
  rcv_wup = 0;
  /** The window never exceeds `window_clamp`, unless that is 0. It grows towards that as `rcv_ssthresh` does. */
  window_clamp = 0;
  rcv_ssthresh = TCP_INFINITE_SSTHRESH;
  bytes_received = 0;
  /** The peer's urgent byte, from when it is announced until the reader has passed it, and where it lies. */
  urg_data: number | 'NOTYET' | 'READ' | null = null;
  urg_seq = 0;
  /** The options of the segment in hand. */
  rx_opt: Readonly<TcpOptionsReceived> = NO_OPTIONS;
  /** The peer's timestamp that we echo, and when it came. */
  ts_recent = 0;
  ts_recent_stamp = now();
  /** Data beyond a gap. */
  readonly out_of_order_queue = new SkBuffHead('out_of_order', this);
  /** The blocks that we report, newest first. */
  selective_acks: SackBlock[] = [];
  /** What has come twice, until an ACK has reported it. */
  duplicate_sack: SackBlock | null = null;
  /** A reader that sleeps in `tcp_recvmsg`, its buffer, and the unprocessed packets that wait for it. */
  readonly ucopy = {
    task: null as Process | null,
    msg: null as Msghdr | null,
    prequeue: new SkBuffHead('prequeue', this),
  };
  /** The state of delayed ACKs. */
  readonly icsk_ack = {
    pending: false,
    /** The peer has sent a short segment, so no more may be coming. */
    pushed: false,
    /** It has sent two. */
    pushed2: false,
    /** How long an ACK may wait, which follows the gaps between segments. It is 0 until data has come. */
    ato: 0,
    /** How many more ACKs go out at once. */
    quick: 0,
    /** The application answers quickly, so an ACK can ride on its answer. */
    pingpong: false,
    lrcvtime: -Infinity,
    /** The peer's segment size, as far as we have seen. */
    rcv_mss: TCP_MSS_DEFAULT,
    /** The size of the last segment, if that was short. */
    last_seg_size: 0,
  };
  /** For tuning the receive buffer: the round trip, and the most that was read in one. */
  rcv_rtt = 0;
  /** The right edge of a window that we offered, and when. Data cannot pass it within a round trip. */
  readonly rcv_rtt_est = { seq: 0, time: -Infinity };
  readonly rcvq_space = { space: 0, seq: 0, time: -Infinity };

  // Keepalive. A setting of 0 leaves it to the sysctl.
  keepalive_time = 0;
  keepalive_intvl = 0;
  keepalive_probes = 0;
  /** When the last ACK came. */
  rcv_tstamp = -Infinity;

  // Listening.
  readonly icsk_accept_queue: TcpSock[] = [];
  sk_max_ack_backlog = 0;

  override get sk_rmem_alloc(): number {
    return this.sk_receive_queue.truesize + this.out_of_order_queue.truesize;
  }
}

/** The first skb that has not been sent. */
export const tcp_send_head = (sk: TcpSock): SkBuff | undefined =>
  sk.sk_write_queue.at(sk.packets_out - sk.extra_segs_out);

/** Marks the end of a write, unless that has been sent already. */
export function tcp_mark_push(sk: TcpSock): void {
  if (!tcp_send_head(sk)) return;
  (sk.sk_write_queue.peek_tail() as SkBuff).cb.tcp_flags |= TCPHDR_PSH;
  sk.pushed_seq = sk.write_seq;
}

export const tcp_wnd_end = (sk: TcpSock): number => seqAdd(sk.snd_una, sk.snd_wnd);

/** The packets that are taken to be in the network. */
export const tcp_packets_in_flight = (sk: TcpSock): number =>
  sk.packets_out - sk.sacked_out - sk.lost_out + sk.retrans_out;

/** The timeout, doubled for each time that it has passed in vain. */
export const backedOffRto = (sk: TcpSock): number =>
  sk.icsk_backoff === 0 ? sk.icsk_rto : Math.min(sk.icsk_rto * 2 ** sk.icsk_backoff, TCP_RTO_MAX);

export function tcp_clear_xmit_timers(sk: TcpSock): void {
  sk.icsk_pending = null;
  for (const timer of [sk.icsk_retransmit_timer, sk.icsk_delack_timer, sk.sk_timer]) timer.del_timer();
}

/** Frees the write queue, and with it the scoreboard. */
export function tcp_write_queue_purge(sk: TcpSock): void {
  sk.sk_write_queue.purge();
  sk.packets_out = sk.extra_segs_out = sk.sacked_out = sk.lost_out = sk.retrans_out = 0;
  sk.fackets_out = sk.lost_cnt_hint = sk.retransmit_cnt_hint = 0;
}

/** The clock of the timestamp option, in milliseconds. It starts above 0, which means "no echo". */
export const tcp_time_stamp = (time = now()): number => (1000 + time / MS) | 0;
