// The meta has no wire of its own. Its segments are mapped to subflows, and sent there (RFC 6824, section 3.3.1).

import { type Kernel, sk_can_gso, skb_checksum, type SkBuff } from '@lab/kernel';
import { MS } from '@lab/sim';
import { tcp_bound_to_half_wnd, tcp_send_head, type TcpSock } from '@lab/tcp';
import { dssChecksum, type DssMapping, seqAdd, seqDiff, TCPHDR_PSH } from '@lab/wire';
import { checkWayOut } from '../close/stranded.ts';
import type { MptcpCb } from '../mptcp-cb.ts';
import {
  mptcp_is_data_fin,
  MPTCPHDR_ACK64,
  MPTCPHDR_MPC_DATA,
  MPTCPHDR_SEQ,
  pathMask,
} from '../mptcp-skb.ts';
import {
  mptcp_option_room,
  mptcp_pi_to_flag,
  mptcp_sk_can_send,
  mptcp_sk_can_send_ack,
  mptcp_sub_mss,
  noteCarrier,
  preferredPaths,
  subflowRoom,
} from '../subflow.ts';
import { gsoLimit } from './offload.ts';

/** By then a path manager has had some seconds to replace subflows that it has closed. */
const PROBES_BEFORE_CHECK = 3;

/** The mapping for an skb of the meta's. A DATA_FIN counts in its length, but takes no room in any subflow. */
export function mappingFor(mpcb: MptcpCb, skb: SkBuff, subseq: number): DssMapping {
  const data_fin = mptcp_is_data_fin(skb);
  const mapping: DssMapping = {
    data_seq: skb.cb.seq,
    subseq,
    data_len: skb.len + Number(data_fin),
    data_fin,
    csum: null,
  };
  if (mpcb.dss_csum)
    mapping.csum = dssChecksum(mapping, mpcb.snd_high_order.of(skb.cb.seq), skb_checksum(skb));
  return mapping;
}

/** The bytes that all subflows together would move in a nanosecond, were the meta's segments of this size. */
function mptcp_calc_rate({ mpcb }: TcpSock, mss: number): number {
  let rate = 0;
  for (const sub_sk of mpcb.connection_list) {
    if (!mptcp_sk_can_send(sub_sk)) continue;
    const pieces = Math.ceil(mss / mptcp_sub_mss(sub_sk));
    rate += (mss * sub_sk.snd_cwnd) / (pieces * Math.max(sub_sk.srtt, MS));
  }
  return rate;
}

export const mptcpWrite = (k: Kernel) => ({
  /** Of the subflows' segment sizes, the one that moves most data. A subflow with a smaller one must cut each segment. */
  mptcp_current_mss(meta_sk: TcpSock): number {
    let best = -1;
    for (const sub_sk of meta_sk.mpcb.connection_list) {
      if (!mptcp_sk_can_send(sub_sk)) continue;
      const mss = k.tcp_current_mss(sub_sk) - mptcp_option_room(sub_sk);
      if (best >= 0 && mss === meta_sk.mss_cache) continue;
      const rate = mptcp_calc_rate(meta_sk, mss);
      if (rate < best) continue;
      meta_sk.mss_cache = mss;
      best = rate;
    }
    return tcp_bound_to_half_wnd(meta_sk, meta_sk.mss_cache);
  },

  /** The size of the skbs that a write to the meta is cut into. */
  metaSendSize(meta_sk: TcpSock): number {
    const mss = k.mptcp_current_mss(meta_sk);
    return sk_can_gso(meta_sk) ? k.mptcp_xmit_size_goal(meta_sk, mss) : mss;
  },

  /** Sends, if anything is unsent or waits to be reinjected. Under the meta's lock. */
  mptcp_push_pending_frames(meta_sk: TcpSock): void {
    if (k.mptcp_next_segment(meta_sk)) k.pushMeta(meta_sk);
  },

  /** The way to the scheduler, which leads through TCP unless a design has one of its own. */
  pushMeta(meta_sk: TcpSock, mss?: number): void {
    k.__tcp_push_pending_frames(meta_sk, mss);
  },

  /** Hands segments to subflows, while one has room and the shared window allows. Under the meta's lock. */
  mptcp_write_xmit(meta_sk: TcpSock, mss = tcp_bound_to_half_wnd(meta_sk, meta_sk.mss_cache)): void {
    const { reinject_queue, connection_list } = meta_sk.mpcb;
    let used = 0;
    for (let skb; (skb = k.mptcp_next_segment(meta_sk));) {
      const reinjected = skb.list === reinject_queue;
      if (skb.len === 0) {
        k.sendDataFin(meta_sk, skb);
      } else {
        const sub_sk = reinjected ? k.subflowForCopy(meta_sk, skb) : k.subflowForNewData(meta_sk, skb, mss);
        if (!sub_sk) break;
        k.sendOnSubflow(sub_sk, skb);
        used |= mptcp_pi_to_flag(sub_sk);
        if (!reinjected && skb.len < mss) meta_sk.snd_sml = skb.cb.end_seq;
      }
      if (reinjected) reinject_queue.eat(skb, 0);
      else k.tcp_event_new_data_sent(meta_sk, skb);
    }
    for (const sub_sk of connection_list) if (used & mptcp_pi_to_flag(sub_sk)) k.validateSubflow(sub_sk);
  },

  /** The subflow for the send head, or null if a window or Nagle's rule holds that back. */
  subflowForNewData(meta_sk: TcpSock, skb: SkBuff, mss: number): TcpSock | null {
    const sub_sk = sk_can_gso(meta_sk)
      ? k.mptcp_tso_get_subflow(meta_sk, skb)
      : meta_sk.mpcb.sched_ops.get_subflow(meta_sk, 0, skb);
    if (!sub_sk) return null;
    if (k.tcp_snd_wnd_test(meta_sk, skb))
      return mptcp_is_data_fin(skb) || k.tcp_nagle_test(meta_sk, skb, mss) ? sub_sk : null;
    k.mptcp_rcv_buf_optimization(sub_sk);
    return null;
  },

  /** A subflow that has not carried a reinjected segment's data. The original notes that it now does. */
  subflowForCopy(meta_sk: TcpSock, copy: SkBuff): TcpSock | null {
    const sub_sk = meta_sk.mpcb.sched_ops.get_subflow(meta_sk, pathMask(copy));
    if (!sub_sk) return null;
    k.cutForSubflow(sub_sk, copy);
    k.mptcp_find_and_set_pathmask(sub_sk, copy);
    return sub_sk;
  },

  /** A subflow's window is in use only if it is the network that holds data back, and not the application. */
  validateSubflow(sub_sk: TcpSock): void {
    k.withSubflow(sub_sk, () => k.tcp_cwnd_validate(sub_sk, sub_sk.meta_sk.SOCK_NOSPACE));
  },

  /** Reinjections come before new data. One is pointless once every subflow in use has carried its data. */
  mptcp_next_segment(meta_sk: TcpSock): SkBuff | undefined {
    const { mpcb } = meta_sk;
    for (let skb; (skb = mpcb.reinject_queue.peek());) {
      const paths = preferredPaths(mpcb);
      if (paths === 0 || paths & ~pathMask(skb)) return skb;
      mpcb.reinject_queue.eat(skb, 0);
    }
    return mpcb.sched_ops.next_segment?.(meta_sk) ?? tcp_send_head(meta_sk);
  },

  /** Sends a segment of the meta's on a subflow, cutting it first if it is too long. */
  sendOnSubflow(sub_sk: TcpSock, skb: SkBuff): void {
    k.cutForSubflow(sub_sk, skb);
    k.withSubflow(sub_sk, () => {
      const subskb = k.mptcp_skb_entail(sub_sk, skb);
      if (subskb.len > mptcp_sub_mss(sub_sk)) k.tcp_set_skb_tso_segs(sub_sk, subskb, mptcp_sub_mss(sub_sk));
      k.tcp_transmit_skb(sub_sk, subskb, true);
      k.mptcp_sub_event_new_data_sent(sub_sk, subskb);
    });
    noteCarrier(sub_sk, skb);
  },

  cutForSubflow(sub_sk: TcpSock, skb: SkBuff): void {
    const limit = sk_can_gso(sub_sk) ? gsoLimit(sub_sk) : mptcp_sub_mss(sub_sk);
    if (skb.len > limit) k.mptso_fragment(sub_sk.meta_sk, skb, limit);
  },

  /** Cuts one of the meta's segments to fit a subflow. */
  mptso_fragment(meta_sk: TcpSock, skb: SkBuff, len: number): void {
    k.tcp_fragment(meta_sk, skb, len);
  },

  /** Queues a copy of one of the meta's skbs on a subflow, with the subflow's numbers and a mapping to the meta's. */
  mptcp_skb_entail(sub_sk: TcpSock, skb: SkBuff): SkBuff {
    const { mpcb, write_seq } = sub_sk;
    const subskb = k.copySegment(skb);
    if (!mpcb.infinite_mapping_snd) {
      const subseq = seqDiff(write_seq, sub_sk.mptcp.snt_isn);
      if (sub_sk.mptcp.slave_sk || subseq !== seqDiff(skb.cb.seq, mpcb.snd_idsn)) mpcb.snd_contiguous = false;
      const withKeys = sub_sk.mptcp.mpc_with_data && subseq === 1 && mpcb.snd_contiguous;
      subskb.cb.mptcp_flags = withKeys
        ? MPTCPHDR_MPC_DATA
        : MPTCPHDR_SEQ | (mpcb.use_64bit_ack ? MPTCPHDR_ACK64 : 0);
      if (withKeys) sub_sk.mptcp.mpc_mapping = mappingFor(mpcb, skb, subseq);
      else k.saveMapping(subskb, mappingFor(mpcb, skb, subseq));
    }
    subskb.cb.seq = write_seq;
    subskb.cb.end_seq = sub_sk.write_seq = seqAdd(write_seq, skb.len);
    k.tcp_add_write_queue_tail(sub_sk, subskb);
    return subskb;
  },

  /** Counts a segment as sent on its subflow, whose own `tcp_write_xmit` never saw it. */
  mptcp_sub_event_new_data_sent(sub_sk: TcpSock, subskb: SkBuff): void {
    k.tcp_event_new_data_sent(sub_sk, subskb);
  },

  /** Sends what fits the shared window and the subflow's own, or else asks for the window on every subflow. */
  mptcp_write_wakeup(meta_sk: TcpSock): void {
    const { mpcb } = meta_sk;
    if (meta_sk.icsk_backoff >= PROBES_BEFORE_CHECK) checkWayOut(meta_sk);
    const skb = k.cutToWindow(meta_sk);
    const chosen = skb && skb.len > 0 && mpcb.sched_ops.get_subflow(meta_sk, 0);
    const room = chosen ? subflowRoom(chosen) : 0;
    if (skb && chosen && room > 0) {
      if (room < skb.len) k.mptso_fragment(meta_sk, skb, room);
      skb.cb.tcp_flags |= TCPHDR_PSH;
      k.sendOnSubflow(chosen, skb);
      return k.tcp_event_new_data_sent(meta_sk, skb);
    }
    for (const sub_sk of mpcb.connection_list.filter(mptcp_sk_can_send_ack).reverse()) {
      k.withSubflow(sub_sk, () => k.tcp_xmit_probe_skb(sub_sk));
    }
  },
});
