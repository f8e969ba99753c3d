// From the connection's queues to the reader. It holds the msk's lock throughout, and still holds no packet up: they
// join `sk_receive_queue` under the data lock, and the reader takes that whole queue in one go.

import { copyTime, type Errno, type Msghdr, RCV_SHUTDOWN, skb_pull, sock_error } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import { lock_sock_fast, mptcp_data_lock, mptcp_data_unlock } from '../locks.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import type { Upstream } from '../upstream.ts';

/** What a read returns when there is no data: 0 at the end of the stream, or null to wait. */
function withNothingQueued(msk: MptcpSock, nonblock: boolean): 0 | Errno | null {
  if (msk.sk_err) return sock_error(msk);
  if (msk.sk_shutdown & RCV_SHUTDOWN) return 0;
  if (msk.sk_state === 'CLOSE' || msk.sk_state === 'LISTEN') return 'ENOTCONN';
  return nonblock ? 'EAGAIN' : null;
}

export const mskRecvmsg = (k: Upstream) => ({
  /** Reads what has arrived, or waits for some. Process context; takes the msk's lock, and may sleep. */
  *mptcp_recvmsg(msk: MptcpSock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    yield* k.lock_sock(msk);
    let result: number | Errno | null = msg.buffer.length === 0 && msk.sk_state !== 'LISTEN' ? 0 : null;
    while (result === null) {
      do k.__mptcp_recvmsg_mskq(msk, msg);
      while (msk.receive_queue.qlen === 0 && k.__mptcp_move_skbs(msk) && msg.copied < msg.buffer.length);
      result = msg.copied > 0 ? msg.copied : withNothingQueued(msk, nonblock);
      if (result !== null) break;
      k.mptcp_cleanup_rbuf(msk, 0);
      yield* k.sk_wait_data(msk);
    }
    if (msg.copied > 0) yield copyTime(msg.copied);
    k.mptcp_cleanup_rbuf(msk, msg.copied);
    k.release_sock(msk);
    return result;
  },

  /** Fills the reader's buffer from its private queue, which needs no data lock. */
  __mptcp_recvmsg_mskq(msk: MptcpSock, msg: Msghdr): void {
    const before = msg.copied;
    for (let skb; msg.copied < msg.buffer.length && (skb = msk.receive_queue.peek());) {
      const used = k.skb_copy_datagram_iovec(skb, 0, msg);
      skb.cb.seq += used;
      if (used === skb.len) msk.receive_queue.eat(skb, 0);
      else skb_pull(skb, used);
    }
    if (msg.copied > before) k.mptcp_rcv_space_adjust(msk, msg.copied - before);
  },

  /** Fetches what a full buffer has left in the subflows, and takes over the receive queue. True if there is data now. */
  __mptcp_move_skbs(msk: MptcpSock): boolean {
    const before = msk.ack_seq;
    for (const { tcp_sock: ssk } of msk.conn_list.filter(({ data_avail }) => data_avail)) {
      lock_sock_fast(ssk);
      mptcp_data_lock(msk);
      while (msk.sk_receive_queue.qlen === 0 && k.mptcp_subflow_data_available(ssk))
        k.__mptcp_move_skbs_from_subflow(msk, ssk);
      mptcp_data_unlock(msk);
      k.release_sock(ssk);
    }
    if (msk.sk_receive_queue.qlen + msk.out_of_order_queue.qlen > 0) {
      mptcp_data_lock(msk);
      k.__mptcp_ofo_queue(msk);
      for (let skb; (skb = msk.sk_receive_queue.dequeue());) msk.receive_queue.queue_tail(skb);
      mptcp_data_unlock(msk);
    }
    if (msk.ack_seq !== before) k.mptcp_check_data_fin(msk);
    return msk.receive_queue.qlen > 0;
  },
});
