// Which of the sent segments have arrived, and which are lost (RFC 2018, with Linux's forward acknowledgement).

import type { Kernel, SkBuff } from '@lab/kernel';
import { after, before } from '@lab/wire';
import { TCPCB_EVER_RETRANS, TCPCB_LOST, TCPCB_SACKED_ACKED, TCPCB_SACKED_RETRANS } from '../tcp-skb.ts';
import type { SackBlock, TcpSock } from '../tcp-sock.ts';

/** A segment is lost once this many later ones have arrived. */
export const TCP_FASTRETRANS_THRESH = 3;

function tcp_sacktag_one(sk: TcpSock, { cb }: SkBuff, index: number): void {
  if (cb.sacked & TCPCB_SACKED_ACKED) return;
  if (cb.sacked & TCPCB_LOST) sk.lost_out--;
  if (cb.sacked & TCPCB_SACKED_RETRANS) sk.retrans_out--;
  cb.sacked = TCPCB_SACKED_ACKED | (cb.sacked & TCPCB_EVER_RETRANS);
  sk.sacked_out++;
  sk.fackets_out = Math.max(sk.fackets_out, index + 1);
}

function tcp_skb_mark_lost(sk: TcpSock, { cb }: SkBuff): void {
  if (cb.sacked & (TCPCB_LOST | TCPCB_SACKED_ACKED)) return;
  cb.sacked |= TCPCB_LOST;
  sk.lost_out++;
}

/** Tags the segments inside a block, and leaps over those that the previous ACK had reported. */
function tcp_sacktag_walk(sk: TcpSock, { start_seq, end_seq }: SackBlock): void {
  const queue = sk.sk_write_queue;
  for (let index = queue.search((skb) => !before(skb.cb.seq, start_seq)); index < sk.packets_out;) {
    const skb = queue.at(index) as SkBuff;
    if (after(skb.cb.end_seq, end_seq)) return;
    const seen = sk.recv_sack_cache?.find(
      (block) => !before(skb.cb.seq, block.start_seq) && !after(skb.cb.end_seq, block.end_seq),
    );
    if (seen) index = queue.search((other) => after(other.cb.end_seq, seen.end_seq));
    else tcp_sacktag_one(sk, skb, index++);
  }
}

export const tcpScoreboard = (k: Kernel) => ({
  /** Marks the segments that an ACK's SACK blocks cover. */
  tcp_sacktag_write_queue(sk: TcpSock, blocks: readonly SackBlock[]): void {
    const valid = blocks.filter(
      (block) => after(block.end_seq, sk.snd_una) && !after(block.end_seq, sk.snd_nxt),
    );
    for (const block of valid) tcp_sacktag_walk(sk, block);
    sk.recv_sack_cache = valid;
  },

  /** Without SACK, each duplicate ACK stands for one segment that has left the network (NewReno, RFC 6582). */
  emulateSack(sk: TcpSock, acked: number, duplicate: boolean): void {
    const sacked = duplicate ? sk.sacked_out + 1 : sk.sacked_out - Math.max(0, acked - 1);
    sk.sacked_out = Math.max(0, Math.min(sacked, sk.packets_out - Math.max(sk.lost_out, 1)));
  },

  /** Marks as lost what later segments have overtaken. Without SACK that is only ever the first. */
  tcp_update_scoreboard(sk: TcpSock): void {
    const byRetransmission = sk.sack_ok
      ? sk.sk_write_queue.search((skb) => after(skb.cb.end_seq, sk.overtaken_seq))
      : 0;
    const overtaken = Math.min(
      Math.max(1, sk.fackets_out - TCP_FASTRETRANS_THRESH, byRetransmission),
      sk.packets_out,
    );
    while (sk.lost_cnt_hint < overtaken)
      tcp_skb_mark_lost(sk, sk.sk_write_queue.at(sk.lost_cnt_hint++) as SkBuff);
    if (sk.retrans_out > 0 && sk.fackets_out > 0) k.tcp_mark_lost_retrans(sk);
  },

  /** A retransmission is lost too, if data that was sent after it has arrived. They went out in order. */
  tcp_mark_lost_retrans(sk: TcpSock): void {
    const highest = (sk.sk_write_queue.at(sk.fackets_out - 1) as SkBuff).cb.end_seq;
    for (let index = 0; index < sk.lost_cnt_hint; index++) {
      const { cb } = sk.sk_write_queue.at(index) as SkBuff;
      if (cb.sacked & TCPCB_SACKED_ACKED) continue;
      if (!(cb.sacked & TCPCB_SACKED_RETRANS) || !after(highest, cb.ack_seq)) return;
      cb.sacked &= ~TCPCB_SACKED_RETRANS;
      sk.retrans_out--;
      sk.retransmit_cnt_hint = 0;
    }
  },

  /** After a timeout all is lost that was not SACKed. If the first was SACKed, the peer has gone back on that too. */
  markAllLost(sk: TcpSock): void {
    const reneged = (sk.sk_write_queue.peek() as SkBuff).cb.sacked & TCPCB_SACKED_ACKED;
    const kept = TCPCB_EVER_RETRANS | (reneged ? 0 : TCPCB_SACKED_ACKED);
    if (reneged || !sk.sack_ok) sk.sacked_out = sk.fackets_out = 0;
    sk.lost_out = sk.retrans_out = sk.retransmit_cnt_hint = 0;
    sk.recv_sack_cache = null;
    for (sk.lost_cnt_hint = 0; sk.lost_cnt_hint < sk.packets_out; sk.lost_cnt_hint++) {
      const skb = sk.sk_write_queue.at(sk.lost_cnt_hint) as SkBuff;
      skb.cb.sacked &= kept;
      tcp_skb_mark_lost(sk, skb);
    }
  },
});
