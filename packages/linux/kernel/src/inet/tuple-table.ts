import type { IpAddress } from '@lab/wire';
import type { SkBuff } from '../skb/skbuff.ts';
import type { SockCommon } from '../sock/sock.ts';

/** Small enough for V8 to keep unboxed. */
const hash = (sport: number, daddr: IpAddress, dport: number): number =>
  ((sport << 14) ^ dport ^ Math.imul(daddr.hash, 0x9e3779b1)) & 0x3fffffff;

const hashOf = (sk: SockCommon): number => hash(sk.inet_sport, sk.inet_daddr, sk.inet_dport);

/** Puts an item into its bucket, in front. */
export function addToBucket<T>(buckets: Map<number, T[]>, key: number, item: T): void {
  buckets.set(key, [item, ...(buckets.get(key) ?? [])]);
}

export function removeFromBucket<T>(buckets: Map<number, T[]>, key: number, item: T): void {
  const rest = buckets.get(key)?.filter((other) => other !== item) ?? [];
  if (rest.length > 0) buckets.set(key, rest);
  else buckets.delete(key);
}

/** Sockets by their two addresses and two ports. */
export class TupleTable<T extends SockCommon> {
  private readonly buckets = new Map<number, T[]>();

  add(sk: T): void {
    addToBucket(this.buckets, hashOf(sk), sk);
  }

  remove(sk: T): void {
    removeFromBucket(this.buckets, hashOf(sk), sk);
  }

  /** The local address and port come first. */
  find(saddr: IpAddress, sport: number, daddr: IpAddress, dport: number): T | undefined {
    const bucket = this.buckets.get(hash(sport, daddr, dport));
    if (!bucket) return undefined;
    for (const sk of bucket) {
      const samePorts = sk.inet_sport === sport && sk.inet_dport === dport;
      if (samePorts && sk.inet_saddr.equals(saddr) && sk.inet_daddr.equals(daddr)) return sk;
    }
    return undefined;
  }

  /** The socket that a received segment is for. */
  findFor({ iph, th }: SkBuff): T | undefined {
    return this.find(iph.daddr, th.dest, iph.saddr, th.source);
  }
}
