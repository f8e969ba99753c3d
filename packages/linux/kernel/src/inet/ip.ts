// IPv4 and IPv6, for hosts that forward nothing: a route is a device, chosen by destination and by source.

import {
  describePacket,
  type IpAddress,
  ipHeaderSize,
  IPPROTO_TCP,
  isIcmp,
  type QuotedSegment,
  readIpHeader,
  writeIpHeader,
} from '@lab/wire';
import { cpu } from '../core/cpu.ts';
import type { NetDevice } from '../core/net.ts';
import type { Kernel } from '../kernel.ts';
import { readUnion, writeUnion } from '../skb/control-block.ts';
import {
  consume_skb,
  kfree_skb,
  MAX_HEADER,
  skb_gso_segs,
  skb_linearize,
  skb_push,
  type SkBuff,
} from '../skb/skbuff.ts';
import type { Sock, SockCommon } from '../sock/sock.ts';
import type { IcmpError } from './icmp.ts';

/** struct net_protocol: a transport's entry point for received packets. */
export interface NetProtocol {
  /** Looks a packet's socket up as soon as the packet has come, and notes it in `skb.sk`. */
  early_demux?(skb: SkBuff): void;
  handler(skb: SkBuff): void;
  /** Takes an ICMP error about one of its packets. Returns why that is ignored, if it is. */
  err_handler?(quoted: QuotedSegment, error: IcmpError): string | null;
}

function pushIpHeader(skb: SkBuff, saddr: IpAddress, daddr: IpAddress, id: number, tos = 0): void {
  const length = MAX_HEADER - skb.data + skb.len;
  writeIpHeader(skb.head, skb_push(skb, ipHeaderSize(saddr.version)), saddr, daddr, length, id, tos);
}

const tosOf = (sk: SockCommon): number => (sk.inet_daddr.version === 4 ? sk.tos : sk.tclass);

/** Wraps a packet from the wire in an skb. */
export function receivedSkb(k: Kernel, dev: NetDevice, packet: Uint8Array): SkBuff {
  const skb = k.allocSkb(0);
  skb.shinfo.head = skb.page = packet;
  skb.data = 0;
  skb.truesize += packet.length;
  writeUnion(k, skb, 'header', dev);
  cpu.recorder?.record('packet', describePacket(packet), `in ${dev.name}`, null, skb.id, packet.length);
  return skb;
}

export const ip = (k: Kernel) => ({
  /** The device that leads to an address, from `saddr` unless that is the wildcard. */
  ip_route_connect(daddr: IpAddress, saddr: IpAddress): NetDevice | undefined {
    const fits = (dev: NetDevice): boolean => dev.up && dev.hostAt(daddr) !== undefined;
    return cpu.net.devices.find((dev) => fits(dev) && (saddr.isAny || dev.address.equals(saddr)));
  },

  /** Sends a connection's segment. */
  ip_queue_xmit(sk: Sock, skb: SkBuff): void {
    pushIpHeader(skb, sk.inet_saddr, sk.inet_daddr, (sk.inet_id + 1) & 0xffff, tosOf(sk));
    sk.inet_id = (sk.inet_id + skb_gso_segs(skb)) & 0xffff;
    k.ip_local_out(sk.sk_dst_cache as NetDevice, skb);
  },

  /** Sends a segment for a connection that has no full sock. */
  ip_build_and_send_pkt(skb: SkBuff, req: SockCommon): void {
    pushIpHeader(skb, req.inet_saddr, req.inet_daddr, 0, tosOf(req));
    k.ip_local_out(cpu.net.deviceForAnswers(req), skb);
  },

  /** Sends a segment back to where a received one came from. */
  ip_send_unicast_reply(skb: SkBuff, received: SkBuff): void {
    pushIpHeader(skb, received.iph.daddr, received.iph.saddr, 0);
    k.ip_local_out(readUnion(received, 'header'), skb);
  },

  /** Puts a finished packet on the wire, and frees its skb. */
  ip_local_out(dev: NetDevice, skb: SkBuff): void {
    if (!dev.up) return kfree_skb(skb, `device ${dev.name} is down`);
    if (skb.gso_size > 0) return k.dev_gso_segment(dev, skb);
    const packet = skb_linearize(skb);
    cpu.recorder?.record('packet', describePacket(packet), `out ${dev.name}`, null, skb.id, packet.length);
    consume_skb(skb);
    dev.transmit(packet);
  },

  /** Checks the IP header of a packet from the wire. If that has come through GRO, it has its skb already. Softirq. */
  ip_rcv(dev: NetDevice, packet: Uint8Array, skb = receivedSkb(k, dev, packet)): void {
    const iph = readIpHeader(packet);
    if (typeof iph === 'string') return kfree_skb(skb, iph);
    if (!k.isForUs(dev, iph.daddr)) return kfree_skb(skb, 'not addressed to this device');
    skb.iph = iph;
    if (iph.protocol === IPPROTO_TCP) k.tcp_protocol.early_demux?.(skb);
    k.ip_local_deliver_finish(skb);
  },

  isForUs(dev: NetDevice, daddr: IpAddress): boolean {
    return daddr.equals(dev.address);
  },

  /** Hands a packet to its transport protocol. */
  ip_local_deliver_finish(skb: SkBuff): void {
    if (skb.iph.protocol === IPPROTO_TCP) k.tcp_protocol.handler(skb);
    else if (isIcmp(skb.iph)) k.icmp_rcv(skb);
    else kfree_skb(skb, 'not TCP');
  },
});
