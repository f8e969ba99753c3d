// Path MTU discovery (RFC 1191, RFC 8201). A router drops a packet that its next link cannot take, and says how much
// would fit. That loss is no sign of congestion: the data is cut smaller and sent again at once, with the same window.

import { type Kernel, skb_add_data, SKB_OVERHEAD, type SkBuff } from '@lab/kernel';
import { allocBytes, before, TCPHDR_PSH } from '@lab/wire';
import { tcp_current_ssthresh } from '../congestion/reduction.ts';
import { TCPCB_LOST, TCPCB_SACKED_ACKED, TCPCB_SACKED_RETRANS } from '../tcp-skb.ts';
import type { TcpSock } from '../tcp-sock.ts';

const wasSent = (sk: TcpSock, skb: SkBuff): boolean => before(skb.cb.seq, sk.snd_nxt);

/** Moves what is left of one segment to the front of the next. */
function carryOver(sk: TcpSock, rest: SkBuff, next: SkBuff): void {
  const { page, page_offset, len } = next;
  Object.assign(next, { page: allocBytes(rest.len + len), page_offset: 0, len: 0 });
  skb_add_data(next, rest.page, rest.page_offset, rest.len);
  skb_add_data(next, page, page_offset, len);
  next.cb.seq = rest.cb.seq;
  if (wasSent(sk, rest)) sk.packets_out--;
  sk.sk_write_queue.eat(rest);
  sk.sk_write_queue.recharge(next, SKB_OVERHEAD + next.len);
}

/** The scoreboard counts packets, and there are more of them now. */
function recount(sk: TcpSock): void {
  const marks = sk.sk_write_queue
    .all()
    .slice(0, sk.packets_out)
    .map(({ cb }) => cb.sacked);
  const count = (mark: number): number => marks.filter((sacked) => sacked & mark).length;
  const reach = (mark: number): number => marks.findLastIndex((sacked) => sacked & mark) + 1;
  sk.lost_out = count(TCPCB_LOST);
  sk.retrans_out = count(TCPCB_SACKED_RETRANS);
  sk.sacked_out = sk.sack_ok
    ? count(TCPCB_SACKED_ACKED)
    : Math.min(sk.sacked_out, sk.packets_out - sk.lost_out);
  sk.fackets_out = reach(TCPCB_SACKED_ACKED);
  sk.lost_cnt_hint = reach(TCPCB_LOST);
  sk.retransmit_cnt_hint = 0;
}

export const tcpPathMtu = (k: Kernel) => ({
  /** Makes segments fit the MTU that ICMP has reported. Under the socket's lock. */
  tcp_v4_mtu_reduced(sk: TcpSock): void {
    if (sk.sk_state === 'CLOSE') return;
    k.tcp_sync_mss(sk);
    k.tcp_simple_retransmit(sk);
  },

  /** Sends again what was too large, without shrinking the congestion window. */
  tcp_simple_retransmit(sk: TcpSock): void {
    if (sk.extra_segs_out > 0) k.tcp_split_flight(sk);
    const tooLarge = sk.sk_write_queue.all().filter((skb) => skb.len > k.payloadRoom(sk, skb));
    if (tooLarge.length === 0) return;
    const lost = tooLarge.filter((skb) => wasSent(sk, skb) && !(skb.cb.sacked & TCPCB_SACKED_ACKED));
    for (const { cb } of lost) cb.sacked = (cb.sacked & ~TCPCB_SACKED_RETRANS) | TCPCB_LOST;
    k.cutToPathMtu(sk);
    recount(sk);
    if (lost.length === 0) return;
    if (sk.icsk_ca_state !== 'Loss') {
      sk.snd_ssthresh = tcp_current_ssthresh(sk);
      sk.undo_marker = null;
      sk.frto = false;
      sk.high_seq = sk.snd_nxt;
      sk.icsk_ca_state = 'Loss';
    }
    k.tcp_xmit_retransmit_queue(sk);
  },

  /** Cuts the write queue anew. Bytes of one write fill the new segments, unless options tie them to their old one. */
  cutToPathMtu(sk: TcpSock): void {
    const queue = sk.sk_write_queue;
    for (let index = 0, skb; (skb = queue.at(index)); index++) {
      const room = k.payloadRoom(sk, skb);
      if (skb.len <= room) continue;
      k.cutSegment(sk, skb, room);
      const [rest, next] = [queue.at(index + 1) as SkBuff, queue.at(index + 2)];
      if (!next || room < sk.mss_cache || rest.len >= room || rest.cb.tcp_flags & TCPHDR_PSH) continue;
      if (next.cb.sacked === rest.cb.sacked && wasSent(sk, next) === wasSent(sk, rest))
        carryOver(sk, rest, next);
    }
  },

  /** How much payload fits beside the options that go with a queued segment. */
  payloadRoom(sk: TcpSock, _skb: SkBuff): number {
    return sk.mss_cache;
  },

  /** Cuts a segment in two that both have its options. */
  cutSegment(sk: TcpSock, skb: SkBuff, len: number): void {
    k.tcp_fragment(sk, skb, len);
  },
});
