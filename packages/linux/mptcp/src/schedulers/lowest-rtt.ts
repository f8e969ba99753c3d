// The default scheduler: fill the fastest subflow's congestion window, then the next one's.

import { type Design, type Exports, type Kernel, table } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import type { SchedulerOps } from '../mptcp-cb.ts';
import { mptcp_pi_to_flag, preferredPaths } from '../subflow.ts';

const lowestRttUnit = (k: Kernel) => ({
  mptcp_sched_default: table('sched_ops', (): SchedulerOps => ({ get_subflow: k.get_available_subflow })),

  /** The subflow with the lowest round-trip time among those with room. */
  get_available_subflow({ mpcb }: TcpSock, avoid: number): TcpSock | null {
    const paths = preferredPaths(mpcb) & ~avoid;
    let best = null;
    for (const sub_sk of mpcb.connection_list) {
      if (
        paths & mptcp_pi_to_flag(sub_sk) &&
        k.mptcp_is_available(sub_sk) &&
        (!best || sub_sk.srtt < best.srtt)
      )
        best = sub_sk;
    }
    return best;
  },

  /** Whether a subflow has room for another segment. */
  mptcp_is_available(sub_sk: TcpSock): boolean {
    return k.tcp_cwnd_test(sub_sk);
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
