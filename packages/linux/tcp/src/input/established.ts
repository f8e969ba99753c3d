// A segment for a connection in ESTABLISHED, and the checks that every later state shares.

import { consume_skb, type Kernel, kfree_skb, report, skb_get, type SkBuff } from '@lab/kernel';
import {
  after,
  before,
  seqAdd,
  seqMin,
  TCP_HEADER_SIZE,
  TCPHDR_ACK,
  TCPHDR_PSH,
  TCPHDR_RST,
  TCPHDR_SYN,
} from '@lab/wire';
import { NO_OPTIONS } from '../options-received.ts';
import { timestampSize } from '../output/options.ts';
import { tcp_receive_window } from '../output/window.ts';
import type { TcpSock } from '../tcp-sock.ts';
import { whyAckRefused } from './ack.ts';
import { tcp_paws_discard, tcp_replace_ts_recent } from './paws.ts';
import { tcp_rcv_rtt_measure_ts } from './rcv-rtt.ts';

export const tcpEstablished = (k: Kernel) => ({
  /** Processes a segment: its ACK, then its data, then what we can send in return. Under the socket's lock. */
  tcp_rcv_established(sk: TcpSock, skb: SkBuff): void {
    if (k.headerPredicted(sk, skb)) return k.takeFastPath(sk, skb);
    if (!k.tcp_validate_incoming(sk, skb)) return;
    if (!k.tcp_ack(sk, skb)) return kfree_skb(skb, whyAckRefused(sk, skb), sk);
    tcp_rcv_rtt_measure_ts(k, sk, skb);
    k.tcp_urg(sk, skb);
    k.tcp_data_queue(sk, skb);
    k.tcp_data_snd_check(sk);
    k.tcp_ack_snd_check(sk);
  },

  /** Van Jacobson's header prediction: the segment is the next one, and has nothing unusual about it. */
  headerPredicted(sk: TcpSock, skb: SkBuff): boolean {
    const { flags, seq, ack_seq, size, window } = skb.th;
    if ((flags & ~TCPHDR_PSH) !== TCPHDR_ACK || seq !== sk.rcv_nxt) return false;
    if (before(ack_seq, sk.snd_una) || after(ack_seq, sk.snd_nxt)) return false;
    if (window << sk.snd_wscale !== sk.snd_wnd || sk.out_of_order_queue.qlen > 0) return false;
    if (skb.len > tcp_receive_window(sk) || sk.sk_rmem_alloc > sk.sk_rcvbuf) return false;
    if (sk.urg_data !== null) return false;
    if (size !== TCP_HEADER_SIZE + timestampSize(sk)) return false;
    const opt = sk.tstamp_ok ? k.tcp_parse_aligned_timestamp(skb) : NO_OPTIONS;
    if (!opt) return false;
    sk.rx_opt = opt;
    return !tcp_paws_discard(sk, skb);
  },

  /** A pure ACK, or data in order, with none of the slow path's checks. */
  takeFastPath(sk: TcpSock, skb: SkBuff): void {
    tcp_replace_ts_recent(sk, skb);
    if (skb.len === 0) {
      k.tcp_ack(sk, skb);
      consume_skb(skb);
      return k.tcp_data_snd_check(sk);
    }
    const eaten = k.readerCanTake(sk, skb);
    skb_get(skb);
    if (eaten) k.tcp_copy_to_iovec(sk, skb);
    tcp_rcv_rtt_measure_ts(k, sk, skb);
    if (!eaten) k.tcp_queue_rcv(sk, skb);
    k.tcp_event_data_recv(sk, skb);
    if (skb.cb.ack_seq !== sk.snd_una) {
      k.tcp_ack(sk, skb);
      k.tcp_data_snd_check(sk);
    }
    if (sk.icsk_ack.pending) k.__tcp_ack_snd_check(sk);
    consume_skb(skb);
    sk.sk_data_ready(sk);
  },

  /** The checks of RFC 793 and RFC 5961. False if the segment has been dealt with, and freed. */
  tcp_validate_incoming(sk: TcpSock, skb: SkBuff): boolean {
    const { flags, seq } = skb.th;
    sk.rx_opt = k.tcp_fast_parse_options(skb);
    if (tcp_paws_discard(sk, skb)) return k.turnAway(sk, skb, 'its timestamp is old');
    if (!k.tcp_sequence(sk, skb)) return k.turnAway(sk, skb, 'outside the receive window');
    if (flags & TCPHDR_RST && seq === sk.rcv_nxt) {
      k.takeReset(sk, skb);
      consume_skb(skb);
      return false;
    }
    if (flags & (TCPHDR_RST | TCPHDR_SYN)) {
      k.tcp_send_challenge_ack(sk);
      kfree_skb(skb, 'a stray SYN or RST', sk);
      return false;
    }
    if (!(flags & TCPHDR_ACK)) return k.turnAway(sk, skb, 'no ACK flag');
    tcp_replace_ts_recent(sk, skb);
    return true;
  },

  /** A RST has passed the checks. */
  takeReset(sk: TcpSock, _skb: SkBuff): void {
    k.tcp_reset(sk);
  },

  /** Drops a segment, and tells the peer where we stand. A window probe asks for just that. */
  turnAway(sk: TcpSock, skb: SkBuff, reason: string): false {
    if (!(skb.th.flags & TCPHDR_RST)) k.tcp_send_dupack(sk, skb);
    const isProbe = skb.cb.end_seq === skb.cb.seq && skb.cb.seq === seqAdd(sk.rcv_nxt, -1);
    if (isProbe) consume_skb(skb);
    else kfree_skb(skb, reason, sk);
    return false;
  },

  /** Whether a segment touches the receive window. */
  tcp_sequence(sk: TcpSock, skb: SkBuff): boolean {
    return !before(skb.cb.end_seq, sk.rcv_wup) && k.withinWindow(sk, skb.cb.seq);
  },

  /** Whether a sequence number lies no further than the window's right edge. */
  withinWindow(sk: TcpSock, seq: number): boolean {
    return !after(seq, seqAdd(sk.rcv_nxt, tcp_receive_window(sk)));
  },

  /** Repeats our last ACK, with a DSACK if the segment has data that we had already. */
  tcp_send_dupack(sk: TcpSock, skb?: SkBuff): void {
    if (skb && skb.cb.seq !== skb.cb.end_seq && before(skb.cb.seq, sk.rcv_nxt)) {
      k.tcp_enter_quickack_mode(sk);
      k.tcp_dsack_set(sk, skb.cb.seq, seqMin(skb.cb.end_seq, sk.rcv_nxt));
    }
    k.tcp_send_ack(sk);
  },

  /** The peer has reset the connection. */
  tcp_reset(sk: TcpSock, reason = 'the peer sent RST'): void {
    const refused = sk.sk_state === 'SYN_SENT';
    report('reset', refused ? 'the peer refused the connection' : reason, sk);
    k.failWith(sk, refused ? 'ECONNREFUSED' : sk.sk_state === 'CLOSE_WAIT' ? 'EPIPE' : 'ECONNRESET');
  },
});
