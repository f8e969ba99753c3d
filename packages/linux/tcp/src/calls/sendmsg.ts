// From the application's buffer into the write queue.

import {
  copyTime,
  type Errno,
  type Kernel,
  type Msghdr,
  sk_can_gso,
  sk_stream_error,
  sk_stream_is_open,
  sk_stream_memory_free,
  skb_add_data,
  skb_tailroom,
  type SkBuff,
} from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import { seqAdd, TCPHDR_ACK, TCPHDR_PSH } from '@lab/wire';
import { forced_push, markWrite } from '../output/nagle.ts';
import { tcp_mark_push, tcp_send_head, type TcpSock } from '../tcp-sock.ts';

/** With GSO an skb starts without a page, and gets room as it is filled. */
const room = (sk: TcpSock, skb: SkBuff, size: number): number =>
  sk_can_gso(sk) ? size - skb.len : Math.min(size - skb.len, skb_tailroom(skb));

export const tcpSendmsg = (k: Kernel) => ({
  /** Queues a buffer and sends what may be sent. Process context; takes the socket's lock, and may sleep. */
  *tcp_sendmsg(sk: TcpSock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    yield* k.lock_sock(sk);
    let error =
      sk.sk_state === 'ESTABLISHED' || sk.sk_state === 'CLOSE_WAIT'
        ? null
        : yield* k.sk_stream_wait_connect(sk, nonblock);
    let mss = error ? 0 : k.tcp_send_mss(sk);
    while (!error && msg.copied < msg.buffer.length && sk_stream_is_open(sk)) {
      const before = msg.copied;
      k.fillWriteQueue(sk, msg, mss);
      yield copyTime(msg.copied - before);
      if (msg.copied === msg.buffer.length) {
        k.tcp_push(sk, msg);
        break;
      }
      if (msg.copied > before) k.pushFullSegments(sk);
      if (sk_stream_memory_free(sk)) continue;
      if (msg.copied > 0) k.tcp_push(sk, msg);
      error = yield* k.sk_stream_wait_memory(sk, nonblock);
      mss = k.tcp_send_mss(sk);
    }
    const result = msg.copied > 0 ? msg.copied : (error ?? sk_stream_error(sk) ?? 0);
    k.release_sock(sk);
    return result;
  },

  /** Copies data into skbs of `mss` bytes, until the send buffer is full or it is time to send some. */
  fillWriteQueue(sk: TcpSock, msg: Msghdr, mss: number): void {
    while (msg.copied < msg.buffer.length) {
      let skb = tcp_send_head(sk) && sk.sk_write_queue.peek_tail();
      if (!skb || room(sk, skb, mss) <= 0) {
        if (!sk_stream_memory_free(sk)) return;
        skb = k.sk_stream_alloc_skb(sk_can_gso(sk) ? 0 : mss);
        k.skb_entail(sk, skb);
      }
      const bytes = Math.min(room(sk, skb, mss), msg.buffer.length - msg.copied);
      if (bytes > skb_tailroom(skb)) k.sk_page_frag_refill(sk, skb, bytes, mss);
      // The last write no longer ends in this segment.
      if (msg.copied === 0) skb.cb.tcp_flags &= ~TCPHDR_PSH;
      skb_add_data(skb, msg.buffer, msg.copied, bytes);
      msg.copied += bytes;
      skb.cb.end_seq = sk.write_seq = seqAdd(sk.write_seq, bytes);
      if (skb === tcp_send_head(sk) || forced_push(sk)) return;
    }
  },

  /** In the middle of a write, sends without waiting for the rest to be copied. */
  pushFullSegments(sk: TcpSock): void {
    if (forced_push(sk)) {
      tcp_mark_push(sk);
      k.__tcp_push_pending_frames(sk);
    } else if (tcp_send_head(sk) === sk.sk_write_queue.peek_tail()) {
      k.tcp_push_one(sk);
    }
  },

  /** Sends the segment that has just been filled, and is the only one unsent. */
  tcp_push_one(sk: TcpSock): void {
    k.tcp_write_xmit(sk);
  },

  /** The size of the skbs that a write is cut into: one segment, or with GSO several. */
  tcp_send_mss(sk: TcpSock): number {
    const mss = k.tcp_current_mss(sk);
    return sk_can_gso(sk) ? k.tcp_xmit_size_goal(sk, mss) : mss;
  },

  /** An skb with room for one segment. */
  sk_stream_alloc_skb(size: number): SkBuff {
    return k.allocSkb(size);
  },

  /** Puts an empty skb at the end of the write queue. */
  skb_entail(sk: TcpSock, skb: SkBuff): void {
    skb.cb.seq = skb.cb.end_seq = sk.write_seq;
    skb.cb.tcp_flags = TCPHDR_ACK;
    sk.nagle_push = false;
    k.tcp_add_write_queue_tail(sk, skb);
  },

  /** Marks the end of a write, and tries to send. */
  tcp_push(sk: TcpSock, msg?: Msghdr): void {
    if (!tcp_send_head(sk)) return;
    sk.nagle_override = markWrite(sk, msg);
    k.__tcp_push_pending_frames(sk);
    sk.nagle_override = null;
  },
});
