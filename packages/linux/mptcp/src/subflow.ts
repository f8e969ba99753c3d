// The state of a subflow.

import { now, SkBuff, TimerList, Work, writeUnion } from '@lab/kernel';
import { tcp_packets_in_flight, tcp_wnd_end, type TcpSock } from '@lab/tcp';
import { type DssMapping, type MptcpOption, type ResetReason, seqDiff } from '@lab/wire';
import type { MptcpCb } from './mptcp-cb.ts';
import { dssSize, MPTCPV1_SUB_LEN_CAPABLE_DATA_ALIGN, pathMask } from './mptcp-skb.ts';

/** A received mapping, with the part of the subflow that it covers in absolute numbers. */
export interface Mapping {
  start: number;
  end: number;
  dss: DssMapping;
}

/** The next bytes of a subflow's receive queue, up to `end`, and what is to become of them. */
export interface ReadyRange {
  end: number;
  /** Added to a subflow sequence number, it gives the data sequence number. Null: throw them away. */
  offset: number | null;
  infinite: boolean;
  /** The mapping, while its checksum has yet to be verified. */
  unverified?: Mapping;
  /** The range is empty, and stands for the DATA_FIN. */
  data_fin?: boolean;
}

/** struct mptcp_tcp_sock */
export class MptcpTcpSock {
  snt_isn = 0;
  rcv_isn = 0;
  loc_id = 0;
  rem_id = 0;
  /** It came by a join. */
  slave_sk = false;
  /** Our end, or the peer, would rather it were not used. */
  low_prio = false;
  rcv_low_prio = false;
  /** Potentially failed: it has timed out, and nothing has come since. */
  pf = false;
  /** Its address is gone, as against its having failed. */
  path_lost = false;
  last_heard = -Infinity;
  /** When it was last penalised, and the peer's largest window by then. */
  last_rbuf_opti = -Infinity;
  last_rbuf_window = 0;
  /** Whether the last segment that should have had an MPTCP option had one. */
  options_pass = true;
  /** A DATA_ACK has come with an ACK for its data, so options cross this path. */
  fully_established = false;

  // The handshake.
  /** Nothing has come since the SYN/ACK, so ACKs repeat the keys; and with the second, the first data does too. */
  include_mpc = false;
  mpc_with_data = false;
  /** The mapping of that data, which has no DSS. */
  mpc_mapping: DssMapping | null = null;
  mptcp_loc_nonce = 0;
  /** The HMAC of a join's third ACK, while that is unacknowledged. The subflow carries no data until then. */
  pre_established: Uint8Array | null = null;
  /** Repeats that ACK, or another that waits for an answer. */
  readonly mptcp_ack_timer: TimerList;
  ack_retransmits = 0;

  /** An option for the ACK that is being sent. */
  signal: MptcpOption | null = null;
  send_mp_fail = false;
  /** It has sent MP_FAIL at some time. That names `fail_seq`, or if this is null, the first byte that the meta lacks. */
  has_failed = false;
  fail_seq: number | null = null;
  reset_reason: ResetReason = 'unspecified';

  /** The subflow's own send window, as of the last segment: it is noted before TCP has looked at the ACK. */
  wnd_ack: number | null = null;
  wnd_end = 0;

  // Receiving: copied_seq <= validated <= scanned are where the moving, the judging and the looking have got to.
  validated = 0;
  scanned = 0;
  /** Bytes that no mapping ever covered. */
  discarded = 0;
  readonly mappings: Mapping[] = [];
  /** One of them has had data and the DATA_FIN. */
  dfin_mapped = false;
  /** What lies between `copied_seq` and `validated`. */
  readonly ready: ReadyRange[] = [];
  infinite: { start: number; offset: number } | null = null;

  // Closing.
  /** The DATA_FIN that its FIN carries. */
  fin_mapping: DssMapping | null = null;
  /** A DATA_FIN that the segment in hand has brought, and whether that segment has ended the subflow too. */
  dfin_in_hand: { data_seq: number; pure: boolean } | null = null;
  close_it = false;
  /** Until when its FIN waits for the peer's. */
  fin_held_until = -Infinity;
  /** The peer's FIN had no option, and the peer has been asked whether it still sends any. */
  fin_probed = false;
  readonly close_work: Work;

  /** `path_index` is from 1 to 32. */
  constructor(
    sub_sk: TcpSock,
    readonly path_index: number,
  ) {
    const { net, kernel } = sub_sk;
    this.mptcp_ack_timer = new TimerList(net, () => kernel.mptcp_ack_handler(sub_sk));
    this.close_work = new Work(sub_sk, () => kernel.mptcp_sub_close_wq(sub_sk));
  }
}

/** The subflow's bit in a path mask. */
export const mptcp_pi_to_flag = (sub_sk: TcpSock): number => 1 << (sub_sk.mptcp.path_index - 1);

export const mptcp_sk_can_send = ({ sk_state, mptcp }: TcpSock): boolean =>
  (sk_state === 'ESTABLISHED' || sk_state === 'CLOSE_WAIT') && !mptcp.pre_established;

export const mptcp_sk_can_send_ack = ({ sk_state, mptcp }: TcpSock): boolean =>
  sk_state !== 'CLOSE' && sk_state !== 'SYN_SENT' && !mptcp.pre_established;

export const isUp = (sub_sk: TcpSock): boolean => sub_sk.sk_dst_cache?.up === true;

/** Whether any subflow's link is up. */
export const hasPath = (mpcb: MptcpCb): boolean => mpcb.connection_list.some(isUp);

/** What a segment with data needs for its DSS, or for the MP_CAPABLE that stands for that. */
export const mptcp_option_room = ({ mptcp, mpcb }: TcpSock): number =>
  mptcp.mpc_with_data ? MPTCPV1_SUB_LEN_CAPABLE_DATA_ALIGN : dssSize(mpcb.use_64bit_ack);

/** The payload that fits beside that. */
export const mptcp_sub_mss = (sub_sk: TcpSock): number => sub_sk.mss_cache - mptcp_option_room(sub_sk);

/** Notes on one of the meta's skbs that a subflow has just sent its data. */
export function noteCarrier(sub_sk: TcpSock, skb: SkBuff): void {
  skb.cb.when = now();
  writeUnion(sub_sk.kernel, skb, 'path_mask', pathMask(skb) | mptcp_pi_to_flag(sub_sk));
}

/**
 * How much new data a subflow's own window has room for. The window is a shared one, so what a subflow has heard of it
 * holds only until another hears more.
 */
export function subflowRoom(sub_sk: TcpSock): number {
  const { mptcp, mpcb, write_seq } = sub_sk;
  if (mpcb.infinite_sk) return Infinity;
  for (const other of mpcb.connection_list) if (other.mptcp.last_heard > mptcp.last_heard) return Infinity;
  return seqDiff(mptcp.wnd_ack === null ? tcp_wnd_end(sub_sk) : mptcp.wnd_end, write_seq);
}

/** Regular before backup, and either before one that has timed out. */
const rank = ({ mptcp }: TcpSock): number =>
  (mptcp.pf ? 2 : 0) + (mptcp.low_prio || mptcp.rcv_low_prio ? 1 : 0);

/** The mask of the subflows that should carry data: those of the best rank among all that can. */
export function preferredPaths(mpcb: MptcpCb): number {
  let best = Infinity;
  let mask = 0;
  for (const sub_sk of mpcb.connection_list) {
    if (!mptcp_sk_can_send(sub_sk) || rank(sub_sk) > best) continue;
    mask = (rank(sub_sk) < best ? 0 : mask) | mptcp_pi_to_flag(sub_sk);
    best = rank(sub_sk);
  }
  return mask;
}

/** Whether a subflow is in a mask, and has room in its congestion window. */
export const isAvailable = (sub_sk: TcpSock, paths: number): boolean =>
  (paths & mptcp_pi_to_flag(sub_sk)) !== 0 && tcp_packets_in_flight(sub_sk) < sub_sk.snd_cwnd;
