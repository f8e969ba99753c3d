// When the receiver acknowledges: at once, or after a delay (RFC 1122, section 4.2.3.2).

import { type Kernel, now, RCV_SHUTDOWN, type SkBuff } from '@lab/kernel';
import { MS } from '@lab/sim';
import { seqDiff } from '@lab/wire';
import { tcp_full_space, tcp_receive_window } from '../output/window.ts';
import { tcp_time_stamp, type TcpSock } from '../tcp-sock.ts';

export const TCP_DELACK_MIN = 40 * MS;
const TCP_MAX_QUICKACKS = 16;

const overOneSegmentUnacked = (sk: TcpSock): boolean => seqDiff(sk.rcv_nxt, sk.rcv_wup) > sk.icsk_ack.rcv_mss;

function tcp_incr_quickack({ icsk_ack, rcv_wnd }: TcpSock): void {
  const half = Math.floor(rcv_wnd / (2 * icsk_ack.rcv_mss));
  icsk_ack.quick = Math.max(icsk_ack.quick, Math.min(half || 2, TCP_MAX_QUICKACKS));
}

/** A receiver sends nothing to time, but the peer's data echoes the timestamps of its ACKs. */
function tcp_rcv_rtt_measure_ts(sk: TcpSock): void {
  const sample = Math.max(1, seqDiff(tcp_time_stamp(), sk.rx_opt.rcv_tsecr)) * MS;
  sk.rcv_rtt = sk.rcv_rtt === 0 || sample < sk.rcv_rtt ? sample : sk.rcv_rtt + (sample - sk.rcv_rtt) / 8;
}

export const tcpAckPolicy = (k: Kernel) => ({
  /** Notes that data has come, and that it needs an ACK. After a pause, ACKs speed the sender's slow start. */
  tcp_event_data_recv(sk: TcpSock, skb: SkBuff): void {
    const { icsk_ack } = sk;
    icsk_ack.pending = true;
    if (skb.len < icsk_ack.rcv_mss) {
      icsk_ack.pushed = true;
    } else {
      icsk_ack.rcv_mss = Math.min(skb.len, sk.advmss);
      if (sk.rx_opt.rcv_tsecr !== 0) tcp_rcv_rtt_measure_ts(sk);
    }
    if (now() - icsk_ack.lrcvtime > sk.icsk_rto) tcp_incr_quickack(sk);
    icsk_ack.lrcvtime = now();
  },

  /** The sender seems to be in trouble, so the next ACKs are not delayed. */
  tcp_enter_quickack_mode(sk: TcpSock): void {
    tcp_incr_quickack(sk);
    sk.icsk_ack.pingpong = false;
    sk.icsk_ack.pending = true;
  },

  /** Sends the ACK that is due, if no data has carried it. */
  tcp_ack_snd_check(sk: TcpSock): void {
    if (sk.icsk_ack.pending && sk.sk_state !== 'CLOSE') k.__tcp_ack_snd_check(sk);
  },

  /** Acknowledges every second segment, and each one in quick-ACK mode or while there is a gap. */
  __tcp_ack_snd_check(sk: TcpSock): void {
    const { quick, pingpong } = sk.icsk_ack;
    const second = overOneSegmentUnacked(sk) && k.__tcp_select_window(sk) >= tcp_receive_window(sk);
    if (second || (quick > 0 && !pingpong) || sk.out_of_order_queue.qlen > 0) k.tcp_send_ack(sk);
    else k.tcp_send_delayed_ack(sk);
  },

  /** Has an ACK sent within 40 ms. */
  tcp_send_delayed_ack(sk: TcpSock): void {
    const timer = sk.icsk_delack_timer;
    sk.icsk_ack.pending = true;
    if (!timer.pending || timer.expires > now() + TCP_DELACK_MIN) timer.mod_timer(TCP_DELACK_MIN);
  },

  /** After a read: sends an ACK if one is overdue, or if the window can at least double. */
  tcp_cleanup_rbuf(sk: TcpSock): void {
    if (k.ackOverdue(sk) || k.windowCanDouble(sk, sk)) k.tcp_send_ack(sk);
  },

  ackOverdue(sk: TcpSock): boolean {
    const { pending, pushed, pingpong } = sk.icsk_ack;
    return pending && (overOneSegmentUnacked(sk) || (pushed && !pingpong && sk.sk_receive_queue.qlen === 0));
  },

  /** Whether an ACK from `sender` would offer twice what is left of the window of `sk`. */
  windowCanDouble(sk: TcpSock, sender: TcpSock): boolean {
    const left = tcp_receive_window(sk);
    if (sk.sk_shutdown & RCV_SHUTDOWN || 2 * left > tcp_full_space(sk)) return false;
    return k.__tcp_select_window(sender) >= Math.max(1, 2 * left);
  },
});
