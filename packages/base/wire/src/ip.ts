// IPv4 (RFC 791) and IPv6 (RFC 8200) headers.

import { IpAddress, type IpVersion } from './address.ts';
import { get16, put16, put32 } from './bytes.ts';
import { csum_fold, csum_partial } from './checksum.ts';

export const IPPROTO_TCP = 6;
/** A number for `socket`, which no IP header has. */
export const IPPROTO_MPTCP = 262;
const DONT_FRAGMENT = 0x4000;
const TTL = 64;

export interface IpHeader {
  saddr: IpAddress;
  daddr: IpAddress;
  protocol: number;
  id: number;
  /** The type of service, or IPv6's traffic class. Its two low bits are the ECN mark. */
  tos: number;
  /** Where the payload starts and ends in the packet. */
  start: number;
  end: number;
}

export const ipHeaderSize = (version: IpVersion): number => (version === 4 ? 20 : 40);

/** The same for a header without options that starts at an offset. */
export const ipHeaderSizeAt = (bytes: Uint8Array, at: number): number =>
  ipHeaderSize(bytes[at] >> 4 === 4 ? 4 : 6);

/** The header of a packet, or what is wrong with it. */
export function readIpHeader(packet: Uint8Array): IpHeader | string {
  const version = packet[0] >> 4;
  if (version !== 4 && version !== 6) return 'not IPv4 or IPv6';
  if (packet.length < ipHeaderSize(version)) return 'truncated IP header';
  const start = version === 4 ? (packet[0] & 15) * 4 : 40;
  const end = version === 4 ? get16(packet, 2) : 40 + get16(packet, 4);
  if (start < 20 || start > end) return 'bad IP header length';
  if (end > packet.length) return 'truncated IP packet';
  if (version === 6) {
    const saddr = IpAddress.read(6, packet, 8);
    return {
      saddr,
      daddr: IpAddress.read(6, packet, 24),
      protocol: packet[6],
      id: 0,
      tos: (get16(packet, 0) >> 4) & 255,
      start,
      end,
    };
  }
  if (csum_fold(csum_partial(packet, 0, start)) !== 0) return 'bad IP checksum';
  if (get16(packet, 6) & 0x3fff) return 'IP fragment';
  const saddr = IpAddress.read(4, packet, 12);
  return {
    saddr,
    daddr: IpAddress.read(4, packet, 16),
    protocol: packet[9],
    id: get16(packet, 4),
    tos: packet[1],
    start,
    end,
  };
}

/** Writes the header for a TCP segment of `length` bytes. */
export function writeIpHeader(
  bytes: Uint8Array,
  at: number,
  saddr: IpAddress,
  daddr: IpAddress,
  length: number,
  id: number,
  tos = 0,
): void {
  if (saddr.version === 6) {
    put32(bytes, at, (6 << 28) | (tos << 20));
    put16(bytes, at + 4, length);
    put16(bytes, at + 6, (IPPROTO_TCP << 8) | TTL);
    saddr.write(bytes, at + 8);
    daddr.write(bytes, at + 24);
    return;
  }
  put32(bytes, at, (0x45 << 24) | (tos << 16) | (20 + length));
  put32(bytes, at + 4, (id << 16) | DONT_FRAGMENT);
  put32(bytes, at + 8, (TTL << 24) | (IPPROTO_TCP << 16));
  saddr.write(bytes, at + 12);
  daddr.write(bytes, at + 16);
  put16(bytes, at + 10, csum_fold(csum_partial(bytes, at, at + 20)));
}

function renewChecksum(packet: Uint8Array): void {
  put16(packet, 10, 0);
  put16(packet, 10, csum_fold(csum_partial(packet, 0, (packet[0] & 15) * 4)));
}

/** Makes a header that was copied from another packet state this one's length, and an id that is so much later. */
export function fitIpHeader(packet: Uint8Array, later = 0): void {
  if (packet[0] >> 4 === 6) return put16(packet, 4, packet.length - 40);
  put16(packet, 2, packet.length);
  put16(packet, 4, get16(packet, 4) + later);
  renewChecksum(packet);
}

const ttlOffset = (packet: Uint8Array): number => (packet[0] >> 4 === 4 ? 8 : 7);

/** The time to live, which IPv6 calls the hop limit. */
export const ttlOf = (packet: Uint8Array): number => packet[ttlOffset(packet)];

/** Changes the packet itself. */
export function setTtl(packet: Uint8Array, ttl: number): Uint8Array {
  if (ttlOf(packet) === ttl) return packet;
  packet[ttlOffset(packet)] = ttl;
  if (packet[0] >> 4 !== 6) renewChecksum(packet);
  return packet;
}
