// Every segment of a connection leaves through `tcp_transmit_skb`.

import {
  type Kernel,
  MAX_HEADER,
  now,
  sk_can_gso,
  skb_checksum,
  skb_cloned,
  skb_push,
  type SkBuff,
  sock_owned_by_me,
  type SockCommon,
} from '@lab/kernel';
import {
  csum_fold,
  csum_partial,
  pseudoHeaderSum,
  put16,
  seqAdd,
  TCP_CHECKSUM_OFFSET,
  TCP_HEADER_SIZE,
  TCP_URG_PTR_OFFSET,
  TCPHDR_ACK,
  TCPHDR_FIN,
  TCPHDR_SYN,
  TCPHDR_URG,
  writeTcpHeader,
} from '@lab/wire';
import { restartsAfterIdle } from '../congestion/validation.ts';
import { tcp_event_ack_sent } from '../input/ack-policy.ts';
import type { TcpSock } from '../tcp-sock.ts';
import { urgentPointer } from '../urgent.ts';
import { hasSacks, type TcpOutOptions } from './options.ts';

/** The addresses and ports of a segment, with the sender's first. */
export type Tuple = Pick<SockCommon, 'inet_saddr' | 'inet_sport' | 'inet_daddr' | 'inet_dport'>;

export const tcpTransmit = (k: Kernel) => ({
  /** Gives a segment its header and hands it to IP. With `clone_it` the skb stays queued. Under the socket's lock. */
  tcp_transmit_skb(sk: TcpSock, queued: SkBuff, clone_it: boolean): void {
    sock_owned_by_me(sk);
    queued.cb.when = now();
    if (sk_can_gso(sk) && queued.len > 0) k.tcp_init_tso_segs(sk, queued);
    const skb = clone_it ? k.copyForTransmit(queued) : queued;
    const flags = skb.cb.tcp_flags;

    const opts = flags & TCPHDR_SYN ? k.tcp_syn_options(sk) : k.tcp_established_options(sk, skb);
    const window = flags & TCPHDR_SYN ? sk.rcv_wnd : k.tcp_select_window(sk);
    if (sk.ecn_flags && !(flags & TCPHDR_SYN)) k.tcp_ecn_send(sk, skb);
    k.pushHeader(sk, skb, sk.rcv_nxt, window, opts, urgentPointer(sk, skb.cb.seq));

    // Data that had no room for the SACK blocks does not replace the ACK that carries them.
    const tellsAll = skb.len === 0 || opts.sacks.length > 0 || !hasSacks(sk);
    if (flags & TCPHDR_ACK && tellsAll) tcp_event_ack_sent(sk);
    if (skb.len > 0) k.tcp_event_data_sent(sk);
    sk.icsk_af_ops.queue_xmit(sk, skb);
  },

  /** Data is going out: perhaps after a pause, or so soon after the peer's that it is an answer. */
  tcp_event_data_sent(sk: TcpSock): void {
    if (restartsAfterIdle(sk)) k.tcp_cwnd_restart(sk);
    sk.lsndtime = now();
    if (now() - sk.icsk_ack.lrcvtime < sk.icsk_ack.ato) sk.icsk_ack.pingpong = true;
  },

  /** The header goes into the headroom, so if a clone shares that already, this one needs its own. */
  copyForTransmit(skb: SkBuff): SkBuff {
    return skb_cloned(skb) ? k.pskb_copy(skb) : k.skb_clone(skb);
  },

  /** Writes the header in front of the payload. */
  pushHeader(
    tuple: Tuple,
    skb: SkBuff,
    ack_seq: number,
    window: number,
    opts: TcpOutOptions,
    urg_ptr = 0,
  ): void {
    const { seq, tcp_flags } = skb.cb;
    const flags = urg_ptr > 0 ? tcp_flags | TCPHDR_URG : tcp_flags;
    const size = TCP_HEADER_SIZE + opts.size;
    const th = { source: tuple.inet_sport, dest: tuple.inet_dport, seq, ack_seq, size, flags, window };
    writeTcpHeader(skb.head, skb_push(skb, size), th);
    if (urg_ptr > 0) put16(skb.head, skb.data + TCP_URG_PTR_OFFSET, urg_ptr);
    k.tcp_options_write(skb, opts);
    k.tcp_v4_send_check(tuple, skb);
  },

  /** Fills in the checksum. For a large skb it only makes a start, from which GSO finishes that of each segment. */
  tcp_v4_send_check(tuple: Tuple, skb: SkBuff): void {
    if (skb.gso_size > 0) {
      const start = ~csum_fold(pseudoHeaderSum(tuple.inet_saddr, tuple.inet_daddr, 0));
      return put16(skb.head, skb.data + TCP_CHECKSUM_OFFSET, start);
    }
    const pseudo = pseudoHeaderSum(tuple.inet_saddr, tuple.inet_daddr, MAX_HEADER - skb.data + skb.len);
    const sum = pseudo + csum_partial(skb.head, skb.data, MAX_HEADER) + skb_checksum(skb);
    put16(skb.head, skb.data + TCP_CHECKSUM_OFFSET, csum_fold(sum));
  },

  /** A segment with flags and no data. */
  tcp_init_nondata_skb(seq: number, flags: number): SkBuff {
    const skb = k.allocSkb(0);
    skb.cb.seq = seq;
    skb.cb.end_seq = flags & (TCPHDR_SYN | TCPHDR_FIN) ? seqAdd(seq, 1) : seq;
    skb.cb.tcp_flags = flags;
    return skb;
  },
});
