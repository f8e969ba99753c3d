// Urgent data (RFC 6093). Every segment tells where the urgent byte lies, even if the window keeps the byte itself
// back. The receiver takes it out of the stream and holds it for `recv` with MSG_OOB. There is room for only one.

import { type Errno, type Kernel, type Msghdr, RCV_SHUTDOWN, type SkBuff } from '@lab/kernel';
import { after, before, get16, seqAdd, seqDiff, TCP_URG_PTR_OFFSET, TCPHDR_URG } from '@lab/wire';
import type { TcpSock } from './tcp-sock.ts';

const MAX_URG_PTR = 0xffff;

/** Whether an urgent byte of ours is unacknowledged. One that has been is forgotten, before the numbers wrap. */
export function tcp_urg_mode(sk: TcpSock): boolean {
  if (sk.snd_up !== null && !after(sk.snd_up, sk.snd_una)) sk.snd_up = null;
  return sk.snd_up !== null;
}

/** The urgent pointer for a segment that starts at `seq`, or 0 if it has none. */
export const urgentPointer = (sk: TcpSock, seq: number): number =>
  tcp_urg_mode(sk) ? Math.min(Math.max(seqDiff(sk.snd_up as number, seq), 0), MAX_URG_PTR) : 0;

/** Whether the next byte in the stream is an urgent one that the reader will pass over. */
export const skipsNextByte = (sk: TcpSock): boolean =>
  sk.urg_data !== null && sk.urg_seq === sk.copied_seq && !sk.SOCK_URGINLINE;

export const tcpUrgent = (k: Kernel) => ({
  /** Notes a segment's urgent pointer, and takes the urgent byte if it is in there. */
  tcp_urg(sk: TcpSock, skb: SkBuff): void {
    if (skb.th.flags & TCPHDR_URG) k.tcp_check_urg(sk, skb);
    if (sk.urg_data !== 'NOTYET') return;
    const offset = seqDiff(sk.urg_seq, skb.cb.seq);
    if (offset < 0 || offset >= skb.len) return;
    sk.urg_data = skb.page[skb.page_offset + offset];
    if (!sk.SOCK_DEAD) sk.sk_data_ready(sk);
  },

  /** Takes a pointer to a new urgent byte. As in BSD, it points one beyond. The last urgent byte becomes plain data. */
  tcp_check_urg(sk: TcpSock, { head, iph, th }: SkBuff): void {
    const seq = seqAdd(th.seq, Math.max(get16(head, iph.start + TCP_URG_PTR_OFFSET) - 1, 0));
    if (before(seq, sk.rcv_nxt) || (sk.urg_data !== null && !after(seq, sk.urg_seq))) return;
    // Unless the reader stands right before it, and so may have had it already.
    const first = sk.sk_receive_queue.peek();
    if (first && skipsNextByte(sk)) {
      sk.copied_seq = seqAdd(sk.copied_seq, 1);
      if (seqDiff(sk.copied_seq, first.cb.seq) === first.len) k.sk_eat_skb(sk, first);
    }
    sk.urg_data = 'NOTYET';
    sk.urg_seq = seq;
  },

  /** Reads the urgent byte, and never waits for it. */
  tcp_recv_urg(sk: TcpSock, msg: Msghdr): number | Errno {
    const { urg_data } = sk;
    if (sk.sk_state === 'LISTEN') return 'ENOTCONN';
    if (sk.SOCK_URGINLINE || urg_data === null || urg_data === 'READ') return 'EINVAL';
    if (sk.sk_state === 'CLOSE' && !sk.SOCK_DONE) return 'ENOTCONN';
    if (urg_data === 'NOTYET') return sk.sk_shutdown & RCV_SHUTDOWN ? 0 : 'EAGAIN';
    sk.urg_data = 'READ';
    if (msg.buffer.length > 0) msg.buffer[msg.copied++] = urg_data;
    return msg.copied;
  },

  /** Copies from an skb while there is an urgent byte: a read stops before it. Returns how far the stream has moved. */
  copyAroundMark(sk: TcpSock, skb: SkBuff, offset: number, msg: Msghdr): number {
    const toMark = seqDiff(sk.urg_seq, sk.copied_seq);
    if (toMark > 0) {
      const part = { buffer: msg.buffer.subarray(msg.copied, msg.copied + toMark), copied: 0 };
      msg.copied += k.skb_copy_datagram_iovec(skb, offset, part);
      return part.copied;
    }
    if (msg.copied > 0) return 0;
    const skip = skipsNextByte(sk);
    sk.urg_data = null;
    return skip ? 1 : k.skb_copy_datagram_iovec(skb, offset, msg);
  },
});
