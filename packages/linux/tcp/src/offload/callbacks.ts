// What the device's offloads must know about TCP: how the headers of neighbouring segments differ.

import {
  cpu,
  GSO_MAX_PAYLOAD,
  type HeldSkb,
  type Kernel,
  type NetDevice,
  type OffloadCallbacks,
  type SkBuff,
  table,
} from '@lab/kernel';
import {
  csum_fold,
  csum_partial,
  pseudoHeaderSum,
  put16,
  put32,
  seqAdd,
  TCP_CHECKSUM_OFFSET,
  TCP_FLAGS_OFFSET,
  TCP_HEADER_SIZE,
  TCP_SEQ_OFFSET,
  TCPHDR_CWR,
  TCPHDR_FIN,
  TCPHDR_PSH,
  TCPHDR_RST,
  TCPHDR_SYN,
  TCPHDR_URG,
} from '@lab/wire';

/** Of the segments of one skb, only the last can have these flags, and only the first can have CWR. */
const LAST_ONLY = TCPHDR_FIN | TCPHDR_PSH;
/** A segment with one of these is not to be kept waiting. */
const PRESSING = LAST_ONLY | TCPHDR_SYN | TCPHDR_RST | TCPHDR_URG;

const isSameFlow = (a: SkBuff, b: SkBuff): boolean =>
  a.th.source === b.th.source &&
  a.th.dest === b.th.dest &&
  a.iph.saddr.equals(b.iph.saddr) &&
  a.iph.daddr.equals(b.iph.daddr);

/** Options are compared as bytes, so GRO need not understand them. */
function haveSameOptions(a: SkBuff, b: SkBuff): boolean {
  if (a.page_offset !== b.page_offset || a.iph.start !== b.iph.start) return false;
  for (let at = a.iph.start + TCP_HEADER_SIZE; at < a.page_offset; at++)
    if (a.page[at] !== b.page[at]) return false;
  return true;
}

/** Whether a segment could have been cut from the same skb as those that are held, right behind them. */
function continues({ skb: first, len }: HeldSkb, skb: SkBuff): boolean {
  const { seq, ack_seq, window, flags } = skb.th;
  if (skb.len === 0 || skb.len > first.len || len + skb.len > GSO_MAX_PAYLOAD) return false;
  if (seq !== seqAdd(first.th.seq, len) || ack_seq !== first.th.ack_seq) return false;
  if (window !== first.th.window || (flags & ~LAST_ONLY) !== (first.th.flags & ~TCPHDR_CWR)) return false;
  return skb.iph.tos === first.iph.tos && haveSameOptions(first, skb);
}

export const tcpOffload = (k: Kernel) => ({
  tcpv4_offload: table('callbacks', (): OffloadCallbacks => ({
    gso_segment: k.tcp_gso_segment,
    gro_receive: k.tcp_gro_receive,
    gro_complete: k.tcp_gro_complete,
  })),

  /** Cuts an skb into packets, and gives each its own number, flags and checksum. All have the same options. */
  tcp_gso_segment(skb: SkBuff, start: number): Uint8Array[] {
    const packets = k.skb_segment(skb);
    packets.forEach((packet, index) => {
      put32(packet, start + TCP_SEQ_OFFSET, seqAdd(skb.cb.seq, index * skb.gso_size));
      if (index > 0) packet[start + TCP_FLAGS_OFFSET] &= ~TCPHDR_CWR;
      if (index < packets.length - 1) packet[start + TCP_FLAGS_OFFSET] &= ~LAST_ONLY;
      // `tcp_v4_send_check` has left the rest of the pseudo-header's sum in the checksum's place.
      const sum = packet.length - start + csum_partial(packet, start, packet.length);
      put16(packet, start + TCP_CHECKSUM_OFFSET, csum_fold(sum));
    });
    return packets;
  },

  /** Merges a segment with those that its flow has waiting, or else sends those up first. True if it was taken. */
  tcp_gro_receive(dev: NetDevice, skb: SkBuff): boolean {
    if (k.checkSegment(skb) !== null) return false;
    const held = cpu.net.gro_list.find((other) => other.dev === dev && isSameFlow(other.skb, skb));
    const { len, th } = skb;
    if (held && continues(held, skb)) {
      held.skb.th.flags |= th.flags;
      k.skb_gro_receive(held, skb);
      if (th.flags & PRESSING || len < held.skb.len) held.kernel.napi_gro_complete(held);
      return true;
    }
    held?.kernel.napi_gro_complete(held);
    if (len === 0 || th.flags & PRESSING) return false;
    k.holdSkb(dev, skb);
    return true;
  },

  /** Makes the first segment's header fit all that were merged. Each one's checksum has been verified already. */
  tcp_gro_complete({ skb, csum }: HeldSkb): void {
    const { page, iph, th } = skb;
    page[iph.start + TCP_FLAGS_OFFSET] = th.flags;
    put16(page, iph.start + TCP_CHECKSUM_OFFSET, 0);
    const pseudo = pseudoHeaderSum(iph.saddr, iph.daddr, th.size + skb.len);
    const sum = pseudo + csum_partial(page, iph.start, skb.page_offset) + csum;
    put16(page, iph.start + TCP_CHECKSUM_OFFSET, csum_fold(sum));
  },
});
