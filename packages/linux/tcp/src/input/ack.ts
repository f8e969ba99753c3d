// What an incoming ACK does to the sender.

import { type Kernel, now, type SkBuff } from '@lab/kernel';
import { after, before, seqDiff, TCPHDR_SYN } from '@lab/wire';
import {
  TCPCB_EVER_RETRANS,
  TCPCB_LOST,
  TCPCB_SACKED_ACKED,
  TCPCB_SACKED_RETRANS,
  trimBefore,
} from '../tcp-skb.ts';
import { tcp_packets_in_flight, tcp_send_head, tcp_time_stamp, type TcpSock } from '../tcp-sock.ts';

/** A window that is not used up has not been tested, and so must not grow (RFC 7661). */
function tcp_is_cwnd_limited(sk: TcpSock, in_flight: number): boolean {
  return sk.snd_cwnd < sk.snd_ssthresh ? sk.snd_cwnd < 2 * in_flight : sk.snd_cwnd <= in_flight + 1;
}

/** Whether the ACK in hand answers something that was sent no earlier than this. */
const echoes = ({ rx_opt }: TcpSock, when: number): boolean =>
  rx_opt.saw_tstamp && !before(rx_opt.rcv_tsecr, tcp_time_stamp(when));

export const tcpAck = (k: Kernel) => ({
  /** Processes a segment's acknowledgement. False if that is for data that was never sent. */
  tcp_ack(sk: TcpSock, skb: SkBuff): boolean {
    const { ack_seq, seq, end_seq } = skb.cb;
    if (after(ack_seq, sk.snd_nxt)) return false;
    if (before(ack_seq, sk.snd_una)) return true;

    const { packets_out, sacked_out } = sk;
    const in_flight = tcp_packets_in_flight(sk);
    const advanced = ack_seq !== sk.snd_una;
    const windowMoved = k.tcp_ack_update_window(sk, skb);
    sk.icsk_probes_out = 0;
    sk.rcv_tstamp = now();
    sk.sk_err_soft = null;
    if (packets_out === 0) {
      k.tcp_ack_probe(sk);
      return true;
    }

    if (sk.sack_ok && sk.rx_opt.sacks) k.tcp_sacktag_write_queue(sk, sk.rx_opt.sacks);
    if (advanced) k.tcp_clean_rtx_queue(sk);
    const acked = packets_out - sk.packets_out;
    if (!sk.sack_ok) k.emulateSack(sk, acked, !advanced && !windowMoved && seq === end_seq);

    const delivered = Math.max(0, acked + sk.sacked_out - sacked_out);
    if (delivered > 0 || advanced) sk.SOCK_QUEUE_SHRUNK = true;
    if (advanced && sk.icsk_ca_state !== 'Recovery' && tcp_is_cwnd_limited(sk, in_flight)) {
      k.tcp_cong_avoid(sk, delivered);
    }
    if (sk.icsk_ca_state !== 'Open' || sk.sacked_out > 0) k.tcp_fastretrans_alert(sk, delivered);
    return true;
  },

  /** Advances `snd_una`, and takes the peer's window unless the segment is an old one. True if that has changed. */
  tcp_ack_update_window(sk: TcpSock, { th }: SkBuff): boolean {
    const previous = sk.snd_wnd;
    const window = th.flags & TCPHDR_SYN ? th.window : th.window << sk.snd_wscale;
    if (
      after(th.ack_seq, sk.snd_una) ||
      after(th.seq, sk.snd_wl1) ||
      (th.seq === sk.snd_wl1 && window > previous)
    ) {
      sk.snd_wl1 = th.seq;
      sk.snd_wnd = window;
      sk.max_window = Math.max(sk.max_window, window);
    }

    sk.snd_una = th.ack_seq;
    return sk.snd_wnd !== previous;
  },

  /** Stops probing once the window has room for the next segment. */
  tcp_ack_probe(sk: TcpSock): void {
    const head = tcp_send_head(sk);
    if (sk.icsk_pending !== 'PROBE0' || (head && !k.tcp_snd_wnd_test(sk, head))) return;
    sk.icsk_backoff = 0;
    k.inet_csk_clear_xmit_timer(sk);
  },

  /** Frees what has been acknowledged, and times the round trip unless it was sent twice (Karn's rule). */
  tcp_clean_rtx_queue(sk: TcpSock): void {
    let rtt = -1;
    let ambiguous = false;
    for (let skb; sk.packets_out > 0 && (skb = sk.sk_write_queue.peek());) {
      const { end_seq, sacked, when } = skb.cb;
      if (after(end_seq, sk.snd_una)) {
        if (before(skb.cb.seq, sk.snd_una)) k.tcp_trim_head(sk, skb);
        break;
      }
      if (sacked & TCPCB_EVER_RETRANS) ambiguous = true;
      else if (rtt < 0 && !(sacked & TCPCB_SACKED_ACKED)) rtt = now() - when;
      if (sacked & TCPCB_SACKED_RETRANS && echoes(sk, when)) sk.overtaken_seq = skb.cb.ack_seq;
      if (sacked & TCPCB_SACKED_ACKED) sk.sacked_out--;
      if (sacked & TCPCB_SACKED_RETRANS) sk.retrans_out--;
      if (sacked & TCPCB_LOST) sk.lost_out--;
      if (sk.fackets_out > 0) sk.fackets_out--;
      if (sk.lost_cnt_hint > 0) sk.lost_cnt_hint--;
      if (sk.retransmit_cnt_hint > 0) sk.retransmit_cnt_hint--;
      sk.packets_out--;
      sk.bytes_acked += skb.len;
      sk.sk_write_queue.eat(skb, 0);
    }
    sk.icsk_retransmits = 0;
    k.tcp_ack_update_rtt(sk, ambiguous ? -1 : rtt);
    k.tcp_rearm_rto(sk);
  },

  /** Cuts the acknowledged part off a segment. */
  tcp_trim_head(sk: TcpSock, skb: SkBuff): void {
    sk.bytes_acked += seqDiff(sk.snd_una, skb.cb.seq);
    trimBefore(skb, sk.snd_una);
  },

  /** Lets the congestion control open the window. */
  tcp_cong_avoid(sk: TcpSock, acked: number): void {
    sk.icsk_ca_ops.cong_avoid(sk, acked);
  },

  /** After an ACK: sends what it has made room for, and wakes a writer. */
  tcp_data_snd_check(sk: TcpSock): void {
    k.tcp_push_pending_frames(sk);
    k.tcp_check_space(sk);
  },
});
