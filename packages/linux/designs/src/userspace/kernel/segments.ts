// Where TCP's own code must heed the process: the options that go out, the news that comes in, and the two windows.

import {
  branch,
  type Patch,
  readUnion,
  SEND_SHUTDOWN,
  type SkBuff,
  type SkBuffHead,
  type SockState,
} from '@lab/kernel';
import type { TcpOutOptions, TcpSock } from '@lab/tcp';
import { optionOffsets, seqDiff } from '@lab/wire';
import type { OptionBytes } from '../interface.ts';
import { has_user_options, headerOf } from './owner.ts';

declare module '@lab/tcp' {
  interface TcpOutOptions {
    user?: OptionBytes;
  }
}

declare module '@lab/kernel' {
  interface CbUnion {
    user_options: OptionBytes;
  }
}

export function addUserOptions(opts: TcpOutOptions, options: OptionBytes): TcpOutOptions {
  opts.user = options;
  opts.size += options.length;
  return opts;
}

export const outgoingOptions: Patch = (k, prev) => ({
  /** If SYNs keep getting lost, the process's options may be the cause. */
  tcp_syn_options(sk: TcpSock): TcpOutOptions {
    const opts = prev.tcp_syn_options(sk);
    if (!has_user_options(sk) || sk.icsk_retransmits >= sk.user_options.syn.retries) return opts;
    return addUserOptions(opts, sk.user_options.syn.options);
  },

  /** The process's options take their room before the SACK blocks do. */
  fillOptionSpace(sk: TcpSock, skb: SkBuff, opts: TcpOutOptions): void {
    if (has_user_options(sk))
      addUserOptions(opts, skb.cb.member ? readUnion(skb, 'user_options') : sk.user_options.fin);
    prev.fillOptionSpace(sk, skb, opts);
  },

  /** They stay with their data, should that have to be cut for a narrower path. */
  payloadRoom(sk: TcpSock, skb: SkBuff): number {
    const taken = has_user_options(sk) && skb.cb.member ? readUnion(skb, 'user_options').length : 0;
    return prev.payloadRoom(sk, skb) - taken;
  },

  /** They go last. */
  tcp_options_write(skb: SkBuff, opts: TcpOutOptions): number {
    const end = prev.tcp_options_write(skb, opts);
    if (branch('has_user_options', opts.user !== undefined) && opts.user) skb.head.set(opts.user, end);
    return end;
  },

  /** Only the process knows what an ACK must say. The last of all cannot wait for it, since the socket is ending. */
  tcp_send_ack(sk: TcpSock): void {
    if (!has_user_options(sk) || (sk.SOCK_DONE && sk.sk_shutdown & SEND_SHUTDOWN))
      return prev.tcp_send_ack(sk);
    k.tcp_notify_owner(sk, { cmsg_type: 'TCP_ACK_DUE' });
  },
});

export const incomingNews: Patch = (k, prev) => ({
  /** The SYN/ACK is kept for TCP_PEER_OPTIONS. */
  synAccepted(sk: TcpSock, skb: SkBuff): TcpSock | null {
    if (has_user_options(sk)) sk.user_options.peer_header = headerOf(skb);
    return prev.synAccepted(sk, skb);
  },

  /** The fast path would pass the process by. */
  headerPredicted(sk: TcpSock, skb: SkBuff): boolean {
    return !has_user_options(sk) && prev.headerPredicted(sk, skb);
  },

  /** Options matter also on a segment whose data is out of order, or that has none. */
  tcp_validate_incoming(sk: TcpSock, skb: SkBuff): boolean {
    if (!prev.tcp_validate_incoming(sk, skb)) return false;
    if (!has_user_options(sk)) return true;
    const header = headerOf(skb);
    sk.user_options.peer_header ??= header;
    k.tcp_notify_owner(sk, { cmsg_type: 'TCP_SEGMENT', header, length: skb.len });
    return true;
  },

  /** They do on a RST as well. */
  takeReset(sk: TcpSock, skb: SkBuff): void {
    if (has_user_options(sk))
      k.tcp_notify_owner(sk, { cmsg_type: 'TCP_SEGMENT', header: headerOf(skb), length: 0 });
    prev.takeReset(sk, skb);
  },

  /** An ACK that was sent for the sake of an option is no sign of loss. */
  saysMoreThanAck(sk: TcpSock, skb: SkBuff): boolean {
    if (prev.saysMoreThanAck(sk, skb)) return true;
    if (!has_user_options(sk) || !sk.user_options.signals) return false;
    const { kind, mask, unless } = sk.user_options.signals;
    const { head, iph, th } = skb;
    return optionOffsets(head, iph.start, th).some(
      (at) => head[at] === kind && (head[at + 2] & mask) !== unless,
    );
  },

  /** The skbs must keep their headers until they are read. */
  tcp_collapse(sk: TcpSock, queue: SkBuffHead): void {
    if (!has_user_options(sk)) prev.tcp_collapse(sk, queue);
  },

  /** The process follows the socket's state. */
  tcp_set_state(sk: TcpSock, state: SockState): void {
    prev.tcp_set_state(sk, state);
    if (has_user_options(sk)) k.tcp_notify_owner(sk, null);
  },

  /** It may want to send the data another way. */
  backOff(sk: TcpSock): void {
    prev.backOff(sk);
    if (has_user_options(sk)) k.tcp_notify_owner(sk, { cmsg_type: 'TCP_TIMEOUT' });
  },

  /** Only it can couple several sockets' windows. */
  tcp_cong_avoid(sk: TcpSock, packets: number): void {
    if (!has_user_options(sk) || !sk.user_options.user_avoidance || sk.snd_cwnd < sk.snd_ssthresh)
      return prev.tcp_cong_avoid(sk, packets);
    k.tcp_notify_owner(sk, { cmsg_type: 'TCP_ACKED', packets });
  },
});

export const processWindows: Patch = (_k, prev) => ({
  /** The window is what the process has said. */
  __tcp_select_window(sk: TcpSock): number {
    return (has_user_options(sk) ? sk.user_options.window : null) ?? prev.__tcp_select_window(sk);
  },

  /** So the promises are the process's to keep, and another socket may have used them up. */
  tcp_select_window(sk: TcpSock): number {
    if (has_user_options(sk) && sk.user_options.window !== null) sk.rcv_wnd = 0;
    return prev.tcp_select_window(sk);
  },

  /** The window may have opened on another socket, so this one takes a bufferful. */
  withinWindow(sk: TcpSock, seq: number): boolean {
    if (prev.withinWindow(sk, seq)) return true;
    return has_user_options(sk) && seqDiff(seq, sk.rcv_nxt) <= sk.sk_rcvbuf + sk.snd_cwnd * sk.advmss;
  },

  /** Likewise the peer's. */
  tcp_snd_wnd_test(sk: TcpSock, skb: SkBuff): boolean {
    return prev.tcp_snd_wnd_test(sk, skb) || has_user_options(sk);
  },
});
