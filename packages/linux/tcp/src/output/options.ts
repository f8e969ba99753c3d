// Choosing and writing a segment's options. They have 40 bytes between them.

import type { Kernel, NetDevice, SkBuff } from '@lab/kernel';
import {
  ipHeaderSize,
  MAX_TCP_OPTION_SPACE,
  put32,
  TCP_HEADER_SIZE,
  TCPOPT_MSS,
  TCPOPT_NOP,
  TCPOPT_SACK,
  TCPOPT_SACK_PERM,
  TCPOPT_TIMESTAMP,
  TCPOPT_WINDOW,
} from '@lab/wire';
import type { TcpRequestSock } from '../listen/request.ts';
import { type SackBlock, tcp_time_stamp, type TcpSock } from '../tcp-sock.ts';

const TWO_NOPS = (TCPOPT_NOP << 24) | (TCPOPT_NOP << 16);
const SACK_PERM = (TCPOPT_SACK_PERM << 8) | 2;
export const TSTAMP_PREFIX = TWO_NOPS | (TCPOPT_TIMESTAMP << 8) | 10;
export const TCPOLEN_TSTAMP_ALIGNED = 12;
const NO_BLOCKS: readonly SackBlock[] = [];

/** struct tcp_out_options: what a header will hold. Null leaves an option out. */
export class TcpOutOptions {
  /** The bytes that they take. */
  size: number;
  mss: number | null = null;
  ws: number | null = null;
  sack_permitted = false;
  sacks = NO_BLOCKS;

  constructor(readonly tsecr: number | null) {
    this.size = tsecr === null ? 0 : TCPOLEN_TSTAMP_ALIGNED;
  }
}

export const timestampSize = (sk: TcpSock): number => (sk.tstamp_ok ? TCPOLEN_TSTAMP_ALIGNED : 0);

/** Whether the next ACK has blocks to report. */
export const hasSacks = (sk: TcpSock): boolean => sk.selective_acks.length > 0 || sk.duplicate_sack !== null;

/** The largest segment that a device, the path and the application, allow. */
export function advertisedMss(dev: NetDevice, sk: TcpSock): number {
  const mss = Math.min(dev.mtu, sk.mtu_info || dev.mtu) - ipHeaderSize(dev.address.version) - TCP_HEADER_SIZE;
  return sk.user_mss > 0 ? Math.min(sk.user_mss, mss) : mss;
}

function handshakeOptions(
  mss: number,
  ws: number | null,
  sack: boolean,
  tsecr: number | null,
): TcpOutOptions {
  const opts = new TcpOutOptions(tsecr);
  opts.mss = mss;
  opts.ws = ws;
  opts.sack_permitted = sack;
  // Next to a timestamp, SACK-permitted takes the place of the padding.
  opts.size += 4 + (ws === null ? 0 : 4) + (sack && tsecr === null ? 4 : 0);
  return opts;
}

export const tcpOptions = (k: Kernel) => ({
  /** The options of a SYN: all that the sysctls allow. */
  tcp_syn_options(sk: TcpSock): TcpOutOptions {
    const { tcp_sack, tcp_timestamps, tcp_window_scaling } = sk.net.sysctl;
    const ws = tcp_window_scaling ? sk.rcv_wscale : null;
    return handshakeOptions(k.tcp_advertise_mss(sk), ws, tcp_sack, tcp_timestamps ? sk.ts_recent : null);
  },

  /** The MSS for a SYN. A repeated one offers less if ICMP has since reported a narrower path. */
  tcp_advertise_mss(sk: TcpSock): number {
    return (sk.advmss = Math.min(sk.advmss, advertisedMss(sk.sk_dst_cache as NetDevice, sk)));
  },

  /** The options of a SYN/ACK: those that the SYN had. */
  tcp_synack_options(req: TcpRequestSock): TcpOutOptions {
    const { wscale_ok, sack_ok, saw_tstamp, rcv_tsval } = req.syn_opt;
    return handshakeOptions(
      req.advmss,
      wscale_ok ? req.rcv_wscale : null,
      sack_ok,
      saw_tstamp ? rcv_tsval : null,
    );
  },

  /** The options of any later segment. */
  tcp_established_options(sk: TcpSock, skb: SkBuff): TcpOutOptions {
    const opts = new TcpOutOptions(sk.tstamp_ok ? sk.ts_recent : null);
    k.fillOptionSpace(sk, skb, opts);
    return opts;
  },

  /** SACK blocks take the room that is left, both in the header and in the packet. */
  fillOptionSpace(sk: TcpSock, skb: SkBuff, opts: TcpOutOptions): void {
    if (!hasSacks(sk)) return;
    const inPacket = sk.mss_cache + timestampSize(sk) - skb.len;
    const count = (Math.min(MAX_TCP_OPTION_SPACE, inPacket) - opts.size - 4) >> 3;
    if (count <= 0) return;
    const blocks = sk.duplicate_sack ? [sk.duplicate_sack, ...sk.selective_acks] : sk.selective_acks;
    sk.duplicate_sack = null;
    opts.sacks = blocks.slice(0, count);
    opts.size += 4 + 8 * opts.sacks.length;
  },

  /** Writes the options behind the fixed header, and returns where they end. */
  tcp_options_write(skb: SkBuff, opts: TcpOutOptions): number {
    const { head } = skb;
    let at = skb.data + TCP_HEADER_SIZE - 4;
    if (opts.mss !== null) put32(head, (at += 4), (TCPOPT_MSS << 24) | (4 << 16) | opts.mss);
    if (opts.tsecr !== null) {
      put32(
        head,
        (at += 4),
        opts.sack_permitted ? (SACK_PERM << 16) | (TSTAMP_PREFIX & 0xffff) : TSTAMP_PREFIX,
      );
      put32(head, (at += 4), tcp_time_stamp());
      put32(head, (at += 4), opts.tsecr);
    } else if (opts.sack_permitted) {
      put32(head, (at += 4), TWO_NOPS | SACK_PERM);
    }
    if (opts.ws !== null)
      put32(head, (at += 4), (TCPOPT_NOP << 24) | (TCPOPT_WINDOW << 16) | (3 << 8) | opts.ws);
    if (opts.sacks.length > 0)
      put32(head, (at += 4), TWO_NOPS | (TCPOPT_SACK << 8) | (2 + 8 * opts.sacks.length));
    for (const block of opts.sacks) {
      put32(head, (at += 4), block.start_seq);
      put32(head, (at += 4), block.end_seq);
    }
    return at + 4;
  },
});
