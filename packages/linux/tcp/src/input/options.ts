// Reading a segment's options.

import { cpu, type Kernel, now, type SkBuff } from '@lab/kernel';
import {
  get16,
  get32,
  optionOffsets,
  TCP_HEADER_SIZE,
  TCPOPT_MSS,
  TCPOPT_SACK,
  TCPOPT_SACK_PERM,
  TCPOPT_TIMESTAMP,
  TCPOPT_WINDOW,
} from '@lab/wire';
import { NO_OPTIONS, TcpOptionsReceived } from '../options-received.ts';
import { TCPOLEN_TSTAMP_ALIGNED, TSTAMP_PREFIX } from '../output/options.ts';
import type { TcpSock } from '../tcp-sock.ts';

const MAX_WSCALE = 14;
/** It leaves eight bytes of data beside the longest options. */
const LEAST_MSS = 48;

function readTimestamp(head: Uint8Array, at: number, opt: TcpOptionsReceived): TcpOptionsReceived {
  opt.saw_tstamp = true;
  opt.rcv_tsval = get32(head, at + 2);
  opt.rcv_tsecr = get32(head, at + 6);
  return opt;
}

export const tcpParse = (k: Kernel) => ({
  /** Reads a segment's options, quickly if it has none or only a timestamp. */
  tcp_fast_parse_options(skb: SkBuff): Readonly<TcpOptionsReceived> {
    if (skb.th.size === TCP_HEADER_SIZE) return NO_OPTIONS;
    return (
      (skb.th.size === TCP_HEADER_SIZE + TCPOLEN_TSTAMP_ALIGNED && k.tcp_parse_aligned_timestamp(skb)) ||
      k.tcp_parse_options(skb)
    );
  },

  /** The options of a segment that has room for just a timestamp, if that is in its usual place. */
  tcp_parse_aligned_timestamp({ head, iph }: SkBuff): TcpOptionsReceived | null {
    const at = iph.start + TCP_HEADER_SIZE;
    return get32(head, at) === TSTAMP_PREFIX ? readTimestamp(head, at + 2, new TcpOptionsReceived()) : null;
  },

  /** Reads a segment's options. Those of the wrong length are passed over. */
  tcp_parse_options(skb: SkBuff): TcpOptionsReceived {
    const { head } = skb;
    const { tcp_sack, tcp_timestamps, tcp_window_scaling } = cpu.net.sysctl;
    const opt = new TcpOptionsReceived();
    for (const at of optionOffsets(head, skb.iph.start, skb.th)) {
      const length = head[at + 1];
      switch (head[at]) {
        case TCPOPT_MSS:
          if (length === 4 && get16(head, at + 2) > 0)
            opt.mss_clamp = Math.max(get16(head, at + 2), LEAST_MSS);
          break;
        case TCPOPT_WINDOW:
          opt.wscale_ok = length === 3 && tcp_window_scaling;
          if (opt.wscale_ok) opt.snd_wscale = Math.min(head[at + 2], MAX_WSCALE);
          break;
        case TCPOPT_SACK_PERM:
          opt.sack_ok = length === 2 && tcp_sack;
          break;
        case TCPOPT_SACK:
          opt.sacks = [];
          for (let block = at + 2; block + 8 <= at + length; block += 8) {
            opt.sacks.push({ start_seq: get32(head, block), end_seq: get32(head, block + 4) });
          }
          break;
        case TCPOPT_TIMESTAMP:
          if (length === 10 && tcp_timestamps) readTimestamp(head, at, opt);
          break;
        default:
          k.unknownOption(skb, at, opt);
      }
    }
    return opt;
  },

  /** TCP ignores an option that it does not know (RFC 1122, section 4.2.2.5). */
  unknownOption(_skb: SkBuff, _at: number, _opt: TcpOptionsReceived): void {},

  /** Uses those of our options that the peer's SYN has too. */
  agreeOnOptions(sk: TcpSock, opt: Readonly<TcpOptionsReceived>): void {
    sk.mss_clamp = opt.mss_clamp;
    sk.sack_ok = opt.sack_ok;
    sk.tstamp_ok = opt.saw_tstamp;
    sk.ts_recent = opt.rcv_tsval;
    sk.ts_recent_stamp = now();
    sk.wscale_ok = opt.wscale_ok;
    sk.snd_wscale = opt.snd_wscale;
    if (!opt.wscale_ok) sk.rcv_wscale = 0;
  },
});
