// Which of the sent segments are lost: those that more segments have overtaken than the path is known to reorder.

import type { Kernel, SkBuff } from '@lab/kernel';
import { after, seqMin } from '@lab/wire';
import { TCPCB_EVER_RETRANS, TCPCB_LOST, TCPCB_SACKED_ACKED, TCPCB_SACKED_RETRANS } from '../tcp-skb.ts';
import type { TcpSock } from '../tcp-sock.ts';

const TCP_MAX_REORDERING = 127;

/** Forward acknowledgement: every hole below the highest SACK counts as if it had overtaken, too. */
export const tcp_is_fack = (sk: TcpSock): boolean => sk.sack_ok && sk.fack_ok;

/** How many packets lie up to the highest one that is known to have arrived. */
export const tcp_fackets_out = (sk: TcpSock): number => (sk.sack_ok ? sk.fackets_out : sk.sacked_out + 1);

const skbAt = (sk: TcpSock, index: number): SkBuff => sk.sk_write_queue.at(index) as SkBuff;

/** How many packets from the first on have `reordering` SACKed ones above them (RFC 6675, section 4). */
function belowEnoughSacks(sk: TcpSock): number {
  let index = sk.fackets_out;
  for (let sacked = 0; index > 0 && sacked < sk.reordering;)
    if (skbAt(sk, --index).cb.sacked & TCPCB_SACKED_ACKED) sacked++;
  return index;
}

export const tcpScoreboard = (k: Kernel) => ({
  /** Marks as lost what later segments have overtaken. Without SACK that is only ever the first. */
  tcp_update_scoreboard(sk: TcpSock, fast_rexmit = true): void {
    if (!sk.sack_ok) return k.tcp_mark_head_lost(sk, 1);
    const bySacks = tcp_is_fack(sk)
      ? Math.max(1, sk.fackets_out - sk.reordering)
      : Math.max(Number(fast_rexmit), belowEnoughSacks(sk));
    const byRetransmission = sk.sk_write_queue.search((skb) => after(skb.cb.end_seq, sk.overtaken_seq));
    k.tcp_mark_head_lost(sk, Math.max(bySacks, byRetransmission));
  },

  /** Of so many packets from the first on, marks those as lost that are not SACKed. */
  tcp_mark_head_lost(sk: TcpSock, packets: number): void {
    while (sk.lost_cnt_hint < Math.min(packets, sk.packets_out))
      k.tcp_skb_mark_lost(sk, skbAt(sk, sk.lost_cnt_hint++));
  },

  /** Marks a segment as lost, unless it has arrived or is marked already. */
  tcp_skb_mark_lost(sk: TcpSock, { cb }: SkBuff): void {
    if (cb.sacked & (TCPCB_LOST | TCPCB_SACKED_ACKED)) return;
    cb.sacked |= TCPCB_LOST;
    sk.lost_out++;
  },

  /** A retransmission is lost too, if data that was sent after it has arrived. */
  tcp_mark_lost_retrans(sk: TcpSock): void {
    const highest = skbAt(sk, sk.fackets_out - 1).cb.end_seq;
    if (!after(highest, sk.lost_retrans_low)) return;
    sk.lost_retrans_low = sk.snd_nxt;
    for (let index = 0, left = sk.retrans_out; left > 0 && index < sk.packets_out; index++) {
      const { cb } = skbAt(sk, index);
      if (!(cb.sacked & TCPCB_SACKED_RETRANS)) continue;
      left--;
      if (after(highest, cb.ack_seq)) {
        cb.sacked &= ~TCPCB_SACKED_RETRANS;
        sk.retrans_out--;
        sk.retransmit_cnt_hint = Math.min(sk.retransmit_cnt_hint, index);
        k.tcp_mark_head_lost(sk, index + 1);
      } else {
        sk.lost_retrans_low = seqMin(sk.lost_retrans_low, cb.ack_seq);
      }
    }
  },

  /** A segment has come `metric` places late. Then neither holes nor a few duplicate ACKs are proof of loss any more. */
  tcp_update_reordering(sk: TcpSock, metric: number): void {
    if (metric > 0) sk.do_early_retrans = false;
    if (metric <= sk.reordering) return;
    sk.reordering = Math.min(metric, TCP_MAX_REORDERING);
    sk.fack_ok = false;
  },

  /** After a timeout all is lost that was not SACKed. If the first was SACKed, the peer has gone back on that too. */
  markAllLost(sk: TcpSock): void {
    const reneged = skbAt(sk, 0).cb.sacked & TCPCB_SACKED_ACKED;
    const kept = TCPCB_EVER_RETRANS | (reneged ? 0 : TCPCB_SACKED_ACKED);
    if (reneged || !sk.sack_ok) sk.sacked_out = sk.fackets_out = 0;
    k.tcp_clear_retrans_partial(sk);
    for (sk.lost_cnt_hint = 0; sk.lost_cnt_hint < sk.packets_out; sk.lost_cnt_hint++) {
      const skb = skbAt(sk, sk.lost_cnt_hint);
      skb.cb.sacked &= kept;
      if (skb.cb.sacked & TCPCB_SACKED_ACKED) continue;
      skb.cb.sacked |= TCPCB_LOST;
      sk.lost_out++;
    }
  },

  /** Forgets what was taken for lost and what was sent again, but not what was SACKed. */
  tcp_clear_retrans_partial(sk: TcpSock): void {
    sk.lost_out = sk.retrans_out = sk.retransmit_cnt_hint = 0;
    sk.recv_sack_cache = null;
  },

  /** Nothing was lost after all. */
  unmarkLost(sk: TcpSock): void {
    for (let index = 0; index < sk.packets_out; index++) skbAt(sk, index).cb.sacked &= ~TCPCB_LOST;
    sk.lost_out = sk.lost_cnt_hint = sk.retransmit_cnt_hint = 0;
  },
});
