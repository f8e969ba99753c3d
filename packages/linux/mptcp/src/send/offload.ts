// With GSO the meta's skbs are large too. A subflow takes as much of one as it has room for, under a single mapping.
// Each of the packets that are cut from it repeats that mapping, so the receiver's GRO finds their options equal.

import type { Kernel, SkBuff } from '@lab/kernel';
import { boundedGoal, cwndQuota, tcp_wnd_end, type TcpSock } from '@lab/tcp';
import { seqDiff } from '@lab/wire';
import { mptcp_is_data_fin } from '../mptcp-skb.ts';
import { mptcp_pi_to_flag, mptcp_sk_can_send, mptcp_sub_mss, subflowRoom } from '../subflow.ts';

/** The most that a subflow takes at once. The first data of version 1 has the keys in place of a mapping, and goes alone. */
export const gsoLimit = (sub_sk: TcpSock): number =>
  mptcp_sub_mss(sub_sk) * (sub_sk.mptcp.mpc_with_data ? 1 : Math.max(1, cwndQuota(sub_sk)));

export const mptcpOffload = (k: Kernel) => ({
  /** The size for the meta's skbs: that which suits the fastest subflow. */
  mptcp_xmit_size_goal(meta_sk: TcpSock, mss: number): number {
    let goal = mss;
    for (const sub_sk of meta_sk.mpcb.connection_list)
      if (mptcp_sk_can_send(sub_sk)) goal = Math.max(goal, k.tcp_xmit_size_goal(sub_sk, mss));
    return boundedGoal(meta_sk, goal, mss);
  },

  /** Asks the scheduler until it names a subflow that would not rather wait for more room, and cuts the skb to fit it. */
  mptcp_tso_get_subflow(meta_sk: TcpSock, skb: SkBuff): TcpSock | null {
    const { sched_ops } = meta_sk.mpcb;
    for (let waiting = 0, sub_sk; (sub_sk = sched_ops.get_subflow(meta_sk, waiting, skb));) {
      if (waiting & mptcp_pi_to_flag(sub_sk)) break;
      const mss = mptcp_sub_mss(sub_sk);
      if (skb.len <= mss) return sub_sk;
      if (mptcp_is_data_fin(skb) || !k.tcp_tso_should_defer(sub_sk, skb, gsoLimit(sub_sk), mss)) {
        k.cutToWindows(sub_sk, skb, mss);
        return sub_sk;
      }
      waiting |= mptcp_pi_to_flag(sub_sk);
    }
    return null;
  },

  /** Cuts the meta's send head to what all windows allow: the shared one, and the subflow's two. */
  cutToWindows(sub_sk: TcpSock, skb: SkBuff, mss: number): void {
    const { meta_sk } = sub_sk;
    const room = Math.min(gsoLimit(sub_sk), subflowRoom(sub_sk), seqDiff(tcp_wnd_end(meta_sk), skb.cb.seq));
    if (room < mss || (skb.len <= room && mptcp_is_data_fin(skb))) return;
    const limit = k.tcp_mss_split_point(meta_sk, skb, room, mss);
    if (limit < skb.len) k.mptso_fragment(meta_sk, skb, limit);
    if (limit % mss > 0) meta_sk.snd_sml = skb.cb.end_seq;
  },
});
