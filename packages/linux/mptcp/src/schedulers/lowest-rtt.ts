// The default scheduler: fill the fastest subflow's congestion window, then the next one's.

import { type Design, type Exports, type Kernel, SkBuff, table } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import type { SchedulerOps } from '../mptcp-cb.ts';
import { mptcp_option_room, mptcp_pi_to_flag, preferredPaths, subflowRoom } from '../subflow.ts';

const lowestRttUnit = (k: Kernel) => ({
  mptcp_sched_default: table('sched_ops', (): SchedulerOps => ({ get_subflow: k.get_available_subflow })),

  /** The subflow with the lowest round-trip time among those with room. */
  get_available_subflow({ mpcb }: TcpSock, avoid: number, skb?: SkBuff): TcpSock | null {
    const paths = preferredPaths(mpcb) & ~avoid;
    let best = null;
    for (const sub_sk of mpcb.connection_list) {
      if (
        paths & mptcp_pi_to_flag(sub_sk) &&
        k.mptcp_is_available(sub_sk, skb) &&
        (!best || sub_sk.srtt < best.srtt)
      )
        best = sub_sk;
    }
    return best;
  },

  /** Whether a subflow has room for another segment: in its congestion window, and for new data in its peer's. */
  mptcp_is_available(sub_sk: TcpSock, skb?: SkBuff): boolean {
    if (!k.tcp_cwnd_test(sub_sk)) return false;
    return (
      !skb || subflowRoom(sub_sk) >= Math.min(skb.len, k.tcp_current_mss(sub_sk) - mptcp_option_room(sub_sk))
    );
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof lowestRttUnit> {}
}

export const lowestRtt: Design = {
  name: 'lowest-rtt',
  summary: 'the fastest subflow first',
  adds: [lowestRttUnit],
};
