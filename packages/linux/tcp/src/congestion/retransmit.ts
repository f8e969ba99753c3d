// Sending segments again.

import { type Kernel, now, type SkBuff } from '@lab/kernel';
import { TCPCB_EVER_RETRANS, TCPCB_LOST, TCPCB_SACKED_ACKED, TCPCB_SACKED_RETRANS } from '../tcp-skb.ts';
import { tcp_packets_in_flight, type TcpSock } from '../tcp-sock.ts';

export const tcpRetransmit = (k: Kernel) => ({
  /** Sends lost segments again, and then perhaps the other holes, as far as the congestion window allows. */
  tcp_xmit_retransmit_queue(sk: TcpSock): void {
    while (tcp_packets_in_flight(sk) < sk.snd_cwnd) {
      const index = sk.retransmit_cnt_hint;
      const forward = index >= sk.lost_cnt_hint;
      if (forward && (index >= sk.fackets_out || !k.tcp_can_forward_retransmit(sk))) return;
      const skb = sk.sk_write_queue.at(sk.retransmit_cnt_hint++) as SkBuff;
      const { sacked } = skb.cb;
      if (sacked & (TCPCB_SACKED_ACKED | TCPCB_SACKED_RETRANS) || !(forward || sacked & TCPCB_LOST)) continue;
      k.tcp_retransmit_skb(sk, skb);
      if (index === 0) k.inet_csk_reset_xmit_timer(sk, 'RETRANS');
    }
  },

  /** A hole that is not yet known to be lost is sent again only if there is no new data to send (RFC 6675, rule 3). */
  tcp_can_forward_retransmit(sk: TcpSock): boolean {
    return sk.icsk_ca_state === 'Recovery' && !k.tcp_may_send_now(sk);
  },

  /** Sends a segment again, and notes that on the scoreboard and for an undo. */
  tcp_retransmit_skb(sk: TcpSock, skb: SkBuff): void {
    k.__tcp_retransmit_skb(sk, skb);
    skb.cb.sacked |= TCPCB_SACKED_RETRANS;
    skb.cb.ack_seq = sk.snd_nxt;
    if (sk.retrans_out++ === 0) sk.lost_retrans_low = sk.snd_nxt;
    sk.prr_out++;
    sk.retrans_stamp = Math.min(sk.retrans_stamp, now());
    sk.undo_retrans = Math.max(sk.undo_retrans, 0) + 1;
  },

  /** Sends a queued segment again. */
  __tcp_retransmit_skb(sk: TcpSock, skb: SkBuff): void {
    skb.cb.sacked |= TCPCB_EVER_RETRANS;
    sk.total_retrans++;
    k.tcp_transmit_skb(sk, skb, true);
  },
});
