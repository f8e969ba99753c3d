// Which of the sent segments have arrived: the SACK blocks of an ACK, on the scoreboard (RFC 2018).

import { type Kernel, now, type SkBuff } from '@lab/kernel';
import { after, before } from '@lab/wire';
import { FLAG_DATA_SACKED, FLAG_DSACKING_ACK, FLAG_ORIG_SACK_ACKED } from '../input/ack-flags.ts';
import { TCPCB_EVER_RETRANS, TCPCB_LOST, TCPCB_SACKED_ACKED, TCPCB_SACKED_RETRANS } from '../tcp-skb.ts';
import type { SackBlock, TcpSock } from '../tcp-sock.ts';
import { tcp_is_fack } from './scoreboard.ts';

const covers = ({ start_seq, end_seq }: SackBlock, { cb }: SkBuff): boolean =>
  !before(cb.seq, start_seq) && !after(cb.end_seq, end_seq);

/** Counts the retransmissions that a DSACK shows to be needless. Returns the index of the first that came late. */
function tagDuplicates(sk: TcpSock, block: SackBlock): number {
  const queue = sk.sk_write_queue;
  const needless = (end_seq: number): void => {
    if (sk.undo_marker !== null && sk.undo_retrans > 0 && after(end_seq, sk.undo_marker)) sk.undo_retrans--;
  };
  let reord = sk.packets_out;
  if (!after(block.end_seq, sk.rx_ack.prior_snd_una)) needless(block.end_seq);
  for (
    let index = queue.search((skb) => !before(skb.cb.seq, block.start_seq));
    index < sk.packets_out;
    index++
  ) {
    const skb = queue.at(index) as SkBuff;
    if (!covers(block, skb)) break;
    if (!(skb.cb.sacked & TCPCB_EVER_RETRANS)) continue;
    needless(skb.cb.end_seq);
    if (skb.cb.sacked & TCPCB_SACKED_ACKED) reord = Math.min(reord, index);
  }
  return reord;
}

export const tcpSack = (k: Kernel) => ({
  /** Marks the segments that an ACK's SACK blocks cover, and learns from the order in which they have come. */
  tcp_sacktag_write_queue(sk: TcpSock, blocks: readonly SackBlock[]): void {
    if (sk.extra_segs_out > 0) k.tcp_split_flight(sk);
    let reord = sk.packets_out;
    if (blocks.length > 0 && k.tcp_check_dsack(sk, blocks)) {
      sk.rx_ack.flag |= FLAG_DSACKING_ACK;
      reord = tagDuplicates(sk, blocks[0]);
    }
    const valid = blocks.filter((block) => k.tcp_is_sackblock_valid(sk, block));
    for (const block of valid) reord = Math.min(reord, k.tcp_sacktag_walk(sk, block));
    sk.recv_sack_cache = valid;

    if (sk.icsk_ca_state === 'Recovery' && sk.retrans_out > 0 && sk.fackets_out > 0 && tcp_is_fack(sk))
      k.tcp_mark_lost_retrans(sk);
    if (reord < sk.fackets_out && (sk.icsk_ca_state !== 'Loss' || sk.undo_marker !== null))
      k.tcp_update_reordering(sk, sk.fackets_out - reord);
  },

  /** A block must lie within what is outstanding. */
  tcp_is_sackblock_valid(sk: TcpSock, { start_seq, end_seq }: SackBlock): boolean {
    return after(start_seq, sk.snd_una) && before(start_seq, end_seq) && !after(end_seq, sk.snd_nxt);
  },

  /** Whether a block covers all of a segment. */
  tcp_match_skb_to_sack(skb: SkBuff, block: SackBlock): boolean {
    return covers(block, skb);
  },

  /** Tags a segment as arrived. True if it was sent only once, and has come after later ones. */
  tcp_sacktag_one(sk: TcpSock, { cb }: SkBuff, index: number): boolean {
    const { rx_ack } = sk;
    if (cb.sacked & TCPCB_SACKED_ACKED) return false;
    // If it was not taken for lost, only one of its two copies has left the network.
    if (cb.sacked & TCPCB_LOST) {
      sk.lost_out--;
      if (cb.sacked & TCPCB_SACKED_RETRANS) sk.retrans_out--;
      cb.sacked &= ~(TCPCB_LOST | TCPCB_SACKED_RETRANS);
    }
    cb.sacked |= TCPCB_SACKED_ACKED;
    sk.sacked_out++;
    sk.fackets_out = Math.max(sk.fackets_out, index + 1);
    rx_ack.flag |= FLAG_DATA_SACKED;
    if (cb.sacked & TCPCB_EVER_RETRANS) return false;

    if (!after(cb.end_seq, sk.high_seq)) rx_ack.flag |= FLAG_ORIG_SACK_ACKED;
    if (rx_ack.sack_rtt === Infinity) rx_ack.sack_rtt = now() - cb.when;
    return index < rx_ack.prior_fackets;
  },

  /** Tags the segments inside a block, past those that the last ACK had. Returns the index of the first that came late. */
  tcp_sacktag_walk(sk: TcpSock, block: SackBlock): number {
    const queue = sk.sk_write_queue;
    let reord = sk.packets_out;
    for (let index = queue.search((skb) => !before(skb.cb.seq, block.start_seq)); index < sk.packets_out;) {
      const skb = queue.at(index) as SkBuff;
      if (!k.tcp_match_skb_to_sack(skb, block)) break;
      const seen = sk.recv_sack_cache?.find((cached) => covers(cached, skb));
      if (!seen && k.tcp_sacktag_one(sk, skb, index)) reord = Math.min(reord, index);
      index = seen ? queue.search((other) => after(other.cb.end_seq, seen.end_seq)) : index + 1;
    }
    return reord;
  },

  /** Without SACK, each duplicate ACK stands for one segment that has left the network (NewReno, RFC 6582). */
  emulateSack(sk: TcpSock, acked: number, duplicate: boolean): void {
    // After a timeout, duplicates may just answer our own retransmissions.
    const counts = duplicate && (sk.icsk_ca_state !== 'Loss' || after(sk.snd_nxt, sk.high_seq));
    const sacked = counts ? sk.sacked_out + 1 : Math.max(0, sk.sacked_out - Math.max(0, acked - 1));
    sk.sacked_out = Math.min(sacked, Math.max(0, sk.packets_out - Math.max(sk.lost_out, 1)));
    // More duplicates than segments beyond the gap: then that was no gap.
    if (sk.sacked_out < sacked) k.tcp_update_reordering(sk, sk.packets_out + acked);
    if (acked > 0 && sk.icsk_ca_state !== 'Recovery') sk.sacked_out = 0;
  },
});
