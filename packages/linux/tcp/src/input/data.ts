// A segment's data goes to a waiting reader, to the receive queue, or to the out-of-order queue.

import { consume_skb, cpu, type Kernel, kfree_skb, type Msghdr, skb_get, type SkBuff } from '@lab/kernel';
import { after, before, seqAdd, seqDiff, seqMax, seqMin, TCPHDR_FIN } from '@lab/wire';
import { tcp_ecn_accept_cwr } from '../congestion/ecn.ts';
import { trimBefore } from '../tcp-skb.ts';
import type { TcpSock } from '../tcp-sock.ts';
import { opensWindow } from './rcv-ssthresh.ts';
import { appendInOrder, insertInOrder } from './reorder.ts';

const TCP_NUM_SACKS = 4;

export const tcpData = (k: Kernel) => ({
  /** Takes over a segment for its data and its FIN. Under the socket's lock. */
  tcp_data_queue(sk: TcpSock, skb: SkBuff): void {
    const { seq, end_seq } = skb.cb;
    if (seq === end_seq) return consume_skb(skb);
    tcp_ecn_accept_cwr(sk, skb);
    if (before(seq, sk.rcv_nxt)) k.tcp_dsack_set(sk, seq, seqMin(end_seq, sk.rcv_nxt));
    if (!after(end_seq, sk.rcv_nxt)) return k.refuseData(sk, skb, 'a duplicate');
    if (skb.len > 0 && !k.withinWindow(sk, seqAdd(seq, 1)))
      return k.refuseData(sk, skb, 'outside the receive window');
    if (after(seq, sk.rcv_nxt)) return k.tcp_data_queue_ofo(sk, skb);

    const fillsGap = sk.out_of_order_queue.qlen > 0;
    k.tcp_try_rmem_schedule(sk, skb);
    sk.icsk_ack.pending = true;

    k.deliverInOrder(sk, skb);
    if (fillsGap) {
      k.tcp_ofo_queue(sk);
      k.tcp_enter_quickack_mode(sk);
      k.tcp_sack_remove(sk);
    }
    if (!sk.SOCK_DEAD) sk.sk_data_ready(sk);
  },

  /** Drops data that we cannot use, and has an ACK sent at once. */
  refuseData(sk: TcpSock, skb: SkBuff, reason: string): void {
    k.tcp_enter_quickack_mode(sk);
    kfree_skb(skb, reason, sk);
  },

  /** Delivers a segment that starts at or before `rcv_nxt`. */
  deliverInOrder(sk: TcpSock, skb: SkBuff): void {
    const fin = skb.cb.tcp_flags & TCPHDR_FIN;
    trimBefore(skb, sk.rcv_nxt);
    skb_get(skb);
    if (k.readerCanTake(sk, skb)) k.copyToReader(sk, skb);
    else k.tcp_queue_rcv(sk, skb);
    if (skb.len > 0) k.tcp_event_data_recv(sk, skb);
    consume_skb(skb);
    if (fin) k.tcp_fin(sk);
  },

  /** Whether we run in the reader's context, with nothing queued ahead and room in its buffer. */
  readerCanTake({ ucopy, sk_receive_queue, urg_data }: TcpSock, skb: SkBuff): boolean {
    if (!ucopy.msg || ucopy.task !== cpu.task || sk_receive_queue.qlen > 0 || urg_data !== null) return false;
    return skb.len > 0 && skb.len <= ucopy.msg.buffer.length - ucopy.msg.copied;
  },

  /** The fast path's copy to the reader. */
  tcp_copy_to_iovec(sk: TcpSock, skb: SkBuff): void {
    k.copyToReader(sk, skb);
  },

  /** Copies a segment straight to the reader, past the receive queue, and frees it. */
  copyToReader(sk: TcpSock, skb: SkBuff): void {
    k.skb_copy_datagram_iovec(skb, 0, sk.ucopy.msg as Msghdr);
    sk.copied_seq = seqAdd(sk.copied_seq, skb.len);
    sk.bytes_received += skb.len;
    sk.rcv_nxt = skb.cb.end_seq;
    consume_skb(skb);
    k.tcp_rcv_space_adjust(sk);
  },

  /** Appends a segment that starts at `rcv_nxt` to the receive queue. One without data is freed. */
  tcp_queue_rcv(sk: TcpSock, skb: SkBuff): void {
    appendInOrder(sk, skb);
  },

  /** Keeps a segment that lies beyond a gap. */
  tcp_data_queue_ofo(sk: TcpSock, skb: SkBuff): void {
    if (sk.ecn_flags) k.tcp_ecn_check_ce(sk, skb);
    if (!k.tcp_try_rmem_schedule(sk, skb)) return k.refuseData(sk, skb, 'the receive buffer is full');
    sk.icsk_ack.pending = true;
    if (sk.sack_ok) k.reportInSack(sk, skb.cb.seq, skb.cb.end_seq);
    // Without SACK, an ACK that changes the window would not count as a duplicate.
    if (sk.sack_ok && opensWindow(skb)) k.tcp_grow_window(sk, skb);
    if (insertInOrder(sk.out_of_order_queue, skb)) return;
    k.tcp_dsack_set(sk, skb.cb.seq, skb.cb.end_seq);
    kfree_skb(skb, 'a duplicate', sk);
  },

  /** Mostly there is one gap, and the segments behind it come in order. */
  reportInSack(sk: TcpSock, start_seq: number, end_seq: number): void {
    const blocks = sk.selective_acks;
    if (blocks.length === 0) sk.selective_acks = [{ start_seq, end_seq }];
    else if (blocks.length === 1 && blocks[0].end_seq === start_seq)
      sk.selective_acks = [{ start_seq: blocks[0].start_seq, end_seq }];
    else k.tcp_sack_new_ofo_skb(sk, start_seq, end_seq);
  },

  /** Makes a new range the first SACK block, merged with those that it touches (RFC 2018, section 4). */
  tcp_sack_new_ofo_skb(sk: TcpSock, start_seq: number, end_seq: number): void {
    const first = { start_seq, end_seq };
    const blocks = [first];
    for (const block of sk.selective_acks) {
      if (before(block.end_seq, start_seq) || after(block.start_seq, end_seq)) {
        blocks.push(block);
      } else {
        first.start_seq = seqMin(first.start_seq, block.start_seq);
        first.end_seq = seqMax(first.end_seq, block.end_seq);
      }
    }
    sk.selective_acks = blocks.slice(0, TCP_NUM_SACKS);
  },

  /** Drops the SACK blocks that `rcv_nxt` has reached. */
  tcp_sack_remove(sk: TcpSock): void {
    sk.selective_acks = sk.selective_acks.filter((block) => after(block.start_seq, sk.rcv_nxt));
  },

  /** Moves what is now in order from the out-of-order queue to the receive queue. */
  tcp_ofo_queue(sk: TcpSock): void {
    const queue = sk.out_of_order_queue;
    for (let skb; (skb = queue.peek()) && !after(skb.cb.seq, sk.rcv_nxt);) {
      const { seq, end_seq, tcp_flags } = skb.cb;
      queue.unlink(skb, 0);
      if (before(seq, sk.rcv_nxt)) k.tcp_dsack_extend(sk, seq, seqMin(end_seq, sk.rcv_nxt));
      if (seqDiff(end_seq, sk.rcv_nxt) <= 0) {
        consume_skb(skb);
        continue;
      }
      trimBefore(skb, sk.rcv_nxt);
      appendInOrder(sk, skb);
      if (tcp_flags & TCPHDR_FIN) k.tcp_fin(sk);
    }
  },
});
