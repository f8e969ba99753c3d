// The `mptcp` package is written against `tcp_sock`, and a process cannot see the kernel's. So each kernel socket has
// a shadow in the library: a `tcp_sock` that is in no table, and that no packet reaches. The daemon keeps it up to date.

import {
  consume_skb,
  type Kernel,
  type RequestSock,
  skb_gso_segs,
  type SkBuff,
  type Sock,
  TupleTable,
} from '@lab/kernel';
import { MS } from '@lab/sim';
import { TCPOLEN_TSTAMP_ALIGNED, TcpOutOptions, type TcpSock, type Tuple } from '@lab/tcp';
import { after, IPPROTO_TCP, readTcpHeader, type TcpHeader } from '@lab/wire';
import type { OptionBytes, SubflowInfo } from '../interface.ts';
import { Descriptor } from './descriptor.ts';

/** What ties a shadow to its kernel socket. */
class Backing {
  /** What the kernel has been told, or has said, so that only a change costs a system call. */
  window = -1;
  backlog: number | null = null;
  snd_cwnd = 0;
  snd_ssthresh = 0;
  /** A thread of the daemon watches it, and will close it. */
  watched = false;
  /** A listener's handshakes. */
  readonly requests = new TupleTable<RequestSock>();

  constructor(readonly fd: Descriptor) {}
}

export const backings = new WeakMap<Sock, Backing>();

export function back(shadow: TcpSock, fd: Descriptor): Backing {
  const backing = Object.assign(new Backing(fd), {
    snd_cwnd: shadow.snd_cwnd,
    snd_ssthresh: shadow.snd_ssthresh,
  });
  backings.set(shadow, backing);
  fd.sk.holders.add(shadow);
  return backing;
}

/** The kernel socket is made when it is first needed. */
export function backingOf(shadow: TcpSock): Backing {
  return (
    backings.get(shadow) ??
    back(shadow, Descriptor.open(shadow.kernel.image.below as Kernel, shadow.sk_family))
  );
}

/** Passes on the options that the application has set. The kernel doubles a buffer's size again. */
export function passSockopts(shadow: TcpSock, fd: Descriptor): void {
  passTos(shadow, fd);
  if (shadow.SOCK_RCVBUF_LOCK) fd.set('SO_RCVBUF', shadow.sk_rcvbuf / 2);
  if (shadow.SOCK_SNDBUF_LOCK) fd.set('SO_SNDBUF', shadow.sk_sndbuf / 2);
  if (shadow.window_clamp > 0) fd.set('TCP_WINDOW_CLAMP', shadow.window_clamp);
  if (shadow.icsk_ca_name !== shadow.net.sysctl.tcp_congestion_control)
    fd.set('TCP_CONGESTION', shadow.icsk_ca_name);
  if (shadow.user_mss > 0) fd.set('TCP_MAXSEG', shadow.user_mss);
  if (shadow.icsk_user_timeout > 0) fd.set('TCP_USER_TIMEOUT', shadow.icsk_user_timeout / MS);
}

/** Takes over what the kernel knows. The segments that it has had acknowledged leave the shadow's write queue. */
export function mirror(shadow: TcpSock, { fields, ack }: SubflowInfo): void {
  Object.assign(shadow, fields);
  Object.assign(shadow.icsk_ack, ack);
  // The kernel does not know of a DATA_ACK that the library has put off.
  shadow.icsk_ack.pending ||= shadow.icsk_delack_timer.pending;
  const backing = backings.get(shadow);
  if (backing) Object.assign(backing, { snd_cwnd: fields.snd_cwnd, snd_ssthresh: fields.snd_ssthresh });
  const queue = shadow.sk_write_queue;
  let skb;
  for (; (skb = queue.peek()) && !after(skb.cb.end_seq, shadow.snd_una); queue.eat(skb, 0))
    shadow.extra_segs_out -= skb_gso_segs(skb) - 1;
  if (skb?.gso_size && after(shadow.snd_una, skb.cb.seq)) shadow.kernel.tcp_tso_acked(shadow, skb);
  shadow.packets_out = queue.qlen + shadow.extra_segs_out;
}

/** The same, for the first time: both streams are at their start. */
export function mirrorHandshake(shadow: TcpSock, info: SubflowInfo): void {
  mirror(shadow, info);
  shadow.snd_nxt = shadow.snd_sml = shadow.write_seq = shadow.snd_una;
  shadow.rcv_nxt = shadow.rcv_wup = shadow.copied_seq = info.copied_seq;
  shadow.rcv_wnd = info.rcv_wnd;
}

export function takeTuple(shadow: TcpSock, tuple: Tuple): void {
  Object.assign(shadow, tuple);
  shadow.sk_dst_cache = shadow.net.deviceWith(tuple.inet_saddr) ?? null;
}

/** A segment as the kernel has described it, in the shape that MPTCP's functions expect. */
export function skbFrom(shadow: TcpSock, tuple: Tuple, header: Uint8Array, length = 0): SkBuff {
  const skb = shadow.kernel.allocSkb(0);
  const { inet_saddr: daddr, inet_daddr: saddr } = tuple;
  skb.shinfo.head = header;
  skb.iph = { saddr, daddr, protocol: IPPROTO_TCP, id: 0, tos: 0, start: 0, end: header.length + length };
  skb.th = readTcpHeader(header, 0, header.length) as TcpHeader;
  skb.cb.tcp_flags = skb.th.flags;
  skb.cb.ack_seq = skb.th.ack_seq;
  skb.len = length;
  skb.truesize += header.length + length;
  skb.sk = shadow;
  return skb;
}

/** The options that `choose` adds, as bytes. TCP's own take `taken` bytes of the room. */
export function optionBytes(
  k: Kernel,
  skb: SkBuff,
  taken: number,
  choose: (opts: TcpOutOptions) => void,
): OptionBytes {
  const opts = new TcpOutOptions(null);
  opts.size = taken;
  choose(opts);
  k.mptcp_options_write(skb, opts, 0);
  return skb.head.slice(0, opts.size - taken);
}

/** The same for a SYN or a SYN/ACK, beside an MSS, a window scale and a timestamp. */
export function handshakeOptionBytes(k: Kernel, choose: (opts: TcpOutOptions) => void): OptionBytes {
  const skb = k.allocSkb(0);
  const options = optionBytes(k, skb, 8 + TCPOLEN_TSTAMP_ALIGNED, choose);
  consume_skb(skb);
  return options;
}

/** Tells the kernel's socket of a TOS or a traffic class that is not the one it has. */
export function passTos(shadow: TcpSock, fd: Descriptor, had = { tos: 0, tclass: 0 }): void {
  if (shadow.tos !== had.tos) fd.set('IP_TOS', shadow.tos);
  if (shadow.tclass !== had.tclass) fd.set('IPV6_TCLASS', shadow.tclass);
}
