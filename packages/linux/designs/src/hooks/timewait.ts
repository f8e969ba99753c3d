// A subflow's time-wait sock outlives its connection, and repeats the last DATA_ACK for a peer that has missed it.

import { branch, type Patch, type SkBuff } from '@lab/kernel';
import { addDataAck, findOption, mptcp } from '@lab/mptcp';
import type { TcpOptionsReceived, TcpOutOptions, TcpSock, TimewaitSock } from '@lab/tcp';
import { TCPHDR_FIN, TCPHDR_RST } from '@lab/wire';

/** struct mptcp_tw: the meta, of which only `rcv_nxt` is read. */
export const metas = new WeakMap<TimewaitSock, TcpSock>();

const mptcp_tw = (tw: TimewaitSock): boolean => branch('mptcp_tw', metas.has(tw));

export const timewaitHooks: Patch = (_k, prev) => ({
  /** After a fallback there is no DATA_ACK to repeat. */
  inet_twsk_alloc(sk: TcpSock): TimewaitSock {
    const tw = prev.inet_twsk_alloc(sk);
    if (mptcp(sk) && !sk.mpcb.infinite_sk) metas.set(tw, sk.meta_sk);
    return tw;
  },

  /** A DATA_FIN may come on a bare ACK. */
  asksTimewait(tw: TimewaitSock, skb: SkBuff, opt: TcpOptionsReceived): boolean {
    if (!mptcp_tw(tw) || skb.th.flags & (TCPHDR_FIN | TCPHDR_RST)) return prev.asksTimewait(tw, skb, opt);
    return skb.len === 0 && findOption(opt, 'DSS')?.mapping?.data_fin === true;
  },

  /** The answer has a DATA_ACK. */
  timewaitOptions(tw: TimewaitSock): TcpOutOptions {
    const opts = prev.timewaitOptions(tw);
    if (mptcp_tw(tw)) addDataAck(metas.get(tw) as TcpSock, opts);
    return opts;
  },
});
