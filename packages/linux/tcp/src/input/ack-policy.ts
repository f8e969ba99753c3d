// When the receiver acknowledges: at once, or after a delay (RFC 1122, section 4.2.3.2).

import { cpu, type Kernel, now, RCV_SHUTDOWN, type SkBuff } from '@lab/kernel';
import { MS } from '@lab/sim';
import { seqDiff, TCP_HEADER_SIZE } from '@lab/wire';
import { timestampSize } from '../output/options.ts';
import { largestWindow, tcp_receive_window } from '../output/window.ts';
import { TCP_MIN_MSS, TCP_MSS_DEFAULT, type TcpSock } from '../tcp-sock.ts';
import { tcp_rcv_rtt_measure } from './rcv-rtt.ts';
import { opensWindow } from './rcv-ssthresh.ts';

export const TCP_DELACK_MIN = 40 * MS;
const TCP_DELACK_MAX = 200 * MS;
const TCP_ATO_MIN = 40 * MS;
/** RFC 1122's limit. */
const LONGEST_DELAY = 500 * MS;
/** A timer fires no sooner than at the clock's next tick. */
const JIFFY = MS;
const TCP_MAX_QUICKACKS = 16;

const overOneSegmentUnacked = (sk: TcpSock): boolean => seqDiff(sk.rcv_nxt, sk.rcv_wup) > sk.icsk_ack.rcv_mss;

/** How long an ACK waits: `ato`, but above 40 ms no longer than a round trip. */
function ackDelay({ icsk_ack, srtt }: TcpSock): number {
  const longest = icsk_ack.pingpong || icsk_ack.pushed ? TCP_DELACK_MAX : LONGEST_DELAY;
  return Math.min(icsk_ack.ato, longest, srtt > 0 ? Math.max(srtt, TCP_DELACK_MIN) : longest);
}

/** No ACK is due any more. A quick one has been used up. */
export function tcp_event_ack_sent({ icsk_ack, icsk_delack_timer }: TcpSock): void {
  if (icsk_ack.quick > 0 && --icsk_ack.quick === 0) icsk_ack.ato = TCP_ATO_MIN;
  icsk_ack.pending = icsk_ack.pushed = icsk_ack.pushed2 = false;
  icsk_delack_timer.del_timer();
}

/** An ACK has waited in vain: for an answer to ride on, or else for a second segment, which gets longer next time. */
export function delayedAckMissed({ icsk_ack, icsk_rto }: TcpSock): void {
  icsk_ack.ato = icsk_ack.pingpong ? TCP_ATO_MIN : Math.min(2 * icsk_ack.ato, icsk_rto);
  icsk_ack.pingpong = false;
}

export const tcpAckPolicy = (k: Kernel) => ({
  /** Guesses the peer's segment size. A guess that is too small only costs ACKs. */
  tcp_initialize_rcv_mss(sk: TcpSock): void {
    const guess = Math.min(sk.advmss, sk.mss_cache, sk.rcv_wnd >> 1, TCP_MSS_DEFAULT);
    sk.icsk_ack.rcv_mss = Math.max(guess, TCP_MIN_MSS);
  },

  /** Notes that data has come, and that it needs an ACK. At first and after a pause, ACKs speed the sender's slow start. */
  tcp_event_data_recv(sk: TcpSock, skb: SkBuff): void {
    const { icsk_ack } = sk;
    icsk_ack.pending = true;

    k.tcp_measure_rcv_mss(sk, skb);
    if (sk.ecn_flags) k.tcp_ecn_check_ce(sk, skb);
    tcp_rcv_rtt_measure(k, sk, sk.rcv_nxt);

    const gap = now() - icsk_ack.lrcvtime;
    if (icsk_ack.ato === 0 || gap > sk.icsk_rto) k.tcp_incr_quickack(sk);
    if (icsk_ack.ato === 0) icsk_ack.ato = TCP_ATO_MIN;
    else if (gap < icsk_ack.ato)
      icsk_ack.ato = Math.min(Math.floor(icsk_ack.ato / 2) + Math.max(gap, TCP_ATO_MIN / 2), sk.icsk_rto);
    icsk_ack.lrcvtime = now();
    if (opensWindow(skb)) k.tcp_grow_window(sk, skb);
  },

  /** Learns the peer's segment size: a larger one at once, and a smaller one when it has come twice in a row. */
  tcp_measure_rcv_mss(sk: TcpSock, skb: SkBuff): void {
    const { icsk_ack } = sk;
    const { last_seg_size } = icsk_ack;
    icsk_ack.last_seg_size = 0;
    const len = skb.gso_size || skb.len;
    if (len >= icsk_ack.rcv_mss) {
      icsk_ack.rcv_mss = Math.min(len, sk.advmss);
      return;
    }
    // A segment may be full though its options, such as SACK blocks, have displaced some data.
    const size = len + skb.th.size - TCP_HEADER_SIZE;
    if (size >= TCP_MSS_DEFAULT) icsk_ack.last_seg_size = size - timestampSize(sk);
    if (last_seg_size > 0 && icsk_ack.last_seg_size === last_seg_size) {
      icsk_ack.rcv_mss = last_seg_size;
    } else {
      icsk_ack.pushed2 = icsk_ack.pushed;
      icsk_ack.pushed = true;
    }
  },

  /** Allows quick ACKs for half a window of segments. */
  tcp_incr_quickack({ icsk_ack, rcv_wnd }: TcpSock): void {
    const half = Math.floor(rcv_wnd / (2 * icsk_ack.rcv_mss));
    icsk_ack.quick = Math.max(icsk_ack.quick, Math.min(half || 2, TCP_MAX_QUICKACKS));
  },

  /** The sender seems to be in trouble, so the next ACKs are not delayed. */
  tcp_enter_quickack_mode(sk: TcpSock): void {
    k.tcp_incr_quickack(sk);
    sk.icsk_ack.pingpong = false;
    sk.icsk_ack.ato = TCP_ATO_MIN;
    sk.icsk_ack.pending = true;
  },

  /** TCP_QUICKACK: 0 lets ACKs wait for an answer, and any other value sends what is due. An even one does just that. */
  setQuickack(sk: TcpSock, value: number): void {
    const { icsk_ack } = sk;
    icsk_ack.pingpong = value === 0;
    if (value === 0 || !icsk_ack.pending || (sk.sk_state !== 'ESTABLISHED' && sk.sk_state !== 'CLOSE_WAIT'))
      return;
    icsk_ack.pushed = true;
    k.tcp_cleanup_rbuf(sk);
    icsk_ack.pingpong = value % 2 === 0;
  },

  /** Sends the ACK that is due, if no data has carried it. */
  tcp_ack_snd_check(sk: TcpSock): void {
    if (sk.icsk_ack.pending && sk.sk_state !== 'CLOSE') k.__tcp_ack_snd_check(sk);
  },

  /** Acknowledges every second segment, and each one in quick-ACK mode or while there is a gap. */
  __tcp_ack_snd_check(sk: TcpSock): void {
    const second = overOneSegmentUnacked(sk) && k.__tcp_select_window(sk) >= sk.rcv_wnd;
    const { quick, pingpong } = sk.icsk_ack;
    if (second || (quick > 0 && !pingpong) || sk.out_of_order_queue.qlen > 0) k.tcp_send_ack(sk);
    else k.tcp_send_delayed_ack(sk);
  },

  /** Has an ACK sent after a delay, or now if the timer is about to fire anyway. */
  tcp_send_delayed_ack(sk: TcpSock): void {
    const timer = sk.icsk_delack_timer;
    const delay = Math.max(ackDelay(sk), JIFFY);
    sk.icsk_ack.pending = true;
    if (!timer.pending || timer.expires > now() + delay) timer.mod_timer(delay);
    else if (timer.expires <= now() + delay / 4) k.tcp_send_ack(sk);
  },

  /** After a read, and before a reader sleeps: sends an ACK if one is overdue, or if the window can at least double. */
  tcp_cleanup_rbuf(sk: TcpSock): void {
    if (k.ackOverdue(sk) || k.windowCanDouble(sk, sk)) k.tcp_send_ack(sk);
  },

  ackOverdue(sk: TcpSock): boolean {
    const { pending, pushed, pushed2, pingpong } = sk.icsk_ack;
    const senderWaits = pushed2 || (pushed && !pingpong);
    return pending && (overOneSegmentUnacked(sk) || (senderWaits && sk.sk_receive_queue.qlen === 0));
  },

  /** Whether an ACK from `sender` would offer twice what is left of the window of `sk`. */
  windowCanDouble(sk: TcpSock, sender: TcpSock): boolean {
    const left = tcp_receive_window(sk);
    // A reader that is about to sleep has made no room.
    if (sk.ucopy.task === cpu.task && sk.ucopy.msg?.copied === 0) return false;
    if (sk.sk_shutdown & RCV_SHUTDOWN || 2 * left > largestWindow(sk)) return false;
    return k.__tcp_select_window(sender) >= Math.max(1, 2 * left);
  },
});
