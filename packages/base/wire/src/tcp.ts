// The TCP header (RFC 793) and the layout of its options.

import type { IpAddress } from './address.ts';
import { get16, get32, put16, put32 } from './bytes.ts';
import { IPPROTO_TCP } from './ip.ts';

export const TCPHDR_FIN = 0x01;
export const TCPHDR_SYN = 0x02;
export const TCPHDR_RST = 0x04;
export const TCPHDR_PSH = 0x08;
export const TCPHDR_ACK = 0x10;
export const TCPHDR_ECE = 0x40;
export const TCPHDR_CWR = 0x80;
export const TCPHDR_URG = 0x20;

const TCPOPT_EOL = 0;
export const TCPOPT_NOP = 1;
export const TCPOPT_MSS = 2;
export const TCPOPT_WINDOW = 3;
export const TCPOPT_SACK_PERM = 4;
export const TCPOPT_SACK = 5;
export const TCPOPT_TIMESTAMP = 8;

export const TCP_HEADER_SIZE = 20;
export const TCP_SEQ_OFFSET = 4;
export const TCP_FLAGS_OFFSET = 13;
export const TCP_CHECKSUM_OFFSET = 16;
export const TCP_URG_PTR_OFFSET = 18;
export const MAX_TCP_OPTION_SPACE = 40;

export interface TcpHeader {
  source: number;
  dest: number;
  seq: number;
  ack_seq: number;
  /** Its length in bytes, with options. */
  size: number;
  flags: number;
  window: number;
}

/** The header of the segment between two offsets, or what is wrong with it. */
export function readTcpHeader(bytes: Uint8Array, at: number, end: number): TcpHeader | string {
  if (end - at < TCP_HEADER_SIZE) return 'truncated TCP header';
  const size = (bytes[at + 12] >> 4) * 4;
  if (size < TCP_HEADER_SIZE || size > end - at) return 'bad TCP header length';
  return {
    source: get16(bytes, at),
    dest: get16(bytes, at + 2),
    seq: get32(bytes, at + 4),
    ack_seq: get32(bytes, at + 8),
    size,
    flags: bytes[at + 13],
    window: get16(bytes, at + 14),
  };
}

/** Writes the fixed part, with a checksum of zero. */
export function writeTcpHeader(bytes: Uint8Array, at: number, th: TcpHeader): void {
  put16(bytes, at, th.source);
  put16(bytes, at + 2, th.dest);
  put32(bytes, at + 4, th.seq);
  put32(bytes, at + 8, th.ack_seq);
  put16(bytes, at + 12, (th.size << 10) | th.flags);
  put16(bytes, at + 14, th.window);
  put32(bytes, at + TCP_CHECKSUM_OFFSET, 0);
}

export const pseudoHeaderSum = (saddr: IpAddress, daddr: IpAddress, length: number): number =>
  saddr.sum + daddr.sum + IPPROTO_TCP + length;

/** The offset of each option in the header at `at`. The list ends before an option that does not fit. */
export function optionOffsets(bytes: Uint8Array, at: number, th: TcpHeader): number[] {
  const offsets: number[] = [];
  const end = at + th.size;
  let option = at + TCP_HEADER_SIZE;
  while (option < end && bytes[option] !== TCPOPT_EOL) {
    if (bytes[option] === TCPOPT_NOP) {
      option++;
      continue;
    }
    if (option + 1 === end || bytes[option + 1] < 2 || option + bytes[option + 1] > end) break;
    offsets.push(option);
    option += bytes[option + 1];
  }
  return offsets;
}
