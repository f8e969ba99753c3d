// Receiving, before: one lock, the meta's, protects the whole connection. So `tcp_v4_rcv` is made to lock the meta
// in place of the subflow, and to use the meta's backlog and prequeue. Data moves up as soon as it is in order.

import {
  assignPointers,
  bh_lock_sock,
  bh_unlock_sock,
  type Design,
  type Exports,
  type Kernel,
  kfree_skb,
  type Patch,
  type Role,
  type SkBuff,
  sock_hold,
  sock_owned_by_user,
  sock_put,
} from '@lab/kernel';
import { is_meta_sk, mptcp, type ReadyRange } from '@lab/mptcp';
import type { Blocking } from '@lab/sim';
import { TcpSock } from '@lab/tcp';
import { after, seqAdd, seqDiff } from '@lab/wire';
import { finsInTurn } from './meta-fins.ts';
import { cloneOfMeta, isForJoin, joinsAtMeta } from './meta-joins.ts';

const divertToMeta: Patch = (k) => ({
  /** Hands a segment to its socket, or to the meta if that is a subflow. Softirq; takes that one's spinlock. */
  tcp_v4_rcv(skb: SkBuff): void {
    const fault = k.checkSegment(skb);
    if (fault) return kfree_skb(skb, fault);
    const sk = k.findSocket(skb);
    if (sk === 'done') return;
    if ((!sk || sk.sk_state === 'LISTEN') && k.mptcp_check_req(skb)) return;
    if (!sk && k.mptcp_lookup_join(skb)) return;
    if (!sk) return k.tcp_v4_send_reset(skb, 'no socket for the segment');

    const meta_sk = mptcp(sk) ? sk.meta_sk : sk;
    skb.sk = sk;
    sock_hold(sk);
    bh_lock_sock(meta_sk);
    if (sock_owned_by_user(meta_sk)) k.sk_add_backlog(meta_sk, skb);
    else if (!k.tcp_prequeue(meta_sk, skb)) k.tcp_v4_do_rcv(sk, skb);
    bh_unlock_sock(meta_sk);
    sock_put(sk);
  },
});

export const pushUpwards = (k: Kernel) => ({
  /** The meta's `sk_backlog_rcv`: a packet from its queues goes to the subflow that it came for, if that is known. */
  mptcp_backlog_rcv(meta_sk: TcpSock, skb: SkBuff): void {
    k.tcp_v4_do_rcv((skb.sk as TcpSock | null) ?? meta_sk, skb);
  },

  /** A packet has come to the meta itself: for a join, or before the socket that it waited for became a meta. */
  mptcp_v4_do_rcv(meta_sk: TcpSock, skb: SkBuff): void {
    const sub_sk = isForJoin(skb) ? undefined : k.inet_lookup_established(skb);
    if (!sub_sk) k.receiveJoin(meta_sk, skb);
    else if (sub_sk instanceof TcpSock && sub_sk.meta_sk === meta_sk) k.tcp_v4_do_rcv(sub_sk, skb);
    else kfree_skb(skb, 'its subflow has ended', meta_sk);
  },

  /** A subflow's `sk_data_ready`: moves each complete mapping to the meta, and wakes the reader. Meta locked. */
  mptcp_data_ready(sub_sk: TcpSock): void {
    const { meta_sk, mptcp } = sub_sk;
    const { rcv_nxt } = meta_sk;
    // One that has been closed has thrown data away, so what is left no longer fits its mappings.
    if (!sub_sk.SOCK_DEAD) k.scanReceiveQueue(sub_sk);
    if (mptcp.dfin_in_hand)
      mptcp.ready.push({ end: sub_sk.copied_seq, offset: null, infinite: false, data_fin: true });
    k.takeJudgedData(sub_sk);
    if (mptcp.close_it) k.endSubflow(sub_sk);
    if (meta_sk.rcv_nxt === rcv_nxt) return;
    k.scheduleDataAck(sub_sk, false);
    if (!meta_sk.SOCK_DEAD) meta_sk.sk_data_ready(meta_sk);
  },

  /** Verifies one mapping, and moves its skbs from the subflow's receive queue to the meta. They are not cloned. */
  mptcp_queue_skb(sub_sk: TcpSock, range: ReadyRange): void {
    const { meta_sk, copied_seq } = sub_sk;
    if (range.data_fin) return k.queueDataFin(sub_sk);
    k.verifyRange(sub_sk, range);
    const overtakes = range.offset !== null && after(seqAdd(copied_seq, range.offset), meta_sk.rcv_nxt);
    while (sub_sk.copied_seq !== range.end) {
      const skb = sub_sk.sk_receive_queue.peek() as SkBuff;
      if (after(seqAdd(skb.cb.seq, skb.len), range.end)) k.mptcp_skb_split_tail(skb, range.end);
      sub_sk.sk_receive_queue.unlink(skb, 0);
      sub_sk.copied_seq = seqAdd(skb.cb.seq, skb.len);
      k.queueAtMeta(meta_sk, skb, range);
    }
    if (overtakes) k.tcp_enter_quickack_mode(sub_sk);
  },

  /** Cuts an skb where its mapping ends. */
  mptcp_skb_split_tail(skb: SkBuff, seq: number): void {
    k.skb_split(skb, seqDiff(seq, skb.cb.seq)).cb.seq = skb.cb.end_seq = seq;
  },

  /** Hands the meta the DATA_FIN of the segment in hand. */
  queueDataFin(sub_sk: TcpSock): void {
    const { mptcp } = sub_sk;
    if (mptcp.dfin_in_hand) k.dataFinReceived(sub_sk, mptcp.dfin_in_hand.data_seq, mptcp.dfin_in_hand.pure);
    mptcp.dfin_in_hand = null;
  },

  /** The last ACK of a subflow, now that its DATA_ACK covers all that came with the FIN. */
  endSubflow(sub_sk: TcpSock): void {
    sub_sk.mptcp.close_it = false;
    if (sub_sk.sk_state === 'CLOSE') return;
    // The answer to a DATA_FIN may have covered the FIN too, and a second would find the peer's socket gone.
    if (sub_sk.rcv_wup !== sub_sk.rcv_nxt) k.tcp_send_ack(sub_sk);
    k.tcp_time_wait(sub_sk);
  },

  /** Runs the timers of subflows that fired while a task owned the meta. */
  mptcp_tsq_sub_deferred(meta_sk: TcpSock): void {
    for (const sub_sk of meta_sk.mpcb.connection_list) k.runFlaggedTimers(sub_sk);
  },

  /** Nothing is ever left to collect. */
  *collectData(_meta_sk: TcpSock): Blocking<void> {},

  /** Whoever holds a subflow holds its meta. */
  withMeta(_meta_sk: TcpSock, action: () => void): void {
    action();
  },

  /** Whoever holds the meta holds its subflows. */
  withSubflow(_sub_sk: TcpSock, action: () => void): void {
    action();
  },
});

export const oneLock: Patch = (k, prev) => ({
  /** The meta's backlog holds its subflows' packets, and its lock covers them. */
  setRole(sk: TcpSock, role: Role): void {
    if (role === 'master' || role === 'subflow') sk.sk_lock.coveredBy = sk.meta_sk;
    prev.setRole(sk, role);
    if (role === 'meta') assignPointers(sk, { sk_backlog_rcv: k.mptcp_backlog_rcv });
  },

  /** The meta has no connection of its own to process a packet for. */
  tcp_v4_do_rcv(sk: TcpSock, skb: SkBuff): void {
    if (is_meta_sk(sk)) return k.mptcp_v4_do_rcv(sk, skb);
    prev.tcp_v4_do_rcv(sk, skb);
  },

  /** Each mapping moves up before the next is looked at. */
  takeJudgedData(sub_sk: TcpSock): void {
    for (let range; (range = sub_sk.mptcp.ready.shift());) k.mptcp_queue_skb(sub_sk, range);
  },

  /** The meta sends no ACKs. */
  armPrequeueAck(sk: TcpSock): void {
    if (!mptcp(sk)) prev.armPrequeueAck(sk);
  },

  /** A subflow's timers lock the meta. */
  lockOwner(sk: TcpSock): TcpSock {
    return mptcp(sk) ? sk.meta_sk : prev.lockOwner(sk);
  },

  /** So it is the meta's owner to whom they leave their work. */
  tcp_release_cb(sk: TcpSock): void {
    prev.tcp_release_cb(sk);
    if (!is_meta_sk(sk)) return;
    if (sk.mpcb.connection_list.some((sub_sk) => sub_sk.tsq_flags !== 0)) k.mptcp_tsq_sub_deferred(sk);
    k.releasePathManager(sk);
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Omit<
    Exports<typeof pushUpwards>,
    'mptcp_data_ready' | 'collectData' | 'withMeta' | 'withSubflow'
  > {}
}

export const metaQueues: Design = {
  name: 'meta-queues',
  summary: "tcp_v4_rcv diverts to the meta's lock, backlog and prequeue",
  needs: ['mptcp'],
  adds: [pushUpwards, joinsAtMeta],
  replaces: [divertToMeta],
  wraps: [oneLock, finsInTurn, cloneOfMeta],
};
