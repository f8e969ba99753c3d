// From the receive queue to a reader, in user space or in the kernel.

import {
  copyTime,
  cpu,
  type Errno,
  hasFlag,
  isConnecting,
  type Kernel,
  MSG_OOB,
  type Msghdr,
  POLLERR,
  POLLHUP,
  POLLIN,
  POLLOUT,
  POLLPRI,
  RCV_SHUTDOWN,
  SEND_SHUTDOWN,
  SHUTDOWN_MASK,
  sk_stream_is_writeable,
  type SkBuff,
  sock_error,
  sock_owned_by_me,
  type Socket,
} from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import { seqAdd, seqDiff } from '@lab/wire';
import type { TcpSock } from '../tcp-sock.ts';
import { skipsNextByte } from '../urgent.ts';
import { unreadBytes } from './info.ts';

/** What a read returns when the receive queue is empty: 0 at the end of the stream, or null to wait. */
function withoutData(sk: TcpSock, nonblock: boolean): 0 | Errno | null {
  if (sk.SOCK_DONE) return 0;
  if (sk.sk_err) return sock_error(sk);
  if (sk.sk_shutdown & RCV_SHUTDOWN) return 0;
  if (sk.sk_state === 'CLOSE' || sk.sk_state === 'LISTEN') return 'ENOTCONN';
  return nonblock ? 'EAGAIN' : null;
}

export const tcpRecvmsg = (k: Kernel) => ({
  /** Reads what has arrived, or waits for some. Process context; takes the socket's lock, and may sleep. */
  *tcp_recvmsg(sk: TcpSock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    yield* k.lock_sock(sk);
    let result = hasFlag(msg, MSG_OOB) ? k.tcp_recv_urg(sk, msg) : null;
    while (result === null) {
      k.copyFromReceiveQueue(sk, msg);
      result = msg.copied > 0 || msg.buffer.length === 0 ? msg.copied : withoutData(sk, nonblock);
      if (result === null) yield* k.waitAsReader(sk, msg);
    }
    if (msg.copied > 0) {
      yield copyTime(msg.copied);
      k.tcp_cleanup_rbuf(sk);
    }
    k.release_sock(sk);
    return result;
  },

  /** Fills the reader's buffer, and frees the skbs that are used up. */
  copyFromReceiveQueue(sk: TcpSock, msg: Msghdr): void {
    for (let skb; msg.copied < msg.buffer.length && (skb = sk.sk_receive_queue.peek());) {
      const offset = seqDiff(sk.copied_seq, skb.cb.seq);
      const used =
        sk.urg_data === null
          ? k.skb_copy_datagram_iovec(skb, offset, msg)
          : k.copyAroundMark(sk, skb, offset, msg);
      if (used === 0 && offset < skb.len) return;
      sk.copied_seq = seqAdd(sk.copied_seq, used);
      k.tcp_rcv_space_adjust(sk);
      if (offset + used === skb.len) k.sk_eat_skb(sk, skb);
    }
  },

  /** Sleeps with the buffer on offer, so that packets wait in the prequeue and are copied straight into it. */
  *waitAsReader(sk: TcpSock, msg: Msghdr): Blocking<void> {
    const { ucopy } = sk;
    if (sk.net.sysctl.tcp_low_latency || ucopy.task) return yield* k.sk_wait_data(sk);
    ucopy.task = cpu.task;
    ucopy.msg = msg;
    k.tcp_cleanup_rbuf(sk);
    yield* k.sk_wait_data(sk);
    if (ucopy.prequeue.qlen > 0) k.tcp_prequeue_process(sk);
    ucopy.task = ucopy.msg = null;
  },

  /** Processes the prequeue, in the reader's context. */
  tcp_prequeue_process(sk: TcpSock): void {
    for (let skb; (skb = sk.ucopy.prequeue.dequeue());) k.sk_backlog_rcv(sk, skb);
  },

  /** Frees the skb at the head of the receive queue. */
  sk_eat_skb(sk: TcpSock, skb: SkBuff): void {
    sk.sk_receive_queue.eat(skb, 0);
  },

  /**
   * Reads for a user inside the kernel, under the socket's lock. The actor is shown each skb and says how many
   * bytes it has used. The skb stays in the queue meanwhile, and is freed afterwards.
   */
  tcp_read_sock(sk: TcpSock, recv_actor: (sk: TcpSock, skb: SkBuff, offset: number) => number): number {
    sock_owned_by_me(sk);
    let copied = 0;
    for (let skb; (skb = sk.sk_receive_queue.peek());) {
      const offset = seqDiff(sk.copied_seq, skb.cb.seq);
      const used = recv_actor(sk, skb, offset);
      if (used === 0) break;
      copied += used;
      sk.copied_seq = seqAdd(sk.copied_seq, used);
      if (offset + used === skb.len) k.sk_eat_skb(sk, skb);
    }
    k.tcp_rcv_space_adjust(sk);
    if (copied > 0) k.tcp_cleanup_rbuf(sk);
    return copied;
  },

  /** The calls that would not block. Takes no lock. */
  tcp_poll(sock: Socket): number {
    const sk = sock.sk as TcpSock;
    if (sk.sk_state === 'LISTEN') return sk.icsk_accept_queue.length > 0 ? POLLIN : 0;
    let mask = sk.sk_err ? POLLERR : 0;
    if (sk.sk_shutdown === SHUTDOWN_MASK || sk.sk_state === 'CLOSE') mask |= POLLHUP;
    if (sk.sk_shutdown & RCV_SHUTDOWN || unreadBytes(sk) > Number(skipsNextByte(sk))) mask |= POLLIN;
    if (typeof sk.urg_data === 'number') mask |= POLLPRI;
    if (isConnecting(sk)) return mask;
    if (sk.sk_shutdown & SEND_SHUTDOWN || sk_stream_is_writeable(sk)) return mask | POLLOUT;
    sk.SOCK_NOSPACE = true;
    return mask;
  },
});
