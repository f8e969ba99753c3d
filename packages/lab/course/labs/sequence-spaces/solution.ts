// WRONG-BECAUSE: wrap
// Both ends of the DSS. Without checksums, a byte can go up to the meta as soon as its mapping is known.

import {
  after,
  before,
  definePatch,
  type Kernel,
  kfree_skb,
  seqAdd,
  seqDiff,
  skb_pull,
  skb_trim,
  type SkBuff,
  type TcpSock,
} from 'mptcp-lab/kernel';

/** A mapping as the receiver keeps it: its `dss`, and the range from `start` up to `end` in the subflow's own numbers. */
type Mapping = TcpSock['mptcp']['mappings'][number];
/** A mapping as it is on the wire: `data_seq`, `subseq` and `data_len`. */
type Dss = Mapping['dss'];

/** In `cb.mptcp_flags`: the segment has a mapping. */
const MPTCPHDR_SEQ = 0x01;

/** Takes the subflow's next `len` bytes out of its receive queue. They must lie within the first skb. */
function takeBytes(k: Kernel, sub_sk: TcpSock, len: number): SkBuff {
  const skb = sub_sk.sk_receive_queue.peek() as SkBuff;
  if (!(len > 0 && len <= skb.len)) throw new Error(`takeBytes: ${len} bytes of an skb that has ${skb.len}`);
  const end = seqAdd(skb.cb.seq, len);
  if (len < skb.len) k.skb_split(skb, len).cb.seq = skb.cb.end_seq = end;
  sub_sk.sk_receive_queue.unlink(skb);
  sub_sk.copied_seq = sub_sk.mptcp.validated = end;
  return skb;
}

/** Gives the meta an skb whose first byte has this data sequence number. The meta sorts, and drops duplicates. */
function deliver(k: Kernel, sub_sk: TcpSock, skb: SkBuff, data_seq: number): void {
  const offset = seqDiff(data_seq, skb.cb.seq);
  k.queueAtMeta(sub_sk.meta_sk, skb, { end: skb.cb.end_seq, offset, infinite: false });
}

/** A clone of `len` bytes of an skb, from the subflow's number `seq` on. The skb stays where it is. */
function copyBytes(k: Kernel, skb: SkBuff, seq: number, len: number): SkBuff {
  const skipped = seqDiff(seq, skb.cb.seq);
  if (!(skipped >= 0 && len > 0 && skipped + len <= skb.len))
    throw new Error(`copyBytes: ${len} bytes from offset ${skipped} of an skb that has ${skb.len}`);
  const clone = k.skb_clone(skb);
  skb_pull(clone, skipped);
  skb_trim(clone, len);
  clone.cb.seq = seq;
  clone.cb.end_seq = seqAdd(seq, len);
  return clone;
}

/** Says which bytes of the subflow a mapping from the wire covers. */
function placeMapping(sub_sk: TcpSock, dss: Dss): Mapping {
  // SOLUTION
  // STARTER // TODO 2: the peer's SYN on this subflow had the number `sub_sk.mptcp.rcv_isn`.
  // STARTER return { start: 0, end: 0, dss };
  const start = seqAdd(sub_sk.mptcp.rcv_isn, dss.subseq);
  return { start, end: seqAdd(start, dss.data_len), dss };
  // END
}

/** The mappings in the header of one of a subflow's segments. */
const mappingsOn = (k: Kernel, sub_sk: TcpSock, skb: SkBuff): Mapping[] =>
  (k.tcp_parse_options(skb).mptcp ?? []).flatMap((option) =>
    option.subtype === 'DSS' && option.mapping ? placeMapping(sub_sk, option.mapping) : [],
  );

/** If the meta has got further than `rcv_nxt`, tells the peer and the reader. */
function announce(k: Kernel, sub_sk: TcpSock, rcv_nxt: number): void {
  const { meta_sk } = sub_sk;
  if (meta_sk.rcv_nxt === rcv_nxt) return;
  k.scheduleDataAck(sub_sk, false);
  if (!meta_sk.SOCK_DEAD) meta_sk.sk_data_ready(meta_sk);
}

export default definePatch({
  name: 'mappings',
  on: 'legacy',

  adds: (k) => ({
    /** Empties the subflow's receive queue, as far as its mappings allow. */
    mptcp_move_skbs(sub_sk: TcpSock): void {
      // In the order of their arrival. One may be there twice, and none leaves unless you shift it.
      const { mappings } = sub_sk.mptcp;
      // SOLUTION
      // STARTER // TODO 3: deliver, discard or keep the bytes at the head of `sub_sk.sk_receive_queue`, and repeat.
      // WRONG for (let skb; (skb = sub_sk.sk_receive_queue.peek()); ) {
      // WRONG   const { seq } = skb.cb;
      // WRONG   while (mappings.length > 0 && mappings[0].end <= seq) mappings.shift();
      // WRONG   if (mappings.length === 0) return;
      // WRONG   const [{ start, end, dss }] = mappings;
      // WRONG   const piece = takeBytes(k, sub_sk, Math.min(skb.len, seqDiff(seq < start ? start : end, seq)));
      // WRONG   if (seq < start) kfree_skb(piece, 'data came without a mapping', sub_sk);
      // WRONG   else deliver(k, sub_sk, piece, seqAdd(dss.data_seq, seqDiff(seq, start)));
      // WRONG }
      for (let skb; (skb = sub_sk.sk_receive_queue.peek());) {
        const { seq } = skb.cb;
        while (mappings.length > 0 && !after(mappings[0].end, seq)) mappings.shift();
        if (mappings.length === 0) return;

        const [{ start, end, dss }] = mappings;
        const unmapped = before(seq, start);
        const piece = takeBytes(k, sub_sk, Math.min(skb.len, seqDiff(unmapped ? start : end, seq)));
        if (unmapped) kfree_skb(piece, 'data came without a mapping', sub_sk);
        else deliver(k, sub_sk, piece, seqAdd(dss.data_seq, seqDiff(seq, start)));
      }
      // END
    },

    /** `skb` has just entered the subflow's out-of-order queue. Gives the meta copies of what can now be placed. */
    mptcp_skip_gap(sub_sk: TcpSock, skb: SkBuff): void {
      // SOLUTION
      // STARTER // TODO 4: which mappings can cover `skb`, and which segments can a mapping on `skb` cover?
      function deliverCovered(data: SkBuff, { start, end, dss }: Mapping): void {
        const dataEnd = seqAdd(data.cb.seq, data.len);
        const from = after(start, data.cb.seq) ? start : data.cb.seq;
        const len = seqDiff(before(end, dataEnd) ? end : dataEnd, from);
        if (len > 0)
          deliver(k, sub_sk, copyBytes(k, data, from, len), seqAdd(dss.data_seq, seqDiff(from, start)));
      }

      const waiting = sub_sk.out_of_order_queue.all();
      const known = [...sub_sk.mptcp.mappings, ...waiting.flatMap((one) => mappingsOn(k, sub_sk, one))];
      for (const mapping of known) deliverCovered(skb, mapping);
      for (const mapping of mappingsOn(k, sub_sk, skb))
        for (const other of waiting) if (other !== skb) deliverCovered(other, mapping);
      // END
    },
  }),

  wraps: (k, prev) => ({
    /** TCP keeps a segment that lies beyond a gap, unless it has the same bytes already. */
    tcp_data_queue_ofo(sk: TcpSock, skb: SkBuff): void {
      prev.tcp_data_queue_ofo(sk, skb);
      if (!sk.mpc || skb.list !== sk.out_of_order_queue) return;
      const { rcv_nxt } = sk.meta_sk;
      k.mptcp_skip_gap(sk, skb);
      announce(k, sk, rcv_nxt);
    },
  }),

  replaces: (k) => ({
    /** Queues a copy of the meta's skb on a subflow. It comes with the meta's numbers in `cb.seq` and `cb.end_seq`. */
    mptcp_skb_entail(sub_sk: TcpSock, skb: SkBuff): SkBuff {
      const subskb = k.pskb_copy(skb);
      // SOLUTION
      // STARTER // TODO 1: make the mapping. Then give `subskb` the subflow's next numbers, and use them up.
      // STARTER const mapping = { data_seq: 0, subseq: 0, data_len: 0 };
      const { write_seq } = sub_sk;
      const subseq = seqDiff(write_seq, sub_sk.mptcp.snt_isn);
      const mapping = { data_seq: skb.cb.seq, subseq, data_len: skb.len };
      subskb.cb.seq = write_seq;
      subskb.cb.end_seq = sub_sk.write_seq = seqAdd(write_seq, skb.len);
      // END
      subskb.cb.mptcp_flags = MPTCPHDR_SEQ;
      k.saveMapping(subskb, { ...mapping, data_fin: false, csum: null });
      k.tcp_add_write_queue_tail(sub_sk, subskb);
      return subskb;
    },

    /** A subflow has new data in order: notes the mappings that came with it, moves it up and wakes the reader. */
    mptcp_data_ready(sub_sk: TcpSock): void {
      const { meta_sk, mptcp } = sub_sk;
      const { rcv_nxt } = meta_sk;
      for (const skb of sub_sk.sk_receive_queue.all()) {
        if (before(skb.cb.seq, mptcp.scanned)) continue;
        mptcp.scanned = seqAdd(skb.cb.seq, skb.len);
        for (const mapping of mappingsOn(k, sub_sk, skb)) {
          mptcp.mappings.push(mapping);
          if (!sub_sk.mpcb.fully_established) k.mptcp_become_fully_estab(meta_sk);
        }
      }
      k.mptcp_move_skbs(sub_sk);
      announce(k, sub_sk, rcv_nxt);
    },
  }),
});
