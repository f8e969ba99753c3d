// The two ends of a stream under the meta-queues design. A DATA_FIN is queued like data, so it takes its turn in
// `mptcp_data_ready`, and a subflow's last ACK waits for that.

import type { Patch, SkBuff } from '@lab/kernel';
import { mptcp } from '@lab/mptcp';
import type { TcpSock } from '@lab/tcp';

export const finsInTurn: Patch = (k, prev) => ({
  /** The DATA_FIN waits until TCP has dealt with its segment. */
  noteDataFin(sub_sk: TcpSock, data_seq: number, pure: boolean): void {
    sub_sk.mptcp.dfin_in_hand = { data_seq, pure };
  },

  /** TCP would not call `sk_data_ready` for a segment without data, or for a socket that has been closed. */
  tcp_data_queue(sk: TcpSock, skb: SkBuff): void {
    prev.tcp_data_queue(sk, skb);
    if (!mptcp(sk) || !(sk.mptcp.dfin_in_hand || sk.mptcp.close_it)) return;
    sk.sk_data_ready(sk);
    // A patch's `mptcp_data_ready` need not know of either.
    k.queueDataFin(sk);
    if (sk.mptcp.close_it) k.endSubflow(sk);
  },

  /** The end that closed second has held its FIN back for this one. */
  tcp_fin(sk: TcpSock): void {
    prev.tcp_fin(sk);
    if (sk.sk_state === 'CLOSE_WAIT' && mptcp(sk) && sk.mpcb.dfin_acked) k.mptcp_sub_close(sk);
  },

  /** A subflow's last ACK must have the DATA_ACK for the data that came with the FIN. */
  acknowledgeLastFin(sk: TcpSock): void {
    if (mptcp(sk)) sk.mptcp.close_it = true;
    else prev.acknowledgeLastFin(sk);
  },
});
