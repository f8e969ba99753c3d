// The kernel's side of the system calls in interface.ts.

import {
  type Cmsg,
  copyTime,
  type Errno,
  type Exports,
  type Kernel,
  type Msghdr,
  type Patch,
  POLLPRI,
  sk_can_gso,
  sk_stream_is_open,
  skb_add_data,
  type Socket,
  writeUnion,
} from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import { tcp_mark_push, type TcpSock } from '@lab/tcp';
import { seqAdd, seqDiff, TCPHDR_ACK, TCPHDR_RST } from '@lab/wire';
import {
  INFO_FIELDS,
  type Notice,
  type OptionBytes,
  type SegmentOptions,
  type SettableOptions,
  type SubflowInfo,
  type UpcallAnswer,
} from '../interface.ts';
import { has_user_options, headerOf, tupleOf, UserOptions } from './owner.ts';

/** Sends a segment without data that has options of its own. */
function sendBare(sk: TcpSock, seq: number, flags: number, options: OptionBytes): void {
  const k = sk.kernel;
  const skb = k.tcp_init_nondata_skb(seq, flags);
  writeUnion(k, skb, 'user_options', options);
  k.tcp_transmit_skb(sk, skb, false);
}

type Setters = {
  [Name in keyof SettableOptions]: (sk: TcpSock, value: SettableOptions[Name], user: UserOptions) => void;
};

const SETTERS: Omit<Setters, 'TCP_USER_OPTIONS'> = {
  TCP_SYN_OPTIONS: (_sk, syn, user) => (user.syn = syn),
  TCP_FIN_OPTIONS: (_sk, options, user) => (user.fin = options),
  TCP_USER_AVOIDANCE: (_sk, on, user) => (user.user_avoidance = on),
  TCP_SIGNAL_OPTIONS: (_sk, signals, user) => (user.signals = signals),
  TCP_SEND_ACK(sk, { options, probe }): void {
    if (sk.sk_state !== 'CLOSE')
      sendBare(sk, probe ? seqAdd(sk.snd_una, -1) : sk.snd_nxt, TCPHDR_ACK, options);
  },
  TCP_SHARED_WINDOW(sk, { window, rcvbuf }, user): void {
    user.window = window;
    sk.sk_rcvbuf = Math.max(sk.sk_rcvbuf, rcvbuf);
  },
  TCP_CWND(sk, window): void {
    if (sk.icsk_ca_state !== 'Open' && sk.icsk_ca_state !== 'Disorder') return;
    // An undo works from the threshold that the reduction has left.
    if (window.snd_ssthresh > sk.snd_ssthresh) sk.undo_marker = null;
    Object.assign(sk, window);
  },
  TCP_ABORT(sk, options): void {
    if (sk.sk_state === 'CLOSE') return;
    if (options) sendBare(sk, sk.snd_nxt, TCPHDR_ACK | TCPHDR_RST, options);
    sk.kernel.failWith(sk, 'ECONNRESET');
  },
  TCP_STANDBY(sk, { unbind }): void {
    sk.standby = true;
    if (!unbind) return;
    sk.kernel.inet_put_port(sk);
    sk.SOCK_UNBOUND = true;
  },
};

function tcpInfo(sk: TcpSock): SubflowInfo {
  const fields = {} as Record<string, unknown>;
  for (const field of INFO_FIELDS) fields[field] = sk[field];
  const last = sk.sk_receive_queue.peek_tail();
  return {
    tuple: tupleOf(sk),
    state: sk.sk_state,
    error: sk.sk_err,
    fin: sk.SOCK_DONE,
    fields: fields as SubflowInfo['fields'],
    ack: { ...sk.icsk_ack },
    rcv_wnd: sk.rcv_wnd,
    copied_seq: sk.copied_seq,
    unread: last ? seqDiff(seqAdd(last.cb.seq, last.len), sk.copied_seq) : 0,
    retransmits: sk.icsk_retransmits,
  };
}

export const controlMessages = (k: Kernel) => ({
  /** Queues a buffer as one segment with its own options. The process keeps count of the memory. Socket locked. */
  tcp_sendmsg_segment(sk: TcpSock, msg: Msghdr, { options, push }: SegmentOptions): number | Errno {
    if (!sk_stream_is_open(sk)) return 'EPIPE';
    const skb = k.sk_stream_alloc_skb(msg.buffer.length);
    k.skb_entail(sk, skb);
    skb_add_data(skb, msg.buffer, 0, msg.buffer.length);
    skb.cb.end_seq = sk.write_seq = seqAdd(sk.write_seq, skb.len);
    writeUnion(k, skb, 'user_options', options);
    if (sk_can_gso(sk)) k.tcp_set_skb_tso_segs(sk, skb, k.payloadRoom(sk, skb));
    if (push) tcp_mark_push(sk);
    k.__tcp_push_pending_frames(sk);
    // A loss probe would put the timeout off, which is the process's cue to try another way.
    if (sk.icsk_pending === 'LOSS_PROBE') k.tcp_rearm_rto(sk);
    return (msg.copied = msg.buffer.length);
  },

  /** Hands over the notices, and the data segment by segment, each with its header. Under the socket's lock. */
  tcp_recvmsg_segments(sk: TcpSock, msg: Msghdr, control: Cmsg[]): number {
    const user = sk.user_options as UserOptions;
    for (const notice of user.notices.splice(0)) control.push(notice);
    for (let skb; (skb = sk.sk_receive_queue.peek()) && skb.len <= msg.buffer.length - msg.copied;) {
      const length = k.skb_copy_datagram_iovec(skb, 0, msg);
      const notice: Notice = { cmsg_type: 'TCP_DATA', header: headerOf(skb), length };
      control.push(notice);
      sk.copied_seq = seqAdd(sk.copied_seq, length);
      k.sk_eat_skb(sk, skb);
    }
    user.news = sk.sk_receive_queue.qlen > 0;
    return msg.copied;
  },
});

export const extendedCalls: Patch = (k, prev) => ({
  /** With a control message the data is a finished segment, or else this is the answer to an upcall. */
  *tcp_sendmsg(sk: TcpSock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    if (!has_user_options(sk) || !msg.msg_control) return yield* prev.tcp_sendmsg(sk, msg, nonblock);
    const [cmsg] = msg.msg_control as (SegmentOptions | UpcallAnswer)[];
    yield* k.lock_sock(sk);
    const result = cmsg.cmsg_type === 'TCP_OPTIONS' ? k.tcp_sendmsg_segment(sk, msg, cmsg) : 0;
    if (cmsg.cmsg_type === 'TCP_UPCALL_ANSWER') k.tcp_upcall_answer(sk, cmsg);
    yield copyTime(msg.copied);
    k.release_sock(sk);
    return result;
  },

  /** With room for control messages it never waits, and has something to say even without data. */
  *tcp_recvmsg(sk: TcpSock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    if (!has_user_options(sk) || !msg.msg_control) return yield* prev.tcp_recvmsg(sk, msg, nonblock);
    yield* k.lock_sock(sk);
    yield copyTime(k.tcp_recvmsg_segments(sk, msg, msg.msg_control));
    k.release_sock(sk);
    return msg.copied;
  },

  /** Such a socket has only one event: news. */
  tcp_poll(sock: Socket): number {
    const sk = sock.sk as TcpSock;
    if (!has_user_options(sk)) return prev.tcp_poll(sock);
    return sk.user_options.news ? POLLPRI : 0;
  },

  /** The new options. As in C, a value is whatever its option takes it for. */
  do_tcp_setsockopt(sk: TcpSock, name: string, value: number): Errno | null {
    if (name === 'TCP_USER_OPTIONS') {
      const ackDue = sk.user_options?.notices.some(({ cmsg_type }) => cmsg_type === 'TCP_ACK_DUE');
      sk.user_options = value ? new UserOptions() : null;
      if (ackDue) k.tcp_send_ack(sk);
    } else if (Object.hasOwn(SETTERS, name) && has_user_options(sk)) {
      SETTERS[name as keyof typeof SETTERS](sk, value as never, sk.user_options);
    } else {
      return prev.do_tcp_setsockopt(sk, name, value);
    }
    return null;
  },

  /** The same for reading. */
  tcp_getsockopt(sk: TcpSock, name: string): number | Errno {
    if ((name !== 'TCP_INFO' && name !== 'TCP_PEER_OPTIONS') || !has_user_options(sk))
      return prev.tcp_getsockopt(sk, name);
    return (name === 'TCP_INFO' ? tcpInfo(sk) : sk.user_options.peer_header) as never;
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof controlMessages> {}
}
