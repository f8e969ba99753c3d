// TIME_WAIT. A small structure stands in for the socket, to acknowledge a repeated FIN and soak up stragglers.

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
import { after, seqAdd, seqDiff, TCPHDR_ACK, TCPHDR_RST, TCPHDR_SYN } from '@lab/wire';
import type { TcpSock } from './tcp-sock.ts';

const TCP_TIMEWAIT_LEN = 60 * SECOND;

/** struct tcp_timewait_sock */
export class TimewaitSock extends SockCommon {
  tw_rcv_nxt = 0;
  tw_snd_nxt = 0;
  /** Scaled, as in a header. */
  tw_rcv_wnd = 0;
  tw_ts_recent: number | null = null;
  tw_ts_recent_stamp = now();
  readonly tw_timer = new TimerList(this.net, () => this.kernel.inet_twsk_kill(this));
}

/** Where a new connection between the same ports starts: more than an unscaled window beyond the old one's end. */
const nextIsn = (tw: TimewaitSock): number => seqAdd(tw.tw_snd_nxt, 65535 + 2) || 1;

export const tcpTimewait = (k: Kernel) => ({
  /** Both FINs are acknowledged: the socket makes way for its stand-in. */
  tcp_time_wait(sk: TcpSock): void {
    const tw = k.inet_twsk_alloc(sk);
    sk.net.ehash.add(tw);
    tw.tw_timer.mod_timer(TCP_TIMEWAIT_LEN);
    // The socket itself only passes through this state, on its way to CLOSE.
    inet_sk_set_state(sk, 'TIME_WAIT');
    k.tcp_done(sk);
  },

  /** Keeps the little that TIME_WAIT needs of a socket. */
  inet_twsk_alloc(sk: TcpSock): TimewaitSock {
    const tw = new TimewaitSock(k);
    tw.copyTuple(sk);
    tw.sk_state = 'TIME_WAIT';
    tw.tw_rcv_nxt = sk.rcv_nxt;
    tw.tw_snd_nxt = sk.snd_nxt;
    tw.tw_rcv_wnd = sk.rcv_wnd >> sk.rcv_wscale;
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
    const { saw_tstamp, rcv_tsval } = k.tcp_parse_options(skb);
    const newer = saw_tstamp && tw.tw_ts_recent !== null ? seqDiff(rcv_tsval, tw.tw_ts_recent) : 0;
    const isOld = newer < 0;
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
    if (seq !== end_seq) k.tcp_v4_timewait_ack(tw, skb);
    consume_skb(skb);
    return true;
  },

  /** Ends a TIME_WAIT for a socket that wants its ports, if timestamps will tell the two connections apart. */
  tcp_twsk_unique(sk: TcpSock, tw: TimewaitSock, bound: boolean): boolean {
    const rested = sk.net.sysctl.tcp_tw_reuse && now() - tw.tw_ts_recent_stamp > SECOND;
    if (tw.tw_ts_recent === null || !(bound || rested)) return false;
    sk.write_seq = nextIsn(tw);
    tw.kernel.inet_twsk_kill(tw);
    return true;
  },

  /** Repeats the last ACK. */
  tcp_v4_timewait_ack(tw: TimewaitSock, skb: SkBuff): void {
    k.replyTo(
      skb,
      k.tcp_init_nondata_skb(tw.tw_snd_nxt, TCPHDR_ACK),
      tw.tw_rcv_nxt,
      tw.tw_rcv_wnd,
      tw.tw_ts_recent,
    );
  },
});
