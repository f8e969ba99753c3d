// TIME_WAIT. A small structure stands in for the socket, to acknowledge a repeated FIN and soak up stragglers.

import {
  consume_skb,
  inet_sk_set_state,
  type Kernel,
  kfree_skb,
  type SkBuff,
  SockCommon,
  TimerList,
} from '@lab/kernel';
import { SECOND } from '@lab/sim';
import { after, TCPHDR_ACK, TCPHDR_RST, TCPHDR_SYN } from '@lab/wire';
import type { TcpSock } from './tcp-sock.ts';

const TCP_TIMEWAIT_LEN = 60 * SECOND;

/** struct tcp_timewait_sock */
export class TimewaitSock extends SockCommon {
  tw_rcv_nxt = 0;
  tw_snd_nxt = 0;
  /** Scaled, as in a header. */
  tw_rcv_wnd = 0;
  tw_ts_recent: number | null = null;
  readonly tw_timer = new TimerList(this.net, () => this.kernel.inet_twsk_kill(this));
}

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
    if (tcp_flags === TCPHDR_SYN && after(seq, tw.tw_rcv_nxt)) {
      k.inet_twsk_kill(tw);
      return false;
    }
    if (tcp_flags & TCPHDR_RST || (seq === end_seq && seq === tw.tw_rcv_nxt)) {
      kfree_skb(skb, 'the connection is in TIME_WAIT');
      return true;
    }
    tw.tw_timer.mod_timer(TCP_TIMEWAIT_LEN);
    if (seq !== end_seq) k.tcp_v4_timewait_ack(tw, skb);
    consume_skb(skb);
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
