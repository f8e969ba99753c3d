// Which of the queued segments may be sent now.

import { type Kernel, type NetDevice, sk_can_gso, skb_gso_segs, type SkBuff } from '@lab/kernel';
import { after, before, seqAdd, TCPHDR_FIN, TCPHDR_PSH } from '@lab/wire';
import { timerIsLent } from '../congestion/rtt.ts';
import { tcp_adjust_pcount } from '../offload/flight.ts';
import { tcp_packets_in_flight, tcp_send_head, tcp_wnd_end, type TcpSock } from '../tcp-sock.ts';
import { advertisedMss, timestampSize } from './options.ts';

const SMALLEST_SEGMENT = 48;

/** Halving a window below this would only make its segments tinier. */
const TINY_WINDOW = 512;

/** With segments of half its largest window, even a peer with a small buffer takes two at a time. */
export const tcp_bound_to_half_wnd = ({ max_window }: TcpSock, mss: number): number =>
  Math.min(mss, Math.max(max_window < TINY_WINDOW ? max_window : max_window >> 1, SMALLEST_SEGMENT));

export const tcpWrite = (k: Kernel) => ({
  /** Works out how much payload fits a segment that the link, the peer and the peer's window all take. */
  tcp_sync_mss(sk: TcpSock): void {
    const mss = k.tcp_mtu_to_mss(sk);
    sk.mss_cache = sk.max_window > 0 ? tcp_bound_to_half_wnd(sk, mss) : mss;
  },

  /** What is left of the path's MTU behind the headers and a timestamp, or what the peer takes if that is less. */
  tcp_mtu_to_mss(sk: TcpSock): number {
    return Math.min(sk.mss_clamp, advertisedMss(sk.sk_dst_cache as NetDevice, sk)) - timestampSize(sk);
  },

  /** The size of a full segment. */
  tcp_current_mss(sk: TcpSock): number {
    return sk.mss_cache;
  },

  /** Sends, if anything is unsent. */
  tcp_push_pending_frames(sk: TcpSock): void {
    if (tcp_send_head(sk)) k.__tcp_push_pending_frames(sk, k.tcp_current_mss(sk));
  },

  /** Sends what it can. If nothing is in flight then, no ACK will come to go on from, so a timer must. */
  __tcp_push_pending_frames(sk: TcpSock, mss?: number): void {
    if (sk.sk_state === 'CLOSE') return;
    k.tcp_write_xmit(sk, mss);
    if (sk.packets_out === 0 && tcp_send_head(sk)) k.tcp_check_probe_timer(sk);
  },

  /** Sends new segments while both windows and Nagle's rule allow. Under the socket's lock. */
  tcp_write_xmit(sk: TcpSock, mss = sk.mss_cache): void {
    const { snd_nxt } = sk;
    for (let skb; (skb = tcp_send_head(sk));) {
      if (sk_can_gso(sk) && !k.tcp_tso_fit(sk, skb)) break;
      if (!k.tcp_cwnd_test(sk, skb) || !k.tcp_snd_wnd_test(sk, skb) || !k.tcp_nagle_test(sk, skb, mss)) break;
      k.tcp_transmit_skb(sk, skb, true);
      k.tcp_event_new_data_sent(sk, skb);
      if (skb.len < skb_gso_segs(skb) * mss) sk.snd_sml = skb.cb.end_seq;
    }
    if (sk.snd_nxt === snd_nxt) return;
    k.tcp_schedule_loss_probe(sk);
    k.tcp_cwnd_validate(sk);
  },

  /** Whether `tcp_write_xmit` would send something. */
  tcp_may_send_now(sk: TcpSock): boolean {
    const skb = tcp_send_head(sk);
    if (!skb || !k.tcp_cwnd_test(sk, skb) || !k.tcp_snd_wnd_test(sk, skb)) return false;
    return k.tcp_nagle_test(sk, skb, k.tcp_current_mss(sk));
  },

  /** Whether the network has room for another segment. The last of all, with the FIN, need not wait for that. */
  tcp_cwnd_test(sk: TcpSock, skb?: SkBuff): boolean {
    return tcp_packets_in_flight(sk) < sk.snd_cwnd || (!!skb && (skb.cb.tcp_flags & TCPHDR_FIN) !== 0);
  },

  /** Whether the peer has room for a segment. A bare FIN needs none. */
  tcp_snd_wnd_test(sk: TcpSock, skb: SkBuff): boolean {
    return skb.len === 0 || !after(seqAdd(skb.cb.seq, skb.len), tcp_wnd_end(sk));
  },

  /** Counts the send head as sent, and starts the retransmit timer if it is the only one. */
  tcp_event_new_data_sent(sk: TcpSock, skb: SkBuff): void {
    sk.snd_nxt = skb.cb.end_seq;
    const segments = skb_gso_segs(skb);
    sk.prr_out += segments;
    k.tcp_advance_send_head(sk);
    tcp_adjust_pcount(sk, segments - 1);
    if (sk.packets_out === segments || timerIsLent(sk)) k.tcp_rearm_rto(sk);
  },

  /** The send head is the skb behind those that are out. */
  tcp_advance_send_head(sk: TcpSock): void {
    sk.packets_out++;
  },

  /** Cuts a queued segment in two after `len` bytes. It must not be on the scoreboard as lost or SACKed. */
  tcp_fragment(sk: TcpSock, skb: SkBuff, len: number): void {
    const rest = k.skb_split(skb, len);
    rest.cb.seq = skb.cb.end_seq = seqAdd(skb.cb.seq, len);
    skb.cb.tcp_flags &= ~(TCPHDR_FIN | TCPHDR_PSH);
    if (skb.list === sk.sk_write_queue && before(skb.cb.seq, sk.snd_nxt)) sk.packets_out++;
  },
});
