// WRONG-BECAUSE: no note says that it is early
// Follows bytes of a stream from `write` to `read`, on `refactored` and on `upstream`.

// SOLUTION
// STARTER import { definePatch, seqDiff } from 'mptcp-lab/kernel';
// STARTER // notebook.ts also has `mptcp_get_ext`, `mptcp_subflow_ctx` and `receivedMapping`.
// STARTER import { notebook, noting, onEitherStage } from './notebook.ts';
import { definePatch, seqDiff, type SkBuff, type TcpSock } from 'mptcp-lab/kernel';
import {
  mptcp_get_ext,
  mptcp_subflow_ctx,
  notebook,
  noting,
  onEitherStage,
  receivedMapping,
} from './notebook.ts';
// END

/** Change these to follow other bytes. The checks set them too, so keep the export. */
export const followed = { first: 45_000, last: 45_000 };

const note = noting(followed);

// SOLUTION
/** On `upstream`: the number from which a subflow's outgoing mappings count. A server's subflows do not keep it. */
const synOf = new WeakMap<TcpSock, number>();

/** Which byte of the stream an skb of a subflow's receive queue begins with. */
type Locator = (sk: TcpSock, skb: SkBuff) => number | null;

const locateByHeader: Locator = (sub_sk, skb) => {
  const dss = receivedMapping(sub_sk, skb);
  if (!dss) return null;
  const intoMapping = seqDiff(skb.cb.seq, sub_sk.mptcp.rcv_isn) - dss.subseq;
  return seqDiff(dss.data_seq, sub_sk.mpcb.rcv_idsn) + intoMapping;
};

const locateByExtension: Locator = (ssk, skb) => {
  const ext = mptcp_get_ext(skb);
  return ext && ext.data_seq + seqDiff(skb.cb.seq, mptcp_subflow_ctx(ssk).ssn_offset) - ext.subflow_seq;
};

/** Notes the skbs that an action appends to a subflow's receive queue. On `refactored` the meta uses TCP's code too. */
function noteArrivals(sk: TcpSock, locate: Locator, action: () => void): void {
  const waiting = sk.sk_receive_queue.qlen;
  action();
  if (sk.role !== 'master' && sk.role !== 'subflow') return;
  for (const skb of sk.sk_receive_queue.all().slice(waiting)) {
    const first = locate(sk, skb);
    if (first !== null) note('arrived', sk, first, skb.len);
  }
}

// END
export default definePatch({
  name: 'follower',
  on: 'refactored',
  adds: notebook,

  wraps: onEitherStage({
    refactored: (k, prev) => ({
      /** Copies from the application's buffer. `write_seq` moves past the bytes that it has taken. */
      fillWriteQueue(sk, msg, mss) {
        const start = sk.write_seq;
        prev.fillWriteQueue(sk, msg, mss);
        if (sk.role === 'meta')
          note('written', sk, seqDiff(start, sk.mpcb.snd_idsn), seqDiff(sk.write_seq, start));
      },

      // SOLUTION
      // STARTER // TODO 1 to 5: the other six places.
      mptcp_skb_entail(sub_sk, skb) {
        note('mapped', sub_sk, seqDiff(skb.cb.seq, sub_sk.mpcb.snd_idsn), skb.len);
        return prev.mptcp_skb_entail(sub_sk, skb);
      },

      tcp_transmit_skb(sk, skb, clone_it) {
        if (skb.len > 0 && sk.mpcb) {
          const { data_seq, subseq } = k.loadMapping(skb);
          const intoMapping = seqDiff(skb.cb.seq, sk.mptcp.snt_isn) - subseq;
          note('sent', sk, seqDiff(data_seq, sk.mpcb.snd_idsn) + intoMapping, skb.len);
        }
        prev.tcp_transmit_skb(sk, skb, clone_it);
      },

      tcp_queue_rcv: (sk, skb) => noteArrivals(sk, locateByHeader, () => prev.tcp_queue_rcv(sk, skb)),
      tcp_ofo_queue: (sk) => noteArrivals(sk, locateByHeader, () => prev.tcp_ofo_queue(sk)),

      mptcp_add_meta_ofo_queue(meta_sk, skb) {
        note('early', meta_sk, seqDiff(skb.cb.seq, meta_sk.mpcb.rcv_idsn), skb.len);
        prev.mptcp_add_meta_ofo_queue(meta_sk, skb);
      },

      /** `rcv_nxt` passes each byte once, whichever queue it comes from. It also passes the DATA_FIN, which is no byte. */
      queueAtMeta(meta_sk, skb, range) {
        const { rcv_nxt, bytes_received } = meta_sk;
        prev.queueAtMeta(meta_sk, skb, range);
        const fresh = meta_sk.bytes_received - bytes_received;
        note('in order', meta_sk, seqDiff(rcv_nxt, meta_sk.mpcb.rcv_idsn), fresh);
      },

      copyFromReceiveQueue(sk, msg) {
        const [unread, had] = [sk.copied_seq, msg.copied];
        prev.copyFromReceiveQueue(sk, msg);
        if (sk.role === 'meta') note('read', sk, seqDiff(unread, sk.mpcb.rcv_idsn), msg.copied - had);
      },
      // END
    }),

    upstream: (k, prev) => ({
      // SOLUTION
      // STARTER // TODO 1 to 5: all seven places.
      fillDataFrags(msk, msg) {
        const taken = prev.fillDataFrags(msk, msg);
        note('written', msk, msk.write_seq - taken, taken);
        return taken;
      },

      mptcp_sendmsg_frag(msk, ssk, dfrag, sent, limit) {
        if (!synOf.has(ssk)) synOf.set(ssk, seqDiff(ssk.write_seq, mptcp_subflow_ctx(ssk).rel_write_seq));
        const given = prev.mptcp_sendmsg_frag(msk, ssk, dfrag, sent, limit);
        note('mapped', ssk, dfrag.data_seq + sent, given);
        return given;
      },

      tcp_transmit_skb(ssk, skb, clone_it) {
        const ext = skb.len > 0 && mptcp_get_ext(skb);
        if (ext) {
          const intoMapping = seqDiff(skb.cb.seq, synOf.get(ssk) ?? 0) - ext.subflow_seq;
          note('sent', ssk, ext.data_seq + intoMapping, skb.len);
        }
        prev.tcp_transmit_skb(ssk, skb, clone_it);
      },

      tcp_queue_rcv: (ssk, skb) => noteArrivals(ssk, locateByExtension, () => prev.tcp_queue_rcv(ssk, skb)),
      tcp_ofo_queue: (ssk) => noteArrivals(ssk, locateByExtension, () => prev.tcp_ofo_queue(ssk)),
      // END

      // SOLUTION
      // WRONG mptcp_set_owner_r(skb, queue, index) {
      // WRONG   prev.mptcp_set_owner_r(skb, queue, index);
      // WRONG   if (queue.name === 'out_of_order') note('early', queue['sk'], skb.cb.seq, skb.len);
      // WRONG },
      /** The skb may be merged into its neighbour, and then never enters the queue itself. */
      mptcp_data_queue_ofo(msk, skb) {
        note('early', msk, skb.cb.seq, skb.len);
        prev.mptcp_data_queue_ofo(msk, skb);
      },
      // END

      // SOLUTION
      __mptcp_move_skb(msk, skb) {
        const { ack_seq } = msk;
        prev.__mptcp_move_skb(msk, skb);
        note('in order', msk, ack_seq, msk.ack_seq - ack_seq);
      },

      __mptcp_ofo_queue(msk) {
        const { ack_seq } = msk;
        prev.__mptcp_ofo_queue(msk);
        note('in order', msk, ack_seq, msk.ack_seq - ack_seq);
      },

      __mptcp_recvmsg_mskq(msk, msg) {
        const [unread, had] = [msk.receive_queue.peek()?.cb.seq, msg.copied];
        prev.__mptcp_recvmsg_mskq(msk, msg);
        if (unread !== undefined) note('read', msk, unread, msg.copied - had);
      },
      // END
    }),
  }),
});
