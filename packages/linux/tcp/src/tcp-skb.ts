// What TCP notes in an skb's control block.

import { type SkBuff, skb_pull } from '@lab/kernel';
import { seqAdd, seqDiff } from '@lab/wire';

/** struct tcp_skb_cb */
export interface TcpSkbCb {
  seq: number;
  /** One beyond the last number that it takes. A SYN and a FIN take one each. */
  end_seq: number;
  /** When it was last sent. */
  when: number;
  /** Received: what it acknowledges. Retransmitted: `snd_nxt` at that time. */
  ack_seq: number;
  tcp_flags: number;
  /** TCPCB_ bits: its place on the sender's scoreboard. */
  sacked: number;
}

declare module '@lab/kernel' {
  interface SkbCb extends TcpSkbCb {}
}

export const TCP_CB_FIELDS: Record<keyof TcpSkbCb, number> = {
  seq: 4,
  end_seq: 4,
  when: 4,
  ack_seq: 4,
  tcp_flags: 1,
  sacked: 1,
};

export function copyTcpCb(to: TcpSkbCb, from: TcpSkbCb): void {
  to.seq = from.seq;
  to.end_seq = from.end_seq;
  to.when = from.when;
  to.ack_seq = from.ack_seq;
  to.tcp_flags = from.tcp_flags;
  to.sacked = from.sacked;
}

export const TCPCB_SACKED_ACKED = 0x01;
/** A retransmission of it is in flight. */
export const TCPCB_SACKED_RETRANS = 0x02;
export const TCPCB_LOST = 0x04;
export const TCPCB_EVER_RETRANS = 0x80;

/** Cuts off the payload that lies before a sequence number. */
export function trimBefore(skb: SkBuff, seq: number): void {
  const bytes = Math.min(seqDiff(seq, skb.cb.seq), skb.len);
  if (bytes <= 0) return;
  skb_pull(skb, bytes);
  skb.cb.seq = seqAdd(skb.cb.seq, bytes);
}
