// A whole packet taken apart, for code that looks at or rewrites traffic from outside a kernel.

import type { IpAddress } from './address.ts';
import { allocBytes, put16 } from './bytes.ts';
import { csum_fold, csum_partial } from './checksum.ts';
import { type IpHeader, ipHeaderSize, IPPROTO_TCP, readIpHeader, writeIpHeader } from './ip.ts';
import { type MptcpOption, TCPOPT_MPTCP } from './mptcp/options.ts';
import { readMptcpOption } from './mptcp/read.ts';
import {
  MAX_TCP_OPTION_SPACE,
  optionOffsets,
  pseudoHeaderSum,
  readTcpHeader,
  TCP_CHECKSUM_OFFSET,
  TCP_HEADER_SIZE,
  type TcpHeader,
  TCPOPT_NOP,
  TCPOPT_SACK_PERM,
  TCPOPT_TIMESTAMP,
  writeTcpHeader,
} from './tcp.ts';

export interface Segment extends Omit<TcpHeader, 'size'> {
  saddr: IpAddress;
  daddr: IpAddress;
  id: number;
  /** The IP header's byte, with the ECN mark. The default is 0. */
  tos?: number;
  /** Each with its kind and length bytes. */
  options: Uint8Array[];
  payload: Uint8Array;
}

/** The segment in a packet, or what is wrong with it. TCP's checksum is not verified. */
export function decodeSegment(packet: Uint8Array): Segment | string {
  const ip = readIpHeader(packet);
  if (typeof ip === 'string') return ip;
  if (ip.protocol !== IPPROTO_TCP) return 'not TCP';
  const th = readTcpHeader(packet, ip.start, ip.end);
  if (typeof th === 'string') return th;
  return segmentAt(packet, ip, th, optionOffsets(packet, ip.start, th));
}

/** The segment behind two headers that have been read, with the options at these offsets. */
export function segmentAt(
  packet: Uint8Array,
  ip: Omit<IpHeader, 'tos'> & Pick<Segment, 'tos'>,
  th: TcpHeader,
  offsets: number[],
): Segment {
  const { source, dest, seq, ack_seq, size, flags, window } = th;
  return {
    source,
    dest,
    seq,
    ack_seq,
    flags,
    window,
    saddr: ip.saddr,
    daddr: ip.daddr,
    id: ip.id,
    tos: ip.tos,
    options: offsets.map((at) => packet.subarray(at, at + packet[at + 1])),
    payload: packet.subarray(ip.start + size, ip.end),
  };
}

/** Pads each option to whole words as Linux does, so that what it has sent comes out of a middlebox the same. */
function alignedBytes(options: readonly Uint8Array[]): number[] {
  const bytes: number[] = [];
  options.forEach((option, index) => {
    const sharesWord = option[0] === TCPOPT_SACK_PERM && options[index + 1]?.[0] === TCPOPT_TIMESTAMP;
    const padding = sharesWord ? [] : nopsAfter(bytes.length + option.length);
    if (isMptcpOption(option)) bytes.push(...option, ...padding);
    else bytes.push(...padding, ...option);
  });
  return bytes;
}

/** Options that do not fit when aligned are packed. */
function optionSpace(options: readonly Uint8Array[]): number[] {
  const aligned = alignedBytes(options);
  if (aligned.length <= MAX_TCP_OPTION_SPACE) return aligned;
  const packed = options.flatMap((option) => [...option]);
  return [...packed, ...nopsAfter(packed.length)];
}

const nopsAfter = (length: number): number[] => Array<number>(-length & 3).fill(TCPOPT_NOP);

/** A packet with correct checksums. */
export function encodeSegment(segment: Segment): Uint8Array {
  const { saddr, daddr, source, dest, seq, ack_seq, flags, window, options, payload } = segment;
  const start = ipHeaderSize(saddr.version);
  const optionBytes = optionSpace(options);
  const size = TCP_HEADER_SIZE + optionBytes.length;
  const length = size + payload.length;
  const packet = allocBytes(start + length);
  writeIpHeader(packet, 0, saddr, daddr, length, segment.id, segment.tos);
  writeTcpHeader(packet, start, { source, dest, seq, ack_seq, size, flags, window });
  packet.set(optionBytes, start + TCP_HEADER_SIZE);
  packet.set(payload, start + size);
  const sum = pseudoHeaderSum(saddr, daddr, length) + csum_partial(packet, start, packet.length);
  put16(packet, start + TCP_CHECKSUM_OFFSET, csum_fold(sum));
  return packet;
}

export const isMptcpOption = (option: Uint8Array): boolean => option[0] === TCPOPT_MPTCP;

/** The well-formed MPTCP options of a segment. */
export function mptcpOptionsOf(segment: Segment): MptcpOption[] {
  const found: MptcpOption[] = [];
  for (const bytes of segment.options) {
    const option = isMptcpOption(bytes) && readMptcpOption(bytes, 0);
    if (option) found.push(option);
  }
  return found;
}
