// ICMP (RFC 792) and ICMPv6 (RFC 4443). An error message quotes the start of the packet that it is about.

import { IpAddress } from './address.ts';
import { get16, get32, put16, put32 } from './bytes.ts';
import { csum_fold, csum_partial } from './checksum.ts';
import { type IpHeader, ipHeaderSize, IPPROTO_TCP, writeIpHeader } from './ip.ts';

export const IPPROTO_ICMP = 1;
export const IPPROTO_ICMPV6 = 58;

export const ICMP_DEST_UNREACH = 3;
export const ICMP_TIME_EXCEEDED = 11;
export const ICMP_PARAMETERPROB = 12;
/** A code of ICMP_DEST_UNREACH. */
export const ICMP_FRAG_NEEDED = 4;

export const ICMPV6_DEST_UNREACH = 1;
export const ICMPV6_PKT_TOOBIG = 2;
export const ICMPV6_TIME_EXCEED = 3;
export const ICMPV6_PARAMPROB = 4;

const ICMP_HEADER_SIZE = 8;
/** An error need quote no more of a TCP header than this: the ports and the sequence number. */
const QUOTED_TCP_BYTES = 8;

export interface IcmpHeader {
  type: number;
  code: number;
  /** The header's second word. It holds the MTU of a path that is too narrow. */
  info: number;
}

/** What an error says of the TCP segment that caused it. */
export interface QuotedSegment {
  saddr: IpAddress;
  daddr: IpAddress;
  source: number;
  dest: number;
  seq: number;
}

export const isIcmp = ({ saddr, protocol }: IpHeader): boolean =>
  protocol === (saddr.version === 4 ? IPPROTO_ICMP : IPPROTO_ICMPV6);

/** ICMPv6 covers the addresses too, which end where an IPv6 header does. */
function checksum(packet: Uint8Array, start: number, end: number): number {
  const pseudo = packet[0] >> 4 === 6 ? csum_partial(packet, 8, 40) + (end - start) + IPPROTO_ICMPV6 : 0;
  return csum_fold(pseudo + csum_partial(packet, start, end));
}

/** The header of a message, or what is wrong with it. */
export function readIcmpHeader(packet: Uint8Array, { start, end }: IpHeader): IcmpHeader | string {
  if (end - start < ICMP_HEADER_SIZE) return 'truncated ICMP header';
  if (checksum(packet, start, end) !== 0) return 'bad ICMP checksum';
  return { type: packet[start], code: packet[start + 1], info: get32(packet, start + 4) >>> 0 };
}

/** Null unless enough of a TCP segment is quoted. */
export function readQuotedSegment(packet: Uint8Array, iph: IpHeader): QuotedSegment | null {
  const quote = packet.subarray(iph.start + ICMP_HEADER_SIZE, iph.end);
  const { version, size } = iph.saddr;
  const th = version === 4 ? (quote[0] & 15) * 4 : ipHeaderSize(6);
  if (quote[0] >> 4 !== version || th < ipHeaderSize(4) || quote.length < th + QUOTED_TCP_BYTES) return null;
  if (quote[version === 4 ? 9 : 6] !== IPPROTO_TCP) return null;
  const addresses = ipHeaderSize(version) - 2 * size;
  return {
    saddr: IpAddress.read(version, quote, addresses),
    daddr: IpAddress.read(version, quote, addresses + size),
    source: get16(quote, th),
    dest: get16(quote, th + 2),
    seq: get32(quote, th + 4) | 0,
  };
}

/** A whole packet: an error about `cause`, of which it quotes the IP header and the next 8 bytes. */
export function icmpError(
  saddr: IpAddress,
  daddr: IpAddress,
  icmph: IcmpHeader,
  cause: Uint8Array,
): Uint8Array {
  const start = ipHeaderSize(saddr.version);
  const quote = cause.subarray(0, start + QUOTED_TCP_BYTES);
  const packet = new Uint8Array(start + ICMP_HEADER_SIZE + quote.length);
  writeIpHeader(packet, 0, saddr, daddr, packet.length - start, 0);
  if (saddr.version === 6) {
    packet[6] = IPPROTO_ICMPV6;
  } else {
    packet[9] = IPPROTO_ICMP;
    put16(packet, 10, 0);
    put16(packet, 10, csum_fold(csum_partial(packet, 0, start)));
  }
  packet.set([icmph.type, icmph.code], start);
  put32(packet, start + 4, icmph.info);
  packet.set(quote, start + ICMP_HEADER_SIZE);
  put16(packet, start + 2, checksum(packet, start, packet.length));
  return packet;
}
