// Initial sequence numbers (RFC 6528). A secret offset for the addresses and ports makes them hard to guess, and a
// clock makes a new connection start beyond the numbers of an earlier one between the same ports.

import { cpu, type Kernel, now, perNet, type SkBuff } from '@lab/kernel';
import { type IpAddress, seqAdd } from '@lab/wire';

/** Nanoseconds. The numbers wrap after 274 s, which is longer than a segment lives. */
const TICK = 64;

/** Linux hashes the addresses and ports with a secret. A random number that is kept for each of them is the same. */
export const offsetsOf = perNet(() => new Map<string, number>());

export const tcpSecureSeq = (k: Kernel) => ({
  /** The initial sequence number for a connection that starts now. The local address and port come first. */
  secure_tcp_sequence_number(saddr: IpAddress, daddr: IpAddress, sport: number, dport: number): number {
    const [offsets, tuple] = [offsetsOf(cpu.net), `${saddr.hash} ${daddr.hash} ${sport} ${dport}`];
    const offset = offsets.get(tuple) ?? cpu.net.random('sequence numbers').int32();
    offsets.set(tuple, offset);
    return seqAdd(offset, Math.floor(now() / TICK) | 0);
  },

  /** The number with which to answer a SYN. One that has ended a TIME_WAIT brings it along, in `cb.when`. */
  sequenceForSyn(syn?: SkBuff): number {
    if (!syn) return cpu.net.random('sequence numbers').int32();
    const { cb, iph, th } = syn;
    return cb.when || k.secure_tcp_sequence_number(iph.daddr, iph.saddr, th.dest, th.source);
  },
});
