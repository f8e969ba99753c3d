// TIME_WAIT. A small structure stands in for the socket, to acknowledge a repeated FIN and soak up stragglers.
// It does so too for a socket that is closed in FIN_WAIT2, where nothing but the peer's FIN is still to come.

import {
  consume_skb,
  inet_sk_set_state,
  type Kernel,
  kfree_skb,
  now,
  type SkBuff,
  SockCommon,
  TimerList,
} from '@lab/kernel';
import { SECOND } from '@lab/sim';
import { after, seqAdd, seqDiff, TCPHDR_ACK, TCPHDR_FIN, TCPHDR_RST, TCPHDR_SYN } from '@lab/wire';
import { tcp_fin_time } from './calls/close.ts';
import type { TcpOptionsReceived } from './options-received.ts';
import { TcpOutOptions } from './output/options.ts';
import type { TcpSock } from './tcp-sock.ts';

const TCP_TIMEWAIT_LEN = 60 * SECOND;

/** struct tcp_timewait_sock */
export class TimewaitSock extends SockCommon {
  tw_substate: 'FIN_WAIT2' | 'TIME_WAIT' = 'TIME_WAIT';
  tw_rcv_nxt = 0;
  tw_snd_nxt = 0;
  /** Scaled, as in a header. */
  tw_rcv_wnd = 0;
  tw_rcv_wscale = 0;
  tw_ts_recent: number | null = null;
  tw_ts_recent_stamp = now();
  /** The segment in hand is to be answered. */
  tw_ack_due = false;
  readonly tw_timer = new TimerList(this.net, () => this.kernel.inet_twsk_kill(this));
}

/** Where a new connection between the same ports starts: more than an unscaled window beyond the old one's end. */
const nextIsn = (tw: TimewaitSock): number => seqAdd(tw.tw_snd_nxt, 65535 + 2) || 1;

function answer(tw: TimewaitSock, skb: SkBuff): true {
  tw.tw_ack_due = true;
  consume_skb(skb);
  return true;
}

export const tcpTimewait = (k: Kernel) => ({
  /** Our FIN is acknowledged, and no more data is wanted: the socket makes way for its stand-in. */
  tcp_time_wait(sk: TcpSock): void {
    const tw = k.inet_twsk_alloc(sk);
    sk.net.ehash.add(tw);
    tw.tw_timer.mod_timer(sk.SOCK_DONE ? TCP_TIMEWAIT_LEN : tcp_fin_time(sk));
    // The socket itself only passes through this state, on its way to CLOSE.
    if (sk.SOCK_DONE) inet_sk_set_state(sk, 'TIME_WAIT');
    k.tcp_done(sk);
  },

  /** Keeps the little that TIME_WAIT needs of a socket. */
  inet_twsk_alloc(sk: TcpSock): TimewaitSock {
    const tw = new TimewaitSock(k);
    tw.copyTuple(sk);
    tw.sk_state = 'TIME_WAIT';
    if (!sk.SOCK_DONE) tw.tw_substate = 'FIN_WAIT2';
    tw.tw_rcv_nxt = sk.rcv_nxt;
    tw.tw_snd_nxt = sk.snd_nxt;
    tw.tw_rcv_wnd = sk.rcv_wnd >> sk.rcv_wscale;
    tw.tw_rcv_wscale = sk.rcv_wscale;
    tw.tw_ts_recent = sk.tstamp_ok ? sk.ts_recent : null;
    return tw;
  },

  /** Ends TIME_WAIT. */
  inet_twsk_kill(tw: TimewaitSock): void {
    tw.tw_timer.del_timer();
    tw.net.ehash.remove(tw);
  },

  /** Deals with a segment, and frees it. False for a SYN that may open the connection anew (RFC 1122, 4.2.2.13). */
  tcp_timewait_state_process(tw: TimewaitSock, skb: SkBuff): boolean {
    const { seq, end_seq, tcp_flags } = skb.cb;
    const opt = k.tcp_parse_options(skb);
    const { saw_tstamp, rcv_tsval } = opt;
    const newer = saw_tstamp && tw.tw_ts_recent !== null ? seqDiff(rcv_tsval, tw.tw_ts_recent) : 0;
    const isOld = newer < 0;
    if (!isOld && k.asksTimewait(tw, skb, opt)) return answer(tw, skb);
    if (tw.tw_substate === 'FIN_WAIT2') return k.awaitPeersFin(tw, skb, isOld ? null : opt);
    const opens = (tcp_flags & (TCPHDR_SYN | TCPHDR_RST | TCPHDR_ACK)) === TCPHDR_SYN;
    if (opens && !isOld && (after(seq, tw.tw_rcv_nxt) || newer > 0)) {
      skb.cb.when = nextIsn(tw);
      k.inet_twsk_kill(tw);
      return false;
    }

    const isNext = seq === tw.tw_rcv_nxt && !isOld;
    if (tcp_flags & TCPHDR_RST) {
      // RFC 1337 warns that this lets the old connection's stragglers into a new one.
      if (isNext && !tw.net.sysctl.tcp_rfc1337) k.inet_twsk_kill(tw);
      else if (isNext) tw.tw_timer.mod_timer(TCP_TIMEWAIT_LEN);
      kfree_skb(skb, 'the connection is in TIME_WAIT');
      return true;
    }
    if (tcp_flags & TCPHDR_ACK || isOld) tw.tw_timer.mod_timer(TCP_TIMEWAIT_LEN);
    if (isNext && seq === end_seq) {
      if (newer > 0) Object.assign(tw, { tw_ts_recent: rcv_tsval, tw_ts_recent_stamp: now() });
      kfree_skb(skb, 'the connection is in TIME_WAIT');
      return true;
    }
    // A bare ACK gets no answer, or two ends that are both in TIME_WAIT could keep each other there for ever.
    if (seq !== end_seq) return answer(tw, skb);
    consume_skb(skb);
    return true;
  },

  /** Takes the FIN, and resets the connection if anything else is new. `opt` is null if the timestamp is old. */
  awaitPeersFin(tw: TimewaitSock, skb: SkBuff, opt: TcpOptionsReceived | null): true {
    const { seq, end_seq, tcp_flags } = skb.cb;
    const inWindow =
      opt !== null && k.tcp_in_window(end_seq, tw.tw_rcv_nxt, (tw.tw_rcv_wnd << tw.tw_rcv_wscale) + 1);
    const isNew = inWindow && seq !== end_seq && after(end_seq, tw.tw_rcv_nxt);
    if (tcp_flags & TCPHDR_RST) {
      if (inWindow) k.inet_twsk_kill(tw);
      kfree_skb(skb, 'the connection is over');
    } else if (isNew && tcp_flags & TCPHDR_FIN && end_seq === seqAdd(tw.tw_rcv_nxt, 1)) {
      tw.tw_substate = 'TIME_WAIT';
      tw.tw_rcv_nxt = end_seq;
      if (opt.saw_tstamp) Object.assign(tw, { tw_ts_recent: opt.rcv_tsval, tw_ts_recent_stamp: now() });
      tw.tw_timer.mod_timer(TCP_TIMEWAIT_LEN);
      answer(tw, skb);
    } else if (isNew) {
      k.inet_twsk_kill(tw);
      k.tcp_v4_send_reset(skb, 'data came after the socket was closed');
    } else if (!inWindow || seq !== end_seq) {
      answer(tw, skb);
    } else {
      consume_skb(skb);
    }
    return true;
  },

  /** Whether a segment's options ask for an answer. TCP's own never do. */
  asksTimewait(_tw: TimewaitSock, _skb: SkBuff, _opt: TcpOptionsReceived): boolean {
    return false;
  },

  /** Ends a TIME_WAIT for a socket that wants its ports, if timestamps will tell the two connections apart. */
  tcp_twsk_unique(sk: TcpSock, tw: TimewaitSock, bound: boolean): boolean {
    const rested = sk.net.sysctl.tcp_tw_reuse && now() - tw.tw_ts_recent_stamp > SECOND;
    if (tw.tw_substate === 'FIN_WAIT2' || tw.tw_ts_recent === null || !(bound || rested)) return false;
    sk.write_seq = nextIsn(tw);
    tw.kernel.inet_twsk_kill(tw);
    return true;
  },

  /** Repeats the last ACK. */
  tcp_v4_timewait_ack(tw: TimewaitSock, skb: SkBuff): void {
    tw.tw_ack_due = false;
    k.tcp_v4_send_ack(skb, tw.tw_snd_nxt, tw.tw_rcv_nxt, tw.tw_rcv_wnd, k.timewaitOptions(tw));
  },

  timewaitOptions(tw: TimewaitSock): TcpOutOptions {
    return new TcpOutOptions(tw.tw_ts_recent);
  },
});
