// Generic receive offload (GRO), the opposite of GSO. A packet is held for a moment, in case the next ones continue it.
// They are merged into one skb, and the stack above sees only that.
//
//   napi_gro_receive  ->  tcp_gro_receive  ->  skb_gro_receive       for each packet
//   napi_gro_complete ->  tcp_gro_complete,  ip_rcv                  for all of them

import { MS } from '@lab/sim';
import { allocBytes, copyBytes, csum_block_add, fitIpHeader, IPPROTO_TCP, readIpHeader } from '@lab/wire';
import { cpu, now, tasklet_schedule } from '../core/cpu.ts';
import type { NetDevice } from '../core/net.ts';
import { TimerList } from '../core/timer.ts';
import { receivedSkb } from '../inet/ip.ts';
import type { Kernel } from '../kernel.ts';
import { consume_skb, skb_checksum, type SkBuff } from '../skb/skbuff.ts';

/** How many flows a host can hold packets for at once. */
const MAX_GRO_SKBS = 8;
/** No packet is held for longer than one tick of the clock, however closely others follow it. */
const LONGEST_HOLD = MS;

/** struct offload_callbacks: what a transport protocol knows about cutting and merging its packets. */
export interface OffloadCallbacks {
  /** `start` is where its header lies in each packet. */
  gso_segment(skb: SkBuff, start: number): Uint8Array[];
  /** True if it has taken the skb, to hold it or to merge it. */
  gro_receive(dev: NetDevice, skb: SkBuff): boolean;
  gro_complete(held: HeldSkb): void;
}

/** struct napi_gro_cb: an skb that waits for more, with the packets that it has swallowed so far. */
export class HeldSkb {
  readonly frags: Uint8Array[] = [];
  /** The length and the checksum of all their payload, its own included. */
  len: number;
  csum: number;
  readonly deadline = now() + LONGEST_HOLD;
  readonly timer: TimerList;

  constructor(
    readonly kernel: Kernel,
    readonly dev: NetDevice,
    readonly skb: SkBuff,
  ) {
    this.len = skb.len;
    this.csum = skb_checksum(skb);
    this.timer = new TimerList(cpu.net, () => kernel.napi_watchdog(this));
  }

  /** Gives the next packet `gro_flush_timeout` to come. */
  waitForNext(): void {
    this.timer.mod_timer(Math.min(cpu.net.offloads.gro_flush_timeout, this.deadline - now()));
  }
}

/** Makes one packet of a held skb and its fragments. Linux would only list them, but our skbs have a single page. */
function linearize({ skb, frags, len, csum }: HeldSkb): void {
  const headers = skb.page_offset;
  const packet = allocBytes(headers + len);
  copyBytes(packet, 0, skb.page, 0, headers + skb.len);
  let at = headers + skb.len;
  for (const frag of frags) {
    packet.set(frag, at);
    at += frag.length;
  }
  fitIpHeader(packet);
  skb.shinfo.head = skb.page = packet;
  skb.truesize += len - skb.len;
  skb.gso_size = skb.len;
  skb.len = len;
  skb.csum = csum;
}

export const gro = (k: Kernel) => ({
  /** Takes a packet from the wire. Unless its protocol wants it held or merged, it goes up at once. Softirq. */
  napi_gro_receive(dev: NetDevice, packet: Uint8Array): void {
    const skb = receivedSkb(k, dev, packet);
    const iph = readIpHeader(packet);
    if (typeof iph !== 'string' && iph.protocol === IPPROTO_TCP) {
      skb.iph = iph;
      if (k.tcpv4_offload.gro_receive(dev, skb)) return;
    }
    k.ip_rcv(dev, packet, skb);
  },

  /** Holds an skb for the packets that may follow it. If too many are held, the oldest must go. */
  holdSkb(dev: NetDevice, skb: SkBuff): void {
    const { gro_list } = cpu.net;
    if (gro_list.length === MAX_GRO_SKBS) gro_list[0].kernel.napi_gro_complete(gro_list[0]);
    const held = new HeldSkb(k, dev, skb);
    gro_list.push(held);
    held.waitForNext();
  },

  /** Adds a packet's payload to a held skb, and frees the packet's own. */
  skb_gro_receive(held: HeldSkb, skb: SkBuff): void {
    held.frags.push(skb.page.subarray(skb.page_offset, skb.page_offset + skb.len));
    held.csum = csum_block_add(held.csum, skb_checksum(skb), held.len);
    held.len += skb.len;
    held.waitForNext();
    consume_skb(skb);
  },

  /** No further packet has come in time. Timer context. */
  napi_watchdog(held: HeldSkb): void {
    tasklet_schedule(() => k.napi_gro_complete(held));
  },

  /** Sends a held skb up, as if it had come as one large packet. Softirq. */
  napi_gro_complete(held: HeldSkb): void {
    const { gro_list } = cpu.net;
    gro_list.splice(gro_list.indexOf(held), 1);
    held.timer.del_timer();
    if (held.frags.length > 0) {
      linearize(held);
      k.tcpv4_offload.gro_complete(held);
    }
    k.ip_rcv(held.dev, held.skb.page, held.skb);
  },
});
