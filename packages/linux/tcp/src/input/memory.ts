// How large the two buffers are, and what happens when the receive buffer overflows.

import {
  type Kernel,
  now,
  report,
  skb_add_data,
  SKB_OVERHEAD,
  type SkBuff,
  type SkBuffHead,
} from '@lab/kernel';
import { after, seqDiff, TCPHDR_FIN } from '@lab/wire';
import { largestWindow } from '../output/window.ts';
import { TCP_INIT_CWND, type TcpSock } from '../tcp-sock.ts';

const COLLAPSED_SIZE = 4096;

/** An skb whose overhead is a large part of its cost. */
const isBloated = (skb: SkBuff): boolean => skb.truesize > 1.5 * skb.len && !(skb.cb.tcp_flags & TCPHDR_FIN);

/** The bloated skbs from `index` on that follow each other without a gap and fit one new skb. */
function collapsibleRun(queue: SkBuffHead, index: number): SkBuff[] {
  const run: SkBuff[] = [];
  for (let skb, bytes = 0; (skb = queue.at(index + run.length)) && isBloated(skb); bytes += skb.len) {
    if (run.length > 0 && (skb.cb.seq !== run[run.length - 1].cb.end_seq || bytes >= COLLAPSED_SIZE)) break;
    run.push(skb);
  }
  return run;
}

export const tcpMemory = (k: Kernel) => ({
  /** Sizes the buffers of a connection that has just been established. */
  tcp_init_buffer_space(sk: TcpSock): void {
    if (!sk.SOCK_RCVBUF_LOCK) k.tcp_fixup_rcvbuf(sk);
    if (!sk.SOCK_SNDBUF_LOCK) k.tcp_sndbuf_expand(sk);
    k.initWindowLimits(sk);
    Object.assign(sk.rcvq_space, { space: sk.rcv_wnd, seq: sk.copied_seq, time: now() });
  },

  growSendBuffer(sk: TcpSock): void {
    k.tcp_sndbuf_expand(sk);
  },

  /** Makes room for two congestion windows: one in flight, and one to follow it. */
  tcp_sndbuf_expand(sk: TcpSock): void {
    const needed = 2 * Math.max(sk.snd_cwnd, TCP_INIT_CWND) * (sk.mss_cache + SKB_OVERHEAD);
    sk.sk_sndbuf = Math.max(sk.sk_sndbuf, Math.min(needed, sk.net.sysctl.tcp_wmem[2]));
  },

  /** Whether it is the send buffer, not the congestion window, that holds the sender back. */
  tcp_should_expand_sndbuf(sk: TcpSock): boolean {
    return !sk.SOCK_SNDBUF_LOCK && sk.packets_out < sk.snd_cwnd;
  },

  /** Tells a waiting writer when an ACK has made room. */
  tcp_check_space(sk: TcpSock): void {
    if (!sk.SOCK_QUEUE_SHRUNK) return;
    sk.SOCK_QUEUE_SHRUNK = false;
    if (sk.SOCK_NOSPACE) k.tcp_new_space(sk);
  },

  /** Grows the send buffer if that would help, and calls the writer. */
  tcp_new_space(sk: TcpSock): void {
    if (k.tcp_should_expand_sndbuf(sk)) k.growSendBuffer(sk);
    sk.sk_write_space(sk);
  },

  /** Once a round trip, grows the receive buffer to stay ahead of what the application reads in one. */
  tcp_rcv_space_adjust(sk: TcpSock): void {
    const { rcvq_space } = sk;
    if (now() - rcvq_space.time < k.receiverRtt(sk)) return;
    const copied = seqDiff(sk.copied_seq, rcvq_space.seq);
    if (copied > rcvq_space.space && !sk.SOCK_RCVBUF_LOCK && sk.net.sysctl.tcp_moderate_rcvbuf) {
      // The sender may be in slow start, and our answer takes a round trip to reach it.
      const growth = copied >= 1.5 * rcvq_space.space ? 2 : copied >= 1.25 * rcvq_space.space ? 1.5 : 1;
      const window = Math.ceil(growth * (2 * copied + 16 * sk.advmss));
      const rcvbuf = Math.min(2 * window, sk.net.sysctl.tcp_rmem[2]);
      if (rcvbuf > sk.sk_rcvbuf) {
        sk.sk_rcvbuf = rcvbuf;
        sk.window_clamp = window;
      }
      rcvq_space.space = copied;
    }
    rcvq_space.seq = sk.copied_seq;
    rcvq_space.time = now();
  },

  /** The round trip as the receiver sees it. */
  receiverRtt(sk: TcpSock): number {
    return sk.rcv_rtt || sk.srtt;
  },

  /** Makes room for a segment. False if there is none; data in order is taken even so, as the window promised. */
  tcp_try_rmem_schedule(sk: TcpSock, skb: SkBuff): boolean {
    if (sk.sk_rmem_alloc > sk.sk_rcvbuf) k.tcp_prune_queue(sk, after(skb.cb.seq, sk.rcv_nxt));
    return sk.sk_rmem_alloc <= sk.sk_rcvbuf;
  },

  /** Packs the queues tighter, and enlarges the buffer. If neither will do and the gap remains, drops what is beyond. */
  tcp_prune_queue(sk: TcpSock, gapRemains: boolean): void {
    k.tcp_collapse(sk, sk.out_of_order_queue);
    k.tcp_collapse(sk, sk.sk_receive_queue);
    k.tcp_clamp_window(sk);
    if (gapRemains && sk.sk_rmem_alloc > sk.sk_rcvbuf) k.tcp_prune_ofo_queue(sk);
  },

  /** Lets an autotuned buffer grow to what it holds, up to the sysctl's limit. Beyond that the window starts anew. */
  tcp_clamp_window(sk: TcpSock): void {
    sk.icsk_ack.quick = 0;
    if (!sk.SOCK_RCVBUF_LOCK)
      sk.sk_rcvbuf = Math.max(sk.sk_rcvbuf, Math.min(sk.sk_rmem_alloc, sk.net.sysctl.tcp_rmem[2]));
    if (sk.sk_rmem_alloc > sk.sk_rcvbuf) sk.rcv_ssthresh = Math.min(largestWindow(sk), 2 * sk.advmss);
  },

  /** Copies runs of small skbs into large ones. */
  tcp_collapse(_sk: TcpSock, queue: SkBuffHead): void {
    for (let index = 0; index < queue.qlen; index++) {
      const run = collapsibleRun(queue, index);
      if (run.length < 2) continue;
      const merged = k.allocSkb(run.reduce((bytes, skb) => bytes + skb.len, 0));
      merged.cb.seq = run[0].cb.seq;
      for (const skb of run) {
        skb_add_data(merged, skb.page, skb.page_offset, skb.len);
        merged.cb.end_seq = skb.cb.end_seq;
        queue.eat(skb, index);
      }
      queue.insert(index, merged);
    }
  },

  /** Throws away the out-of-order queue, though it may have been SACKed. */
  tcp_prune_ofo_queue(sk: TcpSock): void {
    if (sk.out_of_order_queue.qlen > 0) report('drop', 'the receive buffer is full', sk);
    sk.out_of_order_queue.purge();
    sk.selective_acks = [];
  },
});
