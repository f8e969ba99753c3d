// WRONG-BECAUSE: an skb can hold the end of one mapping and the start of the next
// The receive path of the paper's Listing 1. Data waits in its subflow's receive queue until a reader fetches it.

import {
  copyTime,
  definePatch,
  type Msghdr,
  seqAdd,
  seqDiff,
  skb_pull,
  skb_trim,
  type TcpSock,
  wait_event,
} from 'mptcp-lab/kernel';

/** A clone copies this many bytes: the sk_buff, and not its data. */
const SK_BUFF_SIZE = 232;
const MSG_OOB = 0x01;
const RCV_SHUTDOWN = 1;
const TCPHDR_PSH = 0x08;

/** A subflow's bit in `mpcb.ready_subflows`. */
const bitOf = (sub_sk: TcpSock): number => 1 << (sub_sk.mptcp.path_index - 1);

/** Whether `tcp_recvmsg` on the meta would return at once: with data, the end of the stream or an error. */
const hasAnswer = (meta_sk: TcpSock): boolean =>
  meta_sk.sk_receive_queue.qlen > 0 ||
  (meta_sk.sk_shutdown & RCV_SHUTDOWN) !== 0 ||
  meta_sk.sk_state === 'CLOSE';

/** Whether a blocking read waits for data. One of no bytes does not, and nor does one for urgent data. */
const wantsData = (msg: Msghdr): boolean => msg.buffer.length > 0 && !((msg.msg_flags ?? 0) & MSG_OOB);

/** Whether the last skb that a subflow holds ends one of the peer's writes. */
const endsWrite = (sub_sk: TcpSock): boolean =>
  ((sub_sk.sk_receive_queue.peek_tail()?.cb.tcp_flags ?? 0) & TCPHDR_PSH) !== 0;
// SOLUTION

/** How far beyond the meta's next byte a subflow's next byte lies. Data that is to be thrown away can go at once. */
function lead(sub_sk: TcpSock): number {
  const offset = sub_sk.mptcp.ready.at(0)?.offset ?? null;
  return offset === null ? 0 : seqDiff(seqAdd(sub_sk.copied_seq, offset), sub_sk.meta_sk.rcv_nxt);
}

/** The ready subflow whose next byte comes first. */
function earliest({ connection_list, ready_subflows }: TcpSock['mpcb']): TcpSock | undefined {
  const ready = connection_list.filter((sub_sk) => ready_subflows & bitOf(sub_sk));
  return ready.sort((a, b) => lead(a) - lead(b)).at(0);
}
// END

export default definePatch({
  name: 'my-listing',
  on: 'refactored',
  replaces: (k) => ({
    /** A subflow's `sk_data_ready`. Under that subflow's lock alone, mostly in softirq. */
    mptcp_data_ready(sub_sk) {
      const { meta_sk, mpcb } = sub_sk;
      k.scanReceiveQueue(sub_sk);
      // SOLUTION
      // STARTER // TODO 1: if the scan has found mapped data, say so, and see that somebody comes for it.
      if (sub_sk.mptcp.ready.length === 0) return;
      mpcb.ready_subflows |= bitOf(sub_sk);
      if (mpcb.readers > 0) meta_sk.sk_data_ready(meta_sk);
      else mpcb.read_work.queue_work();
      // END
    },

    /** `recv` on a meta. Process context; no lock is held. */
    *mptcp_recvmsg(meta_sk, msg, nonblock) {
      const { mpcb } = meta_sk;
      const error = yield* k.awaitHandshake(meta_sk, nonblock);
      if (error) return error;
      // After a fallback at the handshake the master is plain TCP, and has all the data.
      if (mpcb.master_sk && !mpcb.master_sk.mpc) return yield* k.tcp_recvmsg(mpcb.master_sk, msg, nonblock);

      // While there is a reader, the worker stands back.
      mpcb.readers++;
      mpcb.read_work.cancel_work();
      // SOLUTION
      // STARTER // TODO 2: wait, fetch, and have TCP copy the data out without sleeping.
      // STARTER const result = yield* k.tcp_recvmsg(meta_sk, msg, nonblock);
      const worthLooking = (): boolean => mpcb.ready_subflows !== 0 || hasAnswer(meta_sk);
      let result;
      do {
        if (!nonblock && wantsData(msg))
          yield* wait_event(meta_sk.sk_wq, { event: 'data on a subflow', sk: meta_sk }, worthLooking);
        if (mpcb.ready_subflows !== 0) yield* k.mptcp_read_subflows(meta_sk);
        result = yield* k.tcp_recvmsg(meta_sk, msg, true);
      } while (result === 'EAGAIN' && !nonblock);
      // END
      if (--mpcb.readers === 0 && mpcb.ready_subflows !== 0) mpcb.read_work.queue_work();
      return result;
    },

    /** Moves the ready subflows' data to the meta. Process context; the caller holds the meta's lock. */
    *readReadySubflows(meta_sk) {
      const { mpcb } = meta_sk;
      // SOLUTION
      // STARTER // TODO 3 and 5: the loop. Until you write it, this line keeps close() from asking for ever.
      // STARTER mpcb.ready_subflows = 0;
      for (let sub_sk; (sub_sk = earliest(mpcb));) {
        yield* k.lock_sock(sub_sk);
        const { qlen } = sub_sk.sk_receive_queue;
        const endOfWrite = endsWrite(sub_sk);
        k.tcp_read_sock(sub_sk, k.mptcp_recv_actor);
        k.scheduleDataAck(sub_sk, endOfWrite);
        // Before release_sock, whose backlog may set the bit again.
        if (sub_sk.mptcp.ready.length === 0 || sub_sk.sk_receive_queue.qlen === 0)
          mpcb.ready_subflows &= ~bitOf(sub_sk);
        yield copyTime(SK_BUFF_SIZE * (qlen - sub_sk.sk_receive_queue.qlen));
        k.release_sock(sub_sk);
      }
      // END
      // A subflow that has gone is not ready. And `poll`, or another reader, may be waiting for what we have moved.
      mpcb.ready_subflows &= mpcb.path_index_bits;
      if (meta_sk.sk_receive_queue.qlen > 0 && !meta_sk.SOCK_DEAD) meta_sk.sk_data_ready(meta_sk);
    },

    /** Is shown a subflow's first skb, read up to `offset`. Returns how many more bytes it took. Both locks are held. */
    mptcp_recv_actor(sub_sk, skb, offset) {
      // SOLUTION
      // STARTER // TODO 4: give the meta the bytes that the first of `sub_sk.mptcp.ready` covers.
      // STARTER return 0;
      const range = sub_sk.mptcp.ready.at(0);
      if (!range || lead(earliest(sub_sk.mpcb) ?? sub_sk) < lead(sub_sk)) return 0;
      const seq = seqAdd(skb.cb.seq, offset);
      // END
      // SOLUTION
      // WRONG const used = skb.len - offset;
      // WRONG if (seqDiff(range.end, seq) <= used) sub_sk.mptcp.ready.shift();
      const used = Math.min(skb.len - offset, seqDiff(range.end, seq));
      if (seqAdd(seq, used) === range.end) sub_sk.mptcp.ready.shift();
      // END
      // SOLUTION

      const clone = k.skb_clone(skb);
      skb_pull(clone, offset);
      skb_trim(clone, used);
      clone.cb.seq = seq;
      k.queueAtMeta(sub_sk.meta_sk, clone, range);
      return used;
      // END
    },
  }),
});
