// How much a sender with GSO puts into one skb, and how much of that it sends at once. Linux's names say TSO, for a
// device that does the cutting itself; to TCP that is all the same.

import { GSO_MAX_PAYLOAD, type Kernel, now, skb_grow, SKB_OVERHEAD, type SkBuff } from '@lab/kernel';
import { MS } from '@lab/sim';
import { seqDiff, TCPHDR_FIN } from '@lab/wire';
import { tcp_bound_to_half_wnd } from '../output/write.ts';
import { tcp_packets_in_flight, tcp_wnd_end, type TcpSock } from '../tcp-sock.ts';
import { tcp_urg_mode } from '../urgent.ts';
import { segmentSize } from './flight.ts';

/** The defaults of the sysctls with these names. */
const TCP_MIN_TSO_SEGS = 2;
const TCP_TSO_WIN_DIVISOR = 3;

/** Two ticks of the clock. An skb that has waited so long goes with the next ACK. */
const LONGEST_DEFERRAL = 2 * MS;

const wholeSegments = (bytes: number, mss: number): number => bytes - (bytes % mss);

/** Makes a size for skbs whole segments, and no more than an skb holds or half the peer's window, if that is known. */
export function boundedGoal(sk: TcpSock, goal: number, mss: number): number {
  const bytes = Math.min(sk.max_window > 0 ? tcp_bound_to_half_wnd(sk, goal) : goal, GSO_MAX_PAYLOAD);
  return Math.max(mss, wholeSegments(bytes, mss));
}

/** How many more segments the congestion window has room for. */
export const cwndQuota = (sk: TcpSock): number => Math.max(0, sk.snd_cwnd - tcp_packets_in_flight(sk));

/** A window that is left partly empty only to save up room counts as full, for a round trip. So it can still grow. */
function noteCwndLimited(sk: TcpSock): void {
  sk.is_cwnd_limited = true;
  sk.max_packets_out = Math.max(sk.max_packets_out, sk.packets_out);
  sk.max_packets_seq = sk.snd_nxt;
}

export const tcpTsoSize = (k: Kernel) => ({
  /** The size for an skb: what the connection moves in a millisecond, so that a slow path gets no long bursts. */
  tcp_xmit_size_goal(sk: TcpSock, mss: number): number {
    const segments = Math.max(TCP_MIN_TSO_SEGS, Math.floor((sk.snd_cwnd * MS) / (sk.srtt || Infinity)));
    return boundedGoal(sk, segments * mss, mss);
  },

  /** Gives the last skb of the write queue room for more bytes. So a short write does not pay for a whole `size_goal`. */
  sk_page_frag_refill(sk: TcpSock, skb: SkBuff, bytes: number, size_goal: number): void {
    const size = Math.min(2 * skb.len + bytes, size_goal);
    skb_grow(skb, size);
    sk.sk_write_queue.recharge(skb, SKB_OVERHEAD + size);
  },

  /** Cuts the send head down to what may go now. False if it is to wait until more may. */
  tcp_tso_fit(sk: TcpSock, skb: SkBuff): boolean {
    const mss = segmentSize(k, sk, skb);
    if (skb.len <= mss) return true;
    const send_win = k.tcp_snd_wnd_test(sk, skb) ? Infinity : seqDiff(tcp_wnd_end(sk), skb.cb.seq);
    const room = Math.min(cwndQuota(sk) * mss, send_win);
    if (room < mss || k.tcp_tso_should_defer(sk, skb, room, mss)) return false;
    const limit = k.tcp_mss_split_point(sk, skb, tcp_urg_mode(sk) ? mss : room, mss);
    if (limit < skb.len) k.tso_fragment(sk, skb, limit);
    return true;
  },

  /** Whether to wait for ACKs to make more room. Or else each ACK would let out a sliver, and skbs would never be large. */
  tcp_tso_should_defer(sk: TcpSock, skb: SkBuff, room: number, mss: number): boolean {
    const since = Math.min(sk.tso_deferred, now());
    sk.tso_deferred = Infinity;
    if (room >= skb.len || skb.cb.tcp_flags & TCPHDR_FIN || sk.icsk_ca_state !== 'Open') return false;
    // Only an ACK ends the wait, and the peer may delay that for a lone segment.
    if (sk.packets_out < 2 || now() - since >= LONGEST_DEFERRAL) return false;
    if (room >= Math.min(sk.snd_wnd, sk.snd_cwnd * mss) / TCP_TSO_WIN_DIVISOR) return false;
    sk.tso_deferred = since;
    if (room >= cwndQuota(sk) * mss) noteCwndLimited(sk);
    return true;
  },

  /** How much of an skb to send, given the room: whole segments, and a short last one only if Nagle's rule allows. */
  tcp_mss_split_point(sk: TcpSock, skb: SkBuff, room: number, mss: number): number {
    if (skb.len <= room && k.tcp_nagle_test(sk, skb, Infinity)) return skb.len;
    return wholeSegments(Math.min(skb.len, room), mss);
  },

  /** A probe is one segment, however large the send head is. */
  tcp_tso_cut_probe(sk: TcpSock, skb: SkBuff): void {
    const mss = segmentSize(k, sk, skb);
    if (skb.len > mss) k.tso_fragment(sk, skb, mss);
  },

  /** Cuts an unsent skb in two. */
  tso_fragment(sk: TcpSock, skb: SkBuff, len: number): void {
    k.tcp_fragment(sk, skb, len);
  },
});
