// What an incoming ACK does to the sender.

import { type Kernel, now, skb_gso_segs, type SkBuff } from '@lab/kernel';
import { after, before, seqDiff, TCPHDR_SYN } from '@lab/wire';
import { tcp_ecn_rcv_ecn_echo } from '../congestion/ecn.ts';
import { tcp_in_cwnd_reduction } from '../congestion/reduction.ts';
import { timerIsLent } from '../congestion/rtt.ts';
import { tcp_adjust_pcount } from '../offload/flight.ts';
import {
  TCPCB_EVER_RETRANS,
  TCPCB_LOST,
  TCPCB_SACKED_ACKED,
  TCPCB_SACKED_RETRANS,
  trimBefore,
} from '../tcp-skb.ts';
import {
  tcp_packets_in_flight,
  tcp_send_head,
  tcp_time_stamp,
  tcp_wnd_end,
  type TcpSock,
} from '../tcp-sock.ts';
import {
  FLAG_DATA_SACKED,
  FLAG_DSACKING_ACK,
  FLAG_ECE,
  FLAG_NOT_DUP,
  FLAG_ORIG_SACK_ACKED,
  FLAG_RETRANS_DATA_ACKED,
  FLAG_SACK_RENEGING,
  FLAG_SND_UNA_ADVANCED,
} from './ack-flags.ts';

/** Why `tcp_ack` has refused a segment. */
export const whyAckRefused = (sk: TcpSock, skb: SkBuff): string =>
  after(skb.cb.ack_seq, sk.snd_nxt) ? 'it acknowledges data that was not sent' : 'its ACK is far in the past';

/** Whether an ACK hints at trouble, or comes while there is some. */
const tcp_ack_is_dubious = ({ rx_ack, icsk_ca_state }: TcpSock): boolean =>
  icsk_ca_state !== 'Open' || rx_ack.is_dupack || rx_ack.has(FLAG_DATA_SACKED | FLAG_ECE);

/** On a path that reorders much, a SACK is as good a sign of progress as an ACK. */
function tcp_may_raise_cwnd(sk: TcpSock): boolean {
  if (tcp_in_cwnd_reduction(sk)) return false;
  if (sk.rx_ack.has(FLAG_SND_UNA_ADVANCED)) return true;
  return sk.rx_ack.has(FLAG_DATA_SACKED) && sk.reordering > sk.net.sysctl.tcp_reordering;
}

/** Whether the ACK in hand answers something that was sent no earlier than this. */
const echoes = ({ rx_opt }: TcpSock, when: number): boolean =>
  rx_opt.saw_tstamp && !before(rx_opt.rcv_tsecr, tcp_time_stamp(when));

/** Takes the first segment off the scoreboard, and frees it. */
function freeAcknowledged(sk: TcpSock, skb: SkBuff): void {
  const { sacked } = skb.cb;
  if (sacked & TCPCB_SACKED_ACKED) sk.sacked_out--;
  if (sacked & TCPCB_SACKED_RETRANS) sk.retrans_out--;
  if (sacked & TCPCB_LOST) sk.lost_out--;
  if (sk.fackets_out > 0) sk.fackets_out--;
  if (sk.lost_cnt_hint > 0) sk.lost_cnt_hint--;
  if (sk.retransmit_cnt_hint > 0) sk.retransmit_cnt_hint--;
  sk.packets_out--;
  tcp_adjust_pcount(sk, 1 - skb_gso_segs(skb));
  sk.bytes_acked += skb.len;
  sk.sk_write_queue.eat(skb, 0);
}

export const tcpAck = (k: Kernel) => ({
  /** Processes a segment's acknowledgement. False if that is for data that was never sent, or far too old. */
  tcp_ack(sk: TcpSock, skb: SkBuff): boolean {
    const { rx_ack, packets_out, sacked_out } = sk;
    const { ack_seq } = skb.cb;
    if (after(ack_seq, sk.snd_nxt)) return false;
    rx_ack.reset(ack_seq, sk.snd_una, sk.fackets_out);
    if (before(ack_seq, sk.snd_una)) return k.takeOldAck(sk);

    const in_flight = tcp_packets_in_flight(sk);
    if (timerIsLent(sk)) k.tcp_rearm_rto(sk);
    if (ack_seq !== sk.snd_una) rx_ack.flag |= FLAG_SND_UNA_ADVANCED;
    if (k.tcp_ack_update_window(sk, skb) || k.saysMoreThanAck(sk, skb)) rx_ack.flag |= FLAG_NOT_DUP;
    if (tcp_ecn_rcv_ecn_echo(sk, skb)) rx_ack.flag |= FLAG_ECE;
    if (sk.sack_ok && sk.rx_opt.sacks) k.tcp_sacktag_write_queue(sk, sk.rx_opt.sacks);
    sk.icsk_probes_out = 0;
    sk.rcv_tstamp = now();
    sk.sk_err_soft = null;

    if (packets_out > 0) {
      k.tcp_clean_rtx_queue(sk);
      const acked = (rx_ack.acked = packets_out - sk.packets_out);
      if (!sk.sack_ok) k.emulateSack(sk, acked, rx_ack.is_dupack);
      if (tcp_may_raise_cwnd(sk) && k.tcp_is_cwnd_limited(sk, in_flight)) k.tcp_cong_avoid(sk, acked);
      if (tcp_ack_is_dubious(sk))
        k.tcp_fastretrans_alert(sk, Math.max(0, acked + sk.sacked_out - sacked_out));
    } else {
      if (rx_ack.has(FLAG_DSACKING_ACK)) k.tcp_fastretrans_alert(sk, 0);
      k.tcp_ack_probe(sk);
    }
    if (sk.tlp_high_seq !== null) k.tcp_process_tlp_ack(sk);
    if (sk.icsk_pending === 'RETRANS') k.tcp_schedule_loss_probe(sk);
    return true;
  },

  /** An ACK that a later one has overtaken may still have new SACK blocks. One from long ago is forged (RFC 5961, 5.2). */
  takeOldAck(sk: TcpSock): boolean {
    if (seqDiff(sk.snd_una, sk.rx_ack.ack_seq) > sk.max_window) {
      k.tcp_send_challenge_ack(sk);
      return false;
    }
    if (sk.sack_ok && sk.rx_opt.sacks) {
      const { sacked_out } = sk;
      k.tcp_sacktag_write_queue(sk, sk.rx_opt.sacks);
      k.tcp_fastretrans_alert(sk, sk.sacked_out - sacked_out);
    }
    return true;
  },

  /** Whether a segment was sent for more than its ACK, and so is no duplicate ACK. */
  saysMoreThanAck(sk: TcpSock, { cb }: SkBuff): boolean {
    return cb.seq !== cb.end_seq || sk.rx_opt.saw_signal === true;
  },

  /** Advances `snd_una`, and takes the peer's window unless the segment is an old one. True if that has changed. */
  tcp_ack_update_window(sk: TcpSock, { th }: SkBuff): boolean {
    const previous = sk.snd_wnd;
    const window = th.flags & TCPHDR_SYN ? th.window : th.window << sk.snd_wscale;
    if (k.tcp_may_update_window(sk, th.ack_seq, th.seq, window)) {
      sk.snd_wl1 = th.seq;
      sk.snd_wnd = window;
      if (window > sk.max_window) {
        sk.max_window = window;
        k.tcp_sync_mss(sk);
      }
    }

    sk.snd_una = th.ack_seq;
    return sk.snd_wnd !== previous;
  },

  /** Whether a segment is newer than the one that last set the window (RFC 793, page 72). */
  tcp_may_update_window(sk: TcpSock, ack_seq: number, seq: number, window: number): boolean {
    return (
      after(ack_seq, sk.snd_una) || after(seq, sk.snd_wl1) || (seq === sk.snd_wl1 && window > sk.snd_wnd)
    );
  },

  /** Stops probing once the window has room for the next segment. Until then each answer puts the next probe off. */
  tcp_ack_probe(sk: TcpSock): void {
    const head = tcp_send_head(sk);
    if (sk.icsk_pending !== 'PROBE0') return;
    if (head && after(head.cb.end_seq, tcp_wnd_end(sk))) return k.inet_csk_reset_xmit_timer(sk, 'PROBE0');
    sk.icsk_backoff = 0;
    k.inet_csk_clear_xmit_timer(sk);
  },

  /** Frees what has been acknowledged, and times the round trip unless it was sent twice (Karn's rule). */
  tcp_clean_rtx_queue(sk: TcpSock): void {
    const { rx_ack, fackets_out } = sk;
    let rtt = Infinity;
    let reord = -1;
    for (let skb, index = 0; sk.packets_out > 0 && (skb = sk.sk_write_queue.peek()); index++) {
      const { end_seq, sacked, when } = skb.cb;
      if (after(end_seq, sk.snd_una)) {
        if (before(skb.cb.seq, sk.snd_una)) {
          if (skb_gso_segs(skb) === 1) k.tcp_trim_head(sk, skb);
          else if (k.tcp_tso_acked(sk, skb) > 0 && rtt === Infinity) rtt = now() - when;
        }
        if (sacked & TCPCB_SACKED_ACKED) rx_ack.flag |= FLAG_SACK_RENEGING;
        break;
      }
      if (sacked & TCPCB_EVER_RETRANS) {
        rx_ack.flag |= FLAG_RETRANS_DATA_ACKED;
        if (sacked & TCPCB_SACKED_RETRANS && echoes(sk, when)) sk.overtaken_seq = skb.cb.ack_seq;
      } else if (!(sacked & TCPCB_SACKED_ACKED)) {
        if (reord < 0) reord = index;
        if (reord === index) rtt = now() - when;
        if (!after(end_seq, sk.high_seq)) rx_ack.flag |= FLAG_ORIG_SACK_ACKED;
      }
      freeAcknowledged(sk, skb);
    }
    if (rtt === Infinity || rx_ack.has(FLAG_RETRANS_DATA_ACKED)) rtt = rx_ack.sack_rtt;
    if (sk.snd_una === rx_ack.prior_snd_una) {
      if (rtt < Infinity) k.tcp_ack_update_rtt(sk, rtt);
      return;
    }
    // A segment that was sent once has come after later ones.
    if (reord >= 0 && reord < rx_ack.prior_fackets) k.tcp_update_reordering(sk, fackets_out - reord);
    sk.icsk_retransmits = 0;
    sk.SOCK_QUEUE_SHRUNK = true;
    k.tcp_ack_update_rtt(sk, rtt < Infinity ? rtt : -1);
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
    sk.snd_cwnd_stamp = now();
  },

  /** After an ACK: sends what it has made room for, and wakes a writer. */
  tcp_data_snd_check(sk: TcpSock): void {
    k.tcp_push_pending_frames(sk);
    k.tcp_check_space(sk);
  },
});
