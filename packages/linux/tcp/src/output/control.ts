// Segments without data: ACK, FIN, RST and the zero-window probe.

import { consume_skb, type Kernel, kfree_skb, report, sk_can_gso, type SkBuff } from '@lab/kernel';
import { seqAdd, seqDiff, TCPHDR_ACK, TCPHDR_FIN, TCPHDR_PSH, TCPHDR_RST } from '@lab/wire';
import { tcp_send_head, tcp_wnd_end, type TcpSock } from '../tcp-sock.ts';
import { TcpOutOptions } from './options.ts';

export const tcpControl = (k: Kernel) => ({
  /** Sends a pure ACK. */
  tcp_send_ack(sk: TcpSock): void {
    if (sk.sk_state !== 'CLOSE')
      k.tcp_transmit_skb(sk, k.tcp_init_nondata_skb(sk.snd_nxt, TCPHDR_ACK), false);
  },

  /** Queues a FIN, on the last segment if that is still unsent. */
  tcp_send_fin(sk: TcpSock): void {
    const mss = k.tcp_current_mss(sk);
    if (tcp_send_head(sk)) {
      const { cb } = sk.sk_write_queue.peek_tail() as SkBuff;
      cb.tcp_flags |= TCPHDR_FIN;
      cb.end_seq = sk.write_seq = seqAdd(sk.write_seq, 1);
    } else {
      k.tcp_queue_skb(sk, k.tcp_init_nondata_skb(sk.write_seq, TCPHDR_ACK | TCPHDR_FIN));
    }
    k.__tcp_push_pending_frames(sk, mss);
  },

  /** Appends a finished segment to the write queue. */
  tcp_queue_skb(sk: TcpSock, skb: SkBuff): void {
    k.tcp_add_write_queue_tail(sk, skb);
    sk.write_seq = skb.cb.end_seq;
  },

  /** Appends an skb to the write queue. */
  tcp_add_write_queue_tail(sk: TcpSock, skb: SkBuff): void {
    sk.sk_write_queue.queue_tail(skb);
  },

  /** Tells the peer that we are giving the connection up. */
  tcp_send_active_reset(sk: TcpSock, reason: string): void {
    report('reset', reason, sk);
    k.tcp_transmit_skb(sk, k.tcp_init_nondata_skb(sk.snd_nxt, TCPHDR_ACK | TCPHDR_RST), false);
  },

  /** Answers a segment that no connection wants with a RST, and frees it. */
  tcp_v4_send_reset(skb: SkBuff, reason: string): void {
    if (skb.th.flags & TCPHDR_RST) return kfree_skb(skb, 'a RST for no connection');
    k.refuseWithReset(skb, reason);
    consume_skb(skb);
  },

  /** Answers a segment with a RST that its sender will believe (RFC 793, page 36). */
  refuseWithReset(skb: SkBuff, reason: string): void {
    const { flags, ack_seq } = skb.th;
    report('reset', reason, null, skb.id);
    if (flags & TCPHDR_ACK) k.replyTo(skb, k.tcp_init_nondata_skb(ack_seq, TCPHDR_RST), 0, 0, null);
    else k.replyTo(skb, k.tcp_init_nondata_skb(0, TCPHDR_RST | TCPHDR_ACK), skb.cb.end_seq, 0, null);
  },

  /** Answers a segment with an ACK, for a connection that has no full socket. */
  tcp_v4_send_ack(skb: SkBuff, seq: number, ack_seq: number, window: number, opts: TcpOutOptions): void {
    const ack = k.allocSkb(0);
    Object.assign(ack.cb, { seq, end_seq: seq, tcp_flags: TCPHDR_ACK });
    k.replyTo(skb, ack, ack_seq, window, opts.tsecr, opts);
  },

  /** Sends a reply without a socket. */
  replyTo(
    skb: SkBuff,
    reply: SkBuff,
    ack_seq: number,
    window: number,
    tsecr: number | null,
    opts = new TcpOutOptions(tsecr),
  ): void {
    const { iph, th } = skb;
    const tuple = {
      inet_saddr: iph.daddr,
      inet_sport: th.dest,
      inet_daddr: iph.saddr,
      inet_dport: th.source,
    };
    k.pushHeader(tuple, reply, ack_seq, window, opts);
    k.ip_send_unicast_reply(reply, skb);
  },

  /** Asks for the peer's window, and waits twice as long before asking again. */
  tcp_send_probe0(sk: TcpSock): void {
    k.tcp_write_wakeup(sk);
    if (sk.packets_out > 0 || !tcp_send_head(sk)) {
      sk.icsk_probes_out = sk.icsk_backoff = 0;
      return k.tcp_rearm_rto(sk);
    }
    sk.icsk_probes_out++;
    if (sk.icsk_backoff < sk.net.sysctl.tcp_retries2) sk.icsk_backoff++;
    k.inet_csk_reset_xmit_timer(sk, 'PROBE0');
  },

  /** Sends as much of the next segment as the window takes, or a probe if it takes nothing. */
  tcp_write_wakeup(sk: TcpSock): void {
    const head = tcp_send_head(sk);
    if (head && sk_can_gso(sk)) k.tcp_tso_cut_probe(sk, head);
    const skb = k.cutToWindow(sk);
    if (!skb) return k.tcp_xmit_probe_skb(sk);
    k.tcp_transmit_skb(sk, skb, true);
    k.tcp_event_new_data_sent(sk, skb);
  },

  /** The send head, cut down to what the window has room for. Null if that is nothing. */
  cutToWindow(sk: TcpSock): SkBuff | null {
    const skb = tcp_send_head(sk);
    const room = skb ? seqDiff(tcp_wnd_end(sk), skb.cb.seq) : 0;
    if (!skb || room <= 0) return null;
    if (room < skb.len) k.tcp_fragment(sk, skb, room);
    skb.cb.tcp_flags |= TCPHDR_PSH;
    return skb;
  },

  /** Sends an old sequence number, which the peer must answer with an ACK. */
  tcp_xmit_probe_skb(sk: TcpSock): void {
    k.tcp_transmit_skb(sk, k.tcp_init_nondata_skb(seqAdd(sk.snd_una, -1), TCPHDR_ACK), false);
  },
});
