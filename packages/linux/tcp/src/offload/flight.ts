// Large skbs that have been sent. `packets_out` and the congestion window count their segments. The scoreboard marks
// whole skbs, so at the first hint of a loss all in flight are cut into single segments. Linux cuts only where it must.

import { type Kernel, skb_gso_segs, SKB_OVERHEAD, type SkBuff } from '@lab/kernel';
import type { TcpSock } from '../tcp-sock.ts';

/** The skbs that are out have come to hold so many segments more, or fewer. */
export function tcp_adjust_pcount(sk: TcpSock, change: number): void {
  sk.packets_out += change;
  sk.extra_segs_out += change;
}

/** The payload of each segment of an unsent skb. Whoever gives an skb options of its own sets that beforehand. */
export const segmentSize = (k: Kernel, sk: TcpSock, skb: SkBuff): number =>
  skb.gso_size || k.tcp_current_mss(sk);

export const tcpTsoFlight = (k: Kernel) => ({
  /** An skb is about to be sent. If that is for the first time, it may be longer than a segment. */
  tcp_init_tso_segs(sk: TcpSock, skb: SkBuff): void {
    if (skb.gso_size === 0 && skb.cb.seq === sk.snd_nxt)
      k.tcp_set_skb_tso_segs(sk, skb, k.tcp_current_mss(sk));
  },

  /** Notes the size of an skb's segments, if it has several. */
  tcp_set_skb_tso_segs(_sk: TcpSock, skb: SkBuff, mss: number): void {
    skb.gso_size = skb.len > mss ? mss : 0;
  },

  /** An ACK ends in the middle of a large skb: takes the segments before that point off it. Returns how many. */
  tcp_tso_acked(sk: TcpSock, skb: SkBuff): number {
    const segments = skb_gso_segs(skb);
    k.tcp_trim_head(sk, skb);
    const acked = segments - skb_gso_segs(skb);
    tcp_adjust_pcount(sk, -acked);
    sk.sk_write_queue.recharge(skb, SKB_OVERHEAD + skb.len);
    return acked;
  },

  /** Cuts every skb that is out into single segments. The large ones are the latest, so it starts from the end. */
  tcp_split_flight(sk: TcpSock): void {
    const queue = sk.sk_write_queue;
    for (let index = sk.packets_out - sk.extra_segs_out - 1; sk.extra_segs_out > 0; index--) {
      const skb = queue.at(index) as SkBuff;
      const [{ gso_size }, segments] = [skb, skb_gso_segs(skb)];
      tcp_adjust_pcount(sk, 1 - segments);
      skb.gso_size = 0;
      for (let kept = segments - 1; kept > 0; kept--) k.cutSegment(sk, skb, kept * gso_size);
    }
  },
});
