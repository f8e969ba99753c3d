// From a subflow's receive queue to the connection's. The softirq moves the skb itself, with no clone, under the data lock.
// In the connection's queues an skb's `seq` and `end_seq` are data sequence numbers.

import {
  consume_skb,
  kfree_skb,
  lockdep_assert_held,
  SKB_OVERHEAD,
  type SkBuff,
  type SkBuffHead,
  skb_pull,
  skb_trim,
} from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { seqAdd } from '@lab/wire';
import { mptcp_pending_data_fin } from '../close/data-fin.ts';
import { skb_fill_page_desc } from '../ext.ts';
import { mptcp_data_lock, mptcp_data_unlock } from '../locks.ts';
import { MPTCP_INC_STATS } from '../mib.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import { mptcp_subflow_ctx } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';
import { consume, nextMapped } from './mappings.ts';

/** Linux's skb has room for so many pages. */
const MAX_SKB_FRAGS = 17;

function dropDuplicate(msk: MptcpSock, skb: SkBuff): void {
  MPTCP_INC_STATS(msk, 'DuplicateData');
  kfree_skb(skb, 'a duplicate', msk);
}

export const mskQueues = (k: Upstream) => ({
  /** Moves a subflow's data up, and wakes the reader. Softirq, under the subflow's lock; takes the data lock. */
  mptcp_data_ready(msk: MptcpSock, ssk: TcpSock): void {
    if (mptcp_subflow_ctx(ssk).disposable) return;
    // What finds no room stays in the subflow, for the reader to fetch.
    if (msk.sk_rmem_alloc > Math.max(msk.sk_rcvbuf, ssk.sk_rcvbuf)) return msk.sk_data_ready(msk);
    mptcp_data_lock(msk);
    const before = msk.ack_seq;
    k.__mptcp_move_skbs_from_subflow(msk, ssk);
    k.__mptcp_ofo_queue(msk);
    if (mptcp_pending_data_fin(msk)) k.mptcp_schedule_work(msk);
    if (msk.ack_seq !== before) msk.sk_data_ready(msk);
    mptcp_data_unlock(msk);
  },

  /** Moves all mapped skbs, or until the buffer is full. Under the subflow's lock and the data lock. */
  __mptcp_move_skbs_from_subflow(msk: MptcpSock, ssk: TcpSock): void {
    lockdep_assert_held(msk);
    if (!msk.SOCK_RCVBUF_LOCK) msk.sk_rcvbuf = Math.max(msk.sk_rcvbuf, ssk.sk_rcvbuf);
    do k.__mptcp_move_skb(msk, k.takeMapped(ssk));
    while (k.mptcp_subflow_data_available(ssk) && msk.sk_rmem_alloc <= msk.sk_rcvbuf);
  },

  /** Takes the first skb out of a subflow, with its data sequence numbers. One that two mappings share is cut in two. */
  takeMapped(ssk: TcpSock): SkBuff {
    const head = ssk.sk_receive_queue.peek() as SkBuff;
    const { data_seq, left } = nextMapped(mptcp_subflow_ctx(ssk));
    const skb = head.len > left ? k.skb_clone(head) : head;
    if (skb === head) {
      ssk.sk_receive_queue.unlink(skb, 0);
      ssk.copied_seq = seqAdd(ssk.copied_seq, skb.len);
    } else {
      skb_trim(skb, left);
      consume(ssk, head, left);
    }
    skb.extensions = null;
    Object.assign(skb.cb, { seq: data_seq, end_seq: data_seq + skb.len });
    return skb;
  },

  /** Queues an skb that starts at `ack_seq` or beyond. */
  __mptcp_move_skb(msk: MptcpSock, skb: SkBuff): void {
    if (skb.cb.seq > msk.ack_seq) return k.mptcp_data_queue_ofo(msk, skb);
    msk.ack_seq = skb.cb.end_seq;
    const tail = msk.sk_receive_queue.peek_tail();
    if (!tail || !k.mptcp_try_coalesce(msk, tail, skb)) k.mptcp_set_owner_r(skb, msk.sk_receive_queue);
  },

  /** Puts an skb into one of the connection's queues, whose buffer pays for it from now on. */
  mptcp_set_owner_r(skb: SkBuff, queue: SkBuffHead, index = queue.qlen): void {
    queue.insert(index, skb);
  },

  /** Joins an skb to the queued one that it follows, which saves the cost of one. */
  mptcp_try_coalesce(msk: MptcpSock, to: SkBuff, from: SkBuff): boolean {
    const bytes = to.len + from.len;
    if (bytes > msk.sk_rcvbuf >> 3 || bytes > MAX_SKB_FRAGS * from.len) return false;
    skb_fill_page_desc(to, from.page, from.page_offset, from.len);
    to.cb.end_seq = from.cb.end_seq;
    to.list?.recharge(to, to.truesize + from.truesize - SKB_OVERHEAD);
    consume_skb(from);
    return true;
  },

  /** Keeps an skb that lies beyond a gap, which another subflow has yet to fill. */
  mptcp_data_queue_ofo(msk: MptcpSock, skb: SkBuff): void {
    const queue = msk.out_of_order_queue;
    const { seq, end_seq } = skb.cb;
    if (end_seq > msk.rcv_wnd_sent) {
      MPTCP_INC_STATS(msk, 'NoDSSInWindow');
      return kfree_skb(skb, "outside the connection's window", msk);
    }
    MPTCP_INC_STATS(msk, 'OFOQueue');
    const index = queue.search(({ cb }) => cb.seq > seq);
    const previous = queue.at(index - 1);
    if (previous && previous.cb.end_seq >= end_seq) return dropDuplicate(msk, skb);
    if (previous && index === queue.qlen && previous.cb.end_seq <= seq) MPTCP_INC_STATS(msk, 'OFOQueueTail');
    for (let next; (next = queue.at(index)) && next.cb.end_seq <= end_seq;) {
      queue.unlink(next, index);
      dropDuplicate(msk, next);
    }
    if (previous?.cb.end_seq === seq && k.mptcp_try_coalesce(msk, previous, skb))
      MPTCP_INC_STATS(msk, 'OFOMerge');
    else k.mptcp_set_owner_r(skb, queue, index);
  },

  /** Moves what is now in order from the out-of-order queue to the receive queue. Under the data lock. */
  __mptcp_ofo_queue(msk: MptcpSock): void {
    lockdep_assert_held(msk);
    for (let skb; (skb = msk.out_of_order_queue.peek()) && skb.cb.seq <= msk.ack_seq;) {
      msk.out_of_order_queue.unlink(skb, 0);
      if (skb.cb.end_seq <= msk.ack_seq) {
        dropDuplicate(msk, skb);
        continue;
      }
      skb_pull(skb, msk.ack_seq - skb.cb.seq);
      [skb.cb.seq, msk.ack_seq] = [msk.ack_seq, skb.cb.end_seq];
      const tail = msk.sk_receive_queue.peek_tail();
      if (!tail || !k.mptcp_try_coalesce(msk, tail, skb)) msk.sk_receive_queue.queue_tail(skb);
    }
  },
});
