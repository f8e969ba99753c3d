// Where the subflows' data meets: the meta's receive queue, and its own out-of-order queue.

import { consume_skb, type Kernel, kfree_skb, RCV_SHUTDOWN, report, type SkBuff } from '@lab/kernel';
import { appendInOrder, insertInOrder, type TcpSock, trimBefore } from '@lab/tcp';
import { after, seqAdd, seqDiff, TCPHDR_FIN } from '@lab/wire';
import type { ReadyRange } from '../subflow.ts';

const isOverfull = (meta_sk: TcpSock): boolean => meta_sk.sk_rmem_alloc > meta_sk.sk_rcvbuf;

export const mptcpMetaQueue = (k: Kernel) => ({
  /** Gives an skb data sequence numbers in place of its subflow's. */
  mptcp_prepare_skb(skb: SkBuff, data_seq: number): void {
    skb.cb.seq = data_seq;
    skb.cb.end_seq = seqAdd(data_seq, skb.len);
    skb.cb.tcp_flags &= ~TCPHDR_FIN;
  },

  /** Takes over an skb that lies within a judged range of its subflow. Under the meta's lock. */
  queueAtMeta(meta_sk: TcpSock, skb: SkBuff, { offset, infinite }: ReadyRange): void {
    if (offset === null || meta_sk.sk_state === 'CLOSE') return consume_skb(skb);
    k.mptcp_prepare_skb(skb, seqAdd(skb.cb.seq, offset));

    if (meta_sk.SOCK_DONE || !after(skb.cb.end_seq, meta_sk.rcv_nxt)) {
      return kfree_skb(skb, 'another subflow has delivered it', meta_sk);
    }

    const ahead = after(skb.cb.seq, meta_sk.rcv_nxt);
    const unwanted = meta_sk.sk_shutdown & RCV_SHUTDOWN && meta_sk.sk_state !== 'ESTABLISHED';
    if (unwanted || (ahead && infinite)) {
      consume_skb(skb);
      return k.abortConnection(
        meta_sk,
        unwanted ? 'data came after the socket was closed' : 'data was lost in the fallback',
      );
    }
    if (ahead) return k.mptcp_add_meta_ofo_queue(meta_sk, skb);

    if (isOverfull(meta_sk)) k.tcp_prune_queue(meta_sk, false);
    trimBefore(skb, meta_sk.rcv_nxt);
    if (k.readerCanTake(meta_sk, skb)) k.mptcp_direct_copy(meta_sk, skb);
    else k.tcp_queue_rcv(meta_sk, skb);
    if (meta_sk.out_of_order_queue.qlen > 0) k.mptcp_ofo_queue(meta_sk);
    meta_sk.mpcb.rcv_high_order.follow(meta_sk.rcv_nxt);
    k.checkDataFin(meta_sk);
  },

  /** Copies data straight to a reader that is processing the meta's prequeue or backlog. */
  mptcp_direct_copy(meta_sk: TcpSock, skb: SkBuff): void {
    k.copyToReader(meta_sk, skb);
  },

  /** Keeps data that has overtaken some on another subflow. */
  mptcp_add_meta_ofo_queue(meta_sk: TcpSock, skb: SkBuff): void {
    if (seqDiff(skb.cb.seq, meta_sk.rcv_nxt) > Math.max(meta_sk.sk_rcvbuf, meta_sk.rcv_wnd)) {
      kfree_skb(skb, 'outside the shared window', meta_sk);
    } else if (isOverfull(meta_sk) && !k.tcp_try_rmem_schedule(meta_sk, skb)) {
      kfree_skb(skb, 'the receive buffer is full', meta_sk);
    } else if (!insertInOrder(meta_sk.out_of_order_queue, skb)) {
      kfree_skb(skb, 'another subflow has delivered it', meta_sk);
    }
  },

  /** Moves what is now in order to the meta's receive queue. */
  mptcp_ofo_queue(meta_sk: TcpSock): void {
    const queue = meta_sk.out_of_order_queue;
    for (let skb; (skb = queue.peek()) && !after(skb.cb.seq, meta_sk.rcv_nxt);) {
      queue.unlink(skb, 0);
      trimBefore(skb, meta_sk.rcv_nxt);
      if (skb.len > 0) appendInOrder(meta_sk, skb);
      else consume_skb(skb);
    }
  },

  /** Throws away the meta's out-of-order queue. Its subflows have acknowledged it, so only a timeout brings it back. */
  mptcp_prune_ofo_queue(meta_sk: TcpSock): void {
    if (meta_sk.out_of_order_queue.qlen > 0) report('drop', 'the receive buffer is full', meta_sk);
    k.mptcp_purge_ofo_queue(meta_sk);
  },

  /** Frees the data that has overtaken a hole. */
  mptcp_purge_ofo_queue(meta_sk: TcpSock): void {
    meta_sk.out_of_order_queue.purge();
  },
});
