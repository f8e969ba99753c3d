// Sending data again on another subflow, when its own is slow, silent or gone (RFC 6824, section 3.3.6).

import { consume_skb, type Kernel, now, type SkBuff, writeUnion } from '@lab/kernel';
import { insertInOrder, type TcpSock } from '@lab/tcp';
import { after, before, type DssMapping, seqAdd } from '@lab/wire';
import { MPTCPHDR_SEQ, pathMask } from '../mptcp-skb.ts';
import { isAvailable, mptcp_pi_to_flag, noteCarrier } from '../subflow.ts';

/** The meta's unacknowledged segments that hold some of a range. */
function segmentsBetween(meta_sk: TcpSock, start: number, end: number): SkBuff[] {
  const queue = meta_sk.sk_write_queue;
  const found: SkBuff[] = [];
  for (
    let index = queue.search((skb) => after(skb.cb.end_seq, start));
    index < meta_sk.packets_out;
    index++
  ) {
    const skb = queue.at(index) as SkBuff;
    if (!before(skb.cb.seq, end)) break;
    found.push(skb);
  }
  return found;
}

export const mptcpReinject = (k: Kernel) => ({
  /** A subflow that times out may have failed. Under the subflow's lock. */
  subflowTimedOut(sub_sk: TcpSock): void {
    sub_sk.mptcp.pf = true;
    k.withMeta(sub_sk.meta_sk, () => k.mptcp_reinject_data(sub_sk));
  },

  /** A subflow's address is gone, so its data is offered to the others at once. Under the meta's lock. */
  subflowLostPath(sub_sk: TcpSock): void {
    sub_sk.mptcp.pf = true;
    k.mptcp_reinject_data(sub_sk);
  },

  /** Offers a subflow's data to the others: what it has in flight, or all if it is `gone`. Under the meta's lock. */
  mptcp_reinject_data(sub_sk: TcpSock, gone = false): void {
    const { meta_sk, mpcb } = sub_sk;
    if (gone) k.reinjectAllOf(sub_sk);
    else if (mpcb.connection_list.length < 2 || mpcb.infinite_sk || meta_sk.sk_state === 'CLOSE') return;
    else k.reinjectFlight(sub_sk);
    k.mptcp_push_pending_frames(meta_sk);
  },

  /** A DATA_FIN without data is in no subflow's queue, so it is taken from the meta's. */
  reinjectFlight(sub_sk: TcpSock): void {
    const { meta_sk } = sub_sk;
    for (const subskb of sub_sk.sk_write_queue.all()) k.__mptcp_reinject_data(meta_sk, subskb, sub_sk);
    const last = meta_sk.sk_write_queue.at(meta_sk.packets_out - 1);
    if (last?.len === 0 && pathMask(last) & mptcp_pi_to_flag(sub_sk)) k.__mptcp_reinject_data(meta_sk, last);
  },

  /** The meta's segments whose data one of a subflow's holds. */
  originalsOf({ meta_sk, mptcp }: TcpSock, subskb: SkBuff): SkBuff[] {
    const { mptcp_flags } = subskb.cb;
    if (mptcp_flags === 0) return [];
    const { data_seq, data_len } =
      mptcp_flags & MPTCPHDR_SEQ ? k.mptcp_reconstruct_mapping(subskb) : (mptcp.mpc_mapping as DssMapping);
    return segmentsBetween(meta_sk, data_seq, seqAdd(data_seq, data_len));
  },

  /** The meta's segments whose data is in flight on a subflow. */
  carriedBy(sub_sk: TcpSock): SkBuff[] {
    return sub_sk.sk_write_queue.all().flatMap((subskb) => k.originalsOf(sub_sk, subskb));
  },

  /** Which of the connection's data a subflow's skb holds. */
  mptcp_reconstruct_mapping(subskb: SkBuff): DssMapping {
    return k.loadMapping(subskb);
  },

  /** Puts a copy of a segment's data into the reinject queue. The segment is `sub_sk`'s, or else the meta's own. */
  __mptcp_reinject_data(meta_sk: TcpSock, skb: SkBuff, sub_sk?: TcpSock): void {
    for (const original of sub_sk ? k.originalsOf(sub_sk, skb) : [skb]) {
      const copy = k.copySegment(original);
      if (!insertInOrder(meta_sk.mpcb.reinject_queue, copy)) consume_skb(copy);
    }
  },

  /** A subflow is gone: all that only it had carried is sent again, even what it had acknowledged. */
  reinjectAllOf(sub_sk: TcpSock): void {
    const { meta_sk, mpcb } = sub_sk;
    const flag = mptcp_pi_to_flag(sub_sk);
    for (const skb of [
      ...mpcb.reinject_queue.all(),
      ...segmentsBetween(meta_sk, meta_sk.snd_una, meta_sk.snd_nxt),
    ]) {
      const mask = pathMask(skb);
      if (mask & flag) writeUnion(k, skb, 'path_mask', mask & ~flag);
      if (mask === flag && skb.list === meta_sk.sk_write_queue) k.__mptcp_reinject_data(meta_sk, skb);
    }
  },

  /** Notes on the original that a reinjected copy goes out on a subflow. */
  mptcp_find_and_set_pathmask(sub_sk: TcpSock, copy: SkBuff): void {
    for (const skb of segmentsBetween(sub_sk.meta_sk, copy.cb.seq, copy.cb.end_seq)) noteCarrier(sub_sk, skb);
  },

  /** A join is complete: the new subflow takes over what is stuck elsewhere. Under the meta's lock. */
  useNewSubflow(meta_sk: TcpSock): void {
    const { mpcb } = meta_sk;
    if (meta_sk.sk_state === 'CLOSE') return;
    mpcb.no_path_work.cancel_work();
    if (!mpcb.fully_established) k.mptcp_become_fully_estab(meta_sk);
    mpcb.pm_ops.new_subflow?.(meta_sk);
    if (meta_sk.sk_write_queue.qlen === 0) return;
    for (const sub_sk of mpcb.connection_list) if (sub_sk.mptcp.pf) k.mptcp_reinject_data(sub_sk);
    const last = meta_sk.sk_write_queue.at(meta_sk.packets_out - 1);
    if (last?.len === 0 && !mpcb.infinite_sk) k.sendDataFin(meta_sk, last);
    k.mptcp_push_pending_frames(meta_sk);
  },

  /**
   * `sub_sk` has room, but the shared window is held up by data on slower subflows. Those are penalised, and the
   * oldest segment is sent again here if it should win the race (Raiciu et al., "How Hard Can It Be?", 2012).
   */
  mptcp_rcv_buf_optimization(sub_sk: TcpSock): void {
    const { meta_sk, mpcb } = sub_sk;
    const oldest = meta_sk.sk_write_queue.at(meta_sk.packets_out > 0 ? 0 : -1);
    if (!oldest || mpcb.infinite_sk || pathMask(oldest) & mptcp_pi_to_flag(sub_sk)) return;

    const holders = mpcb.connection_list.filter((other) => pathMask(oldest) & mptcp_pi_to_flag(other));
    for (const slow of holders) {
      const due = now() - slow.mptcp.last_rbuf_opti > slow.srtt;
      if (!due || slow.srtt <= sub_sk.srtt || slow.icsk_ca_state !== 'Open') continue;
      // Slow start goes on as long as the peer is still tuning its window up.
      const halved = Math.max(slow.snd_cwnd >> 1, 2);
      const tuning = meta_sk.max_window > 1.25 * slow.mptcp.last_rbuf_window;
      if (slow.snd_cwnd >= slow.snd_ssthresh || !tuning) slow.snd_ssthresh = halved;
      slow.snd_cwnd = halved;
      slow.mptcp.last_rbuf_window = meta_sk.max_window;
      slow.mptcp.last_rbuf_opti = now();
    }
    if (!holders.every((slow) => slow.snd_cwnd <= 4 || slow.srtt > 4 * sub_sk.srtt)) return;
    k.sendOnSubflow(sub_sk, oldest);
    // The rest of a small flight goes too, or each of its segments would block the window for a round trip.
    for (const skb of holders.flatMap((slow) =>
      slow.packets_out < sub_sk.snd_cwnd / 2 ? k.carriedBy(slow) : [],
    )) {
      if (isAvailable(sub_sk, ~pathMask(skb))) k.sendOnSubflow(sub_sk, skb);
    }
  },
});
