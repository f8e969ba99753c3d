// Where a segment enters TCP. It reaches `tcp_v4_do_rcv` by one of three routes:
//
//   a task owns the socket     backlog    ->  release_sock  ->  tcp_v4_do_rcv
//   a reader sleeps on it      prequeue   ->  tcp_recvmsg   ->  tcp_v4_do_rcv
//   neither                    at once, in softirq          ->  tcp_v4_do_rcv

import {
  bh_lock_sock,
  bh_unlock_sock,
  consume_skb,
  type Kernel,
  kfree_skb,
  skb_checksum,
  skb_get,
  type SkBuff,
  sock_hold,
  sock_owned_by_me,
  sock_owned_by_user,
  sock_put,
} from '@lab/kernel';
import {
  csum_fold,
  csum_partial,
  pseudoHeaderSum,
  readTcpHeader,
  seqAdd,
  TCPHDR_FIN,
  TCPHDR_SYN,
  type TcpHeader,
} from '@lab/wire';
import { TCP_RTO_MIN, TcpSock } from '../tcp-sock.ts';
import { TimewaitSock } from '../timewait.ts';

export const tcpRcv = (k: Kernel) => ({
  /** Finds a segment's connection before IP has delivered it. Linux does so to use the route that the socket keeps. */
  tcp_v4_early_demux(skb: SkBuff): void {
    const th = readTcpHeader(skb.head, skb.iph.start, skb.iph.end);
    if (typeof th === 'string') return;
    skb.th = th;
    const sk = k.inet_lookup_established(skb);
    if (sk instanceof TcpSock) skb.sk = sk;
  },

  /** Hands a segment to its socket by one of three routes. Softirq; takes the socket's spinlock. */
  tcp_v4_rcv(skb: SkBuff): void {
    const fault = k.checkSegment(skb);
    if (fault) return kfree_skb(skb, fault);
    const sk = k.findSocket(skb);
    if (sk === 'done') return;
    if (!sk) return k.tcp_v4_send_reset(skb, 'no socket for the segment');

    sock_hold(sk);
    bh_lock_sock(sk);
    if (sock_owned_by_user(sk)) k.sk_add_backlog(sk, skb);
    else if (!k.tcp_prequeue(sk, skb)) k.tcp_v4_do_rcv(sk, skb);
    bh_unlock_sock(sk);
    sock_put(sk);
  },

  /** Verifies a segment's header and checksum, and fills in its control block. Returns what is wrong, if anything. */
  checkSegment(skb: SkBuff): string | null {
    const { iph, cb } = skb;
    const th = (skb.th as TcpHeader | undefined) ?? readTcpHeader(skb.head, iph.start, iph.end);
    if (typeof th === 'string') return th;
    skb.th = th;
    skb.page_offset = iph.start + th.size;
    skb.len = iph.end - skb.page_offset;
    const pseudo = pseudoHeaderSum(iph.saddr, iph.daddr, iph.end - iph.start);
    const header = csum_partial(skb.head, iph.start, skb.page_offset);
    if (csum_fold(pseudo + header + skb_checksum(skb)) !== 0) return 'bad TCP checksum';

    cb.seq = th.seq;
    cb.end_seq = seqAdd(th.seq, skb.len + (th.flags & TCPHDR_SYN ? 1 : 0) + (th.flags & TCPHDR_FIN ? 1 : 0));
    cb.ack_seq = th.ack_seq;
    cb.tcp_flags = th.flags;
    return null;
  },

  /** The full socket for a segment, if there is one. A connection in TIME_WAIT deals with it on the spot. */
  findSocket(skb: SkBuff): TcpSock | undefined | 'done' {
    const sk = k.__inet_lookup_skb(skb);
    if (!(sk instanceof TimewaitSock)) return sk as TcpSock | undefined;
    skb_get(skb);
    const done = k.tcp_timewait_state_process(sk, skb);
    if (sk.tw_ack_due) k.tcp_v4_timewait_ack(sk, skb);
    consume_skb(skb);
    return done ? 'done' : (k.__inet_lookup_listener(skb) as TcpSock | undefined);
  },

  /** Leaves a segment for a sleeping reader to process, if there is one. Softirq, under the spinlock. */
  tcp_prequeue(sk: TcpSock, skb: SkBuff): boolean {
    const { task, prequeue } = sk.ucopy;
    if (sk.net.sysctl.tcp_low_latency || !task || (skb.len === 0 && prequeue.qlen === 0)) return false;

    prequeue.queue_tail(skb);
    if (prequeue.truesize > sk.sk_rcvbuf) {
      for (let next; (next = prequeue.dequeue());) k.sk_backlog_rcv(sk, next);
    } else if (prequeue.qlen === 1) {
      sk.sk_wq.wake_up();
      k.armPrequeueAck(sk);
    }
    return true;
  },

  /** Should the reader be slow to run, the delayed-ACK timer will process the prequeue. */
  armPrequeueAck(sk: TcpSock): void {
    if (!sk.icsk_ack.pending) sk.icsk_delack_timer.mod_timer((3 * TCP_RTO_MIN) / 4);
  },

  /** Processes a segment according to the socket's state. Under the socket's lock, in any context. */
  tcp_v4_do_rcv(sk: TcpSock, skb: SkBuff): void {
    sock_owned_by_me(sk);
    if (sk.sk_state === 'ESTABLISHED') return k.tcp_rcv_established(sk, skb);
    const nsk = sk.sk_state === 'LISTEN' ? k.tcp_v4_hnd_req(sk, skb) : sk;
    if (nsk === sk) k.tcp_rcv_state_process(sk, skb);
    else if (nsk) k.tcp_child_process(sk, nsk, skb);
  },
});
