// The meta's own timer. Subflows repair their own losses; this is for data that a subflow has delivered and
// the peer's meta has not taken, and for the DATA_FIN, which no subflow acknowledges.

import { type Kernel, now, type SkBuff, writeUnion } from '@lab/kernel';
import { MS } from '@lab/sim';
import { TCP_RTO_MAX, type TcpSock } from '@lab/tcp';
import { senderMayFallBack } from '../fallback.ts';
import type { MptcpCb } from '../mptcp-cb.ts';
import { pathMask } from '../mptcp-skb.ts';
import { mptcp_pi_to_flag, mptcp_sk_can_send, mptcp_sk_can_send_ack, preferredPaths } from '../subflow.ts';

/** A DATA_ACK may trail its subflow's ACK by as long as a delayed ACK, with nothing amiss. */
const DATA_ACK_LAG = 40 * MS;

/** How often a DATA_FIN is repeated before its option is suspected of being stripped. */
const DATA_FIN_REPEATS = 2;

/** Whether a subflow that has carried a segment is less than a round trip past it. */
function mayYetDeliver(sub_sk: TcpSock, skb: SkBuff): boolean {
  if (!(pathMask(skb) & mptcp_pi_to_flag(sub_sk))) return false;
  const reached = sub_sk.sk_write_queue.peek()?.cb.when ?? now() - sub_sk.srtt;
  return sub_sk.icsk_ca_state !== 'Open' || reached - skb.cb.when < sub_sk.srtt;
}

const isOverdue = (mpcb: MptcpCb, skb: SkBuff): boolean =>
  skb.len > 0 && !mpcb.connection_list.some((sub_sk) => mayYetDeliver(sub_sk, skb));

export const mptcpRetransmit = (k: Kernel) => ({
  /** The meta waits twice as long as its slowest subflow, so that the subflows get to try first. */
  mptcp_set_rto({ meta_sk, mpcb }: TcpSock): void {
    let slowest = 0;
    for (const sub_sk of mpcb.connection_list)
      if (sub_sk.srtt > 0) slowest = Math.max(slowest, sub_sk.icsk_rto);
    if (slowest > 0) meta_sk.icsk_rto = Math.min(2 * slowest, TCP_RTO_MAX);
  },

  /** No DATA_ACK has come in time. Under the meta's lock. */
  mptcp_retransmit_timer(meta_sk: TcpSock): void {
    if (meta_sk.mpcb.infinite_mapping_snd || k.tcp_write_timeout(meta_sk)) return;
    const oldest = meta_sk.sk_write_queue.peek() as SkBuff;
    const again = meta_sk.icsk_retransmits++ > 0;
    if (!again) meta_sk.retrans_stamp = now();

    meta_sk.mpcb.hole_since = -Infinity;
    meta_sk.icsk_backoff++;
    k.inet_csk_reset_xmit_timer(meta_sk, 'RETRANS');

    // Before the probes, which on many subflows could fill a queue ahead of it every time.
    if (oldest.len === 0) k.repeatDataFin(meta_sk, oldest);
    // Where options have been crossing, a DATA_FIN is itself the question.
    const trusted =
      meta_sk.mpcb.fully_established && meta_sk.mpcb.connection_list.every(({ mptcp }) => mptcp.options_pass);
    if (oldest.len === 0 && trusted && meta_sk.icsk_retransmits <= DATA_FIN_REPEATS) return;
    const idle = k.probeIdleSubflows(meta_sk, again);
    if (oldest.len === 0 || meta_sk.mpcb.reinject_queue.peek()?.cb.seq === oldest.cb.seq) return;
    // At first only a subflow that has not carried the data will do: it may just be the DATA_ACK that was lost.
    if (k.mptcp_retransmit_skb(meta_sk, oldest, pathMask(oldest)) || !again || !idle) return;
    if (senderMayFallBack(idle)) k.fallBackSending(idle, 'data is acknowledged on the subflow only');
    else k.sendOnSubflow(idle, oldest);
  },

  /** Asks subflows with nothing in flight for a DATA_ACK, and resets those that answered the last time without. */
  probeIdleSubflows(meta_sk: TcpSock, askedBefore: boolean): TcpSock | null {
    let survivor = null;
    for (const sub_sk of meta_sk.mpcb.connection_list) {
      if (!mptcp_sk_can_send_ack(sub_sk) || sub_sk.packets_out > 0) continue;
      const mute = askedBefore && !sub_sk.mptcp.options_pass && !senderMayFallBack(sub_sk);
      k.withSubflow(sub_sk, () => {
        if (mute)
          k.mptcp_send_reset(sub_sk, 'MPTCP options no longer cross the path', 'middlebox interference');
        else k.tcp_xmit_probe_skb(sub_sk);
      });
      if (mptcp_sk_can_send(sub_sk) && (!survivor || sub_sk.mptcp.last_heard > survivor.mptcp.last_heard))
        survivor = sub_sk;
    }
    return survivor;
  },

  /** Sends a segment again, on a subflow outside a mask. False if none has room. */
  mptcp_retransmit_skb(meta_sk: TcpSock, skb: SkBuff, avoid: number): boolean {
    const sub_sk = meta_sk.mpcb.sched_ops.get_subflow(meta_sk, avoid);
    if (sub_sk) k.sendOnSubflow(sub_sk, skb);
    return sub_sk !== null;
  },

  /** Whether the DATA_ACK has for a while stopped short of old data that its subflow has long delivered. */
  peerHasHole(meta_sk: TcpSock): boolean {
    const { mpcb } = meta_sk;
    if (mpcb.reinject_queue.qlen > 0 || mpcb.infinite_sk || senderMayFallBack(meta_sk)) return false;
    mpcb.hole_since = isOverdue(mpcb, meta_sk.sk_write_queue.peek() as SkBuff)
      ? Math.min(mpcb.hole_since, now())
      : Infinity;
    return now() - mpcb.hole_since >= DATA_ACK_LAG;
  },

  /** Nothing says where the hole at the peer's meta ends, so all such data is sent again, until a DATA_ACK covers it. */
  mptcp_xmit_retransmit_queue(meta_sk: TcpSock): void {
    const { mpcb } = meta_sk;
    const paths = preferredPaths(mpcb);
    const sent = meta_sk.sk_write_queue.all().slice(0, meta_sk.packets_out);
    for (const skb of sent.filter((skb) => isOverdue(mpcb, skb))) {
      // Where every subflow has had its turn, any may have another.
      if (!(paths & ~pathMask(skb))) writeUnion(k, skb, 'path_mask', 0);
      k.__mptcp_reinject_data(meta_sk, skb);
    }
  },
});
