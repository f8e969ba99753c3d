// A pure ACK is never acknowledged, so TCP does not repeat it. One that needs an answer has this timer.

import { bh_lock_sock, bh_unlock_sock, type Kernel, sock_owned_by_user } from '@lab/kernel';
import { MS } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { finInDoubt } from '../fallback.ts';
import { holdsUnmappedData } from '../receive/mappings.ts';

const RETRIES = 6;
const FASTCLOSE_RETRIES = 3;
const RETRY_WHEN_OWNED = 50 * MS;

/** What to say if the subflow waits in vain; null if it waits for nothing. */
function complaint(sub_sk: TcpSock): string | null {
  const { mptcp, mpcb } = sub_sk;
  if (sub_sk.sk_state === 'CLOSE' || sub_sk.SOCK_DEAD) return null;
  if (mpcb.fastclose_sk === sub_sk) return 'MP_FASTCLOSE got no answer';
  if (mptcp.pre_established) return 'the third ACK of a join got no answer';
  if (mptcp.send_mp_fail) return 'MP_FAIL got no answer';
  if (finInDoubt(sub_sk)) return 'a FIN came without options, and nothing since';
  return holdsUnmappedData(mptcp) ? 'no mapping came for the data that is held' : null;
}

export const mptcpAckTimer = (k: Kernel) => ({
  startAckTimer(sub_sk: TcpSock): void {
    sub_sk.mptcp.ack_retransmits = 0;
    sub_sk.mptcp.mptcp_ack_timer.mod_timer(sub_sk.icsk_rto);
  },

  /** The timer has fired. Timer context; takes the spinlock that protects the subflow. */
  mptcp_ack_handler(sub_sk: TcpSock): void {
    const owner = k.lockOwner(sub_sk);
    bh_lock_sock(owner);
    if (sock_owned_by_user(owner)) sub_sk.mptcp.mptcp_ack_timer.mod_timer(RETRY_WHEN_OWNED);
    else k.mptcp_ack_retransmit_timer(sub_sk);
    bh_unlock_sock(owner);
  },

  /** Repeats the ACK, with whatever option is due, or gives the subflow up. */
  mptcp_ack_retransmit_timer(sub_sk: TcpSock): void {
    const { mptcp, mpcb } = sub_sk;
    const reason = complaint(sub_sk);
    if (!reason) return;
    if (mptcp.ack_retransmits++ >= (mpcb.fastclose_sk === sub_sk ? FASTCLOSE_RETRIES : RETRIES))
      return k.mptcp_send_reset(sub_sk, reason);
    mptcp.fin_probed = finInDoubt(sub_sk);
    if (mptcp.fin_probed) k.tcp_xmit_probe_skb(sub_sk);
    else k.tcp_send_ack(sub_sk);
    mptcp.mptcp_ack_timer.mod_timer(sub_sk.icsk_rto * 2 ** mptcp.ack_retransmits);
  },
});
