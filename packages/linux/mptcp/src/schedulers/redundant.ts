// Every subflow carries all the data, and the first copy to arrive counts: bandwidth is traded for latency.
// Each goes at its own pace, so a slow one skips what has been acknowledged meanwhile.

import { type Design, type Exports, type Kernel, type SkBuff, table } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { after, before } from '@lab/wire';
import type { SchedulerOps } from '../mptcp-cb.ts';
import { pathMask } from '../mptcp-skb.ts';
import { isAvailable, mptcp_pi_to_flag, preferredPaths } from '../subflow.ts';

/** The data sequence number up to which a subflow has carried all that it should. */
export const caughtUp = new WeakMap<TcpSock, number>();

/** The oldest segment in flight that a subflow has not carried. */
function firstMissed(sub_sk: TcpSock): SkBuff | undefined {
  const { sk_write_queue, packets_out, snd_una, snd_nxt } = sub_sk.meta_sk;
  const noted = caughtUp.get(sub_sk) ?? snd_una;
  const from = before(noted, snd_una) || after(noted, snd_nxt) ? snd_una : noted;
  for (let i = sk_write_queue.search((skb) => after(skb.cb.end_seq, from)); i < packets_out; i++) {
    const skb = sk_write_queue.at(i) as SkBuff;
    if (skb.len > 0 && !(pathMask(skb) & mptcp_pi_to_flag(sub_sk))) return skb;
    caughtUp.set(sub_sk, skb.cb.end_seq);
  }
  return undefined;
}

const redundantUnit = (k: Kernel) => ({
  mptcp_sched_red: table('sched_ops', (): SchedulerOps => ({
    get_subflow: k.get_available_subflow,
    next_segment: k.mptcp_red_next_segment,
  })),

  /** Reinjects a segment for a subflow that has room and has missed one. Under the meta's lock. */
  mptcp_red_next_segment(meta_sk: TcpSock): SkBuff | undefined {
    const { mpcb } = meta_sk;
    if (mpcb.infinite_sk) return undefined;
    const paths = preferredPaths(mpcb);
    for (const sub_sk of mpcb.connection_list) {
      const skb = isAvailable(sub_sk, paths) && firstMissed(sub_sk);
      if (!skb) continue;
      k.__mptcp_reinject_data(meta_sk, skb);
      return mpcb.reinject_queue.peek();
    }
    return undefined;
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof redundantUnit> {}
}

export const redundant: Design = {
  name: 'redundant',
  summary: 'all data on every subflow',
  adds: [redundantUnit],
};
