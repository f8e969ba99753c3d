// The TCP segment in a captured IP packet, as far as it was captured.

import { csum_block_add, csum_fold, csum_partial, halves } from '../checksum.ts';
import { IPPROTO_TCP } from '../ip.ts';
import { TCPOPT_MPTCP } from '../mptcp/options.ts';
import { type Segment, segmentAt } from '../segment.ts';
import { optionOffsets, pseudoHeaderSum, readTcpHeader, TCP_HEADER_SIZE, TCPOPT_NOP } from '../tcp.ts';
import { type Datagram, readDatagram } from './datagram.ts';

export interface CapturedSegment extends Segment {
  /** Of the payload on the wire. `payload` has less if the packet was cut. */
  length: number;
  /** Whether the capture ends within the options. */
  optionsCut: boolean;
  /** Whether the options end at one of MPTCP whose length does not fit the header. */
  overrun: boolean;
}

const PROTOCOLS: Record<number, string | undefined> = {
  1: 'ICMP',
  2: 'IGMP',
  17: 'UDP',
  33: 'DCCP',
  50: 'ESP',
  58: 'ICMPv6',
  89: 'OSPF',
  103: 'PIM',
  112: 'VRRP',
  115: 'L2TPv3',
  132: 'SCTP',
};

/** The segment, or what the packet is in its place. `length` is the packet's on the wire. */
export function dissect(packet: Uint8Array, length = packet.length): CapturedSegment | string {
  const ip = readDatagram(packet, length);
  if (typeof ip === 'string') return ip;
  if (ip.protocol !== IPPROTO_TCP) return PROTOCOLS[ip.protocol] ?? `IP protocol ${ip.protocol}`;
  if (ip.fragment) return 'IP fragment';
  if (ip.start + TCP_HEADER_SIZE > packet.length) return 'cut within the TCP header';
  const th = readTcpHeader(packet, ip.start, ip.end);
  if (typeof th === 'string') return th;
  const data = ip.start + th.size;
  const optionsCut = data > packet.length;
  const offsets = optionOffsets(
    packet,
    ip.start,
    optionsCut ? { ...th, size: packet.length - ip.start } : th,
  );
  const last = offsets.at(-1);
  let rest = last === undefined ? ip.start + TCP_HEADER_SIZE : last + packet[last + 1];
  while (rest < data && packet[rest] === TCPOPT_NOP) rest++;
  return Object.assign(segmentAt(packet, ip, th, offsets), {
    length: ip.end - data,
    optionsCut,
    overrun: !optionsCut && rest < data && packet[rest] === TCPOPT_MPTCP,
  });
}

/** Whether the TCP checksum of a packet that `dissect` accepts is right. Null if the packet is cut. */
export function hasGoodChecksum(packet: Uint8Array, length = packet.length): boolean | null {
  const { saddr, daddr, start, end } = readDatagram(packet, length) as Datagram;
  if (end > packet.length) return null;
  // With offload a segment may be longer than can be summed at once.
  const PIECE = 2 ** 16;
  let sum = pseudoHeaderSum(saddr, daddr, halves(end - start));
  for (let at = start; at < end; at += PIECE)
    sum = csum_block_add(sum, csum_partial(packet, at, Math.min(end, at + PIECE)), 0);
  return csum_fold(sum) === 0;
}
