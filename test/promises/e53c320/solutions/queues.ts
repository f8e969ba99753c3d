// WRONG-BECAUSE: overtook
// A prequeue that lets its reader sleep until a batch is there. No segment may overtake another.

import {
  bh_lock_sock,
  bh_unlock_sock,
  definePatch,
  kfree_skb,
  type SkBuff,
  sock_owned_by_user,
  type TcpSock,
} from 'mptcp-lab/kernel';

/** The reader is woken when so many segments wait for it. */
const BATCH = 4;
/** In `skb.th.flags`: this segment ends one of the sender's writes. */
const PSH = 0x08;

export default definePatch({
  name: 'batches',
  on: 'tcp',

  replaces: (k) => ({
    /** Hands a segment to its socket by one of three routes. Softirq: it may not sleep. */
    tcp_v4_rcv(skb: SkBuff): void {
      const fault = k.checkSegment(skb);
      if (fault) return kfree_skb(skb, fault);
      const sk = k.findSocket(skb);
      if (sk === 'done') return;
      if (!sk) return k.tcp_v4_send_reset(skb, 'no socket for the segment');

      // SOLUTION
      // STARTER // TODO 1: take the right half of the lock, and choose the route.
      // STARTER k.tcp_v4_do_rcv(sk, skb);
      bh_lock_sock(sk);
      if (sock_owned_by_user(sk)) {
        k.sk_add_backlog(sk, skb);
      } else if (!k.tcp_prequeue(sk, skb)) {
        k.tcp_prequeue_process(sk);
        k.tcp_v4_do_rcv(sk, skb);
      }
      bh_unlock_sock(sk);
      // END
    },

    /** Leaves a segment for the sleeping reader if it can wait, and says whether it did. Under the spinlock. */
    tcp_prequeue(sk: TcpSock, skb: SkBuff): boolean {
      // SOLUTION
      // STARTER // TODO 3: the handout says which segments can wait, and when the reader is woken.
      // STARTER return false;
      const { task, prequeue } = sk.ucopy;
      const expected = prequeue.peek_tail()?.cb.end_seq ?? sk.rcv_nxt;
      if (!task || skb.len === 0 || skb.cb.seq !== expected || sk.out_of_order_queue.qlen > 0) return false;

      prequeue.queue_tail(skb);
      if (prequeue.qlen === 1) k.armPrequeueAck(sk);
      if (prequeue.qlen >= BATCH || skb.th.flags & PSH) sk.sk_wq.wake_up();
      return true;
      // END
    },

    /** Processes the backlog, which is not empty. In the context of the owner, who is about to let go. */
    __release_sock(sk: TcpSock): void {
      // SOLUTION
      // STARTER // TODO 2: drain `sk.sk_backlog`.
      // WRONG for (let skb; (skb = sk.sk_backlog.dequeue()); ) k.sk_backlog_rcv(sk, skb);
      // The owner may be a writer, and then the reader's batch is older than all of the backlog.
      k.tcp_prequeue_process(sk);
      for (let skb; (skb = sk.sk_backlog.dequeue());) k.sk_backlog_rcv(sk, skb);
      // END
    },
  }),
});
