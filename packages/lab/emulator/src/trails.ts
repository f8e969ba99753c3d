// Which links a connection's SYN has crossed. It is followed, not foretold, since a NAT changes what routers hash.

import type { Sock } from '@lab/kernel';
import { decodeSegment, type IpAddress, ipHeaderSizeAt, TCP_FLAGS_OFFSET, TCPHDR_SYN } from '@lab/wire';

const keyOf = (...tuple: [IpAddress, number, IpAddress, number]): string => tuple.join(' ');

const isSyn = (packet: Uint8Array): boolean =>
  packet[ipHeaderSizeAt(packet, 0) + TCP_FLAGS_OFFSET] === TCPHDR_SYN;

export class Trails {
  private readonly byPacket = new WeakMap<Uint8Array, string[]>();
  private readonly byTuple = new Map<string, string[]>();

  /** A host hands a packet to a router. If it is a SYN, a trail starts. */
  start(packet: Uint8Array): void {
    if (!isSyn(packet)) return;
    const syn = decodeSegment(packet);
    if (typeof syn === 'string') return;
    const key = keyOf(syn.saddr, syn.source, syn.daddr, syn.dest);
    if (!this.byTuple.has(key)) this.byTuple.set(key, []);
    this.byPacket.set(packet, this.byTuple.get(key) as string[]);
  }

  /** One packet goes on as another. */
  follow(packet: Uint8Array, next: Uint8Array): void {
    const trail = isSyn(packet) && this.byPacket.get(packet);
    if (trail) this.byPacket.set(next, trail);
  }

  cross(packet: Uint8Array, link: string): void {
    const trail = isSyn(packet) && this.byPacket.get(packet);
    if (trail && !trail.includes(link)) trail.push(link);
  }

  /** From a socket that has connected, to its peer. */
  linksOf({ inet_saddr, inet_sport, inet_daddr, inet_dport, sk_dst_cache }: Sock): string[] {
    const trail = this.byTuple.get(keyOf(inet_saddr, inet_sport, inet_daddr, inet_dport));
    return trail ? [...trail] : sk_dst_cache ? [sk_dst_cache.name] : [];
  }
}
