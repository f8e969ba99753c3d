// The end of a subflow. It sends its FIN once our DATA_FIN is acknowledged, and goes on receiving until the connection
// is over. The peer's FIN likewise ends only one direction. Closing a socket may sleep, so a kernel worker does that.

import { type Kernel, now, RCV_SHUTDOWN, report, SEND_SHUTDOWN, sock_hold, sock_put } from '@lab/kernel';
import { type Blocking, SECOND } from '@lab/sim';
import { tcp_write_queue_purge, type TcpSock } from '@lab/tcp';
import { type ResetReason, seqAdd, seqDiff, TCPHDR_ACK, TCPHDR_FIN } from '@lab/wire';
import { finInDoubt, receiverMayFallBack } from '../fallback.ts';
import { mptcp_sk_can_send } from '../subflow.ts';
import { checkWayOut } from './stranded.ts';

/** How long a connection waits for a new path: about as long as TCP retransmits. */
const NO_PATH_TIMEOUT = 900 * SECOND;
/** The same after a RST, which may well mean that the peer is gone. It is `close_timeout` of today's Linux. */
const RESET_PATH_TIMEOUT = 60 * SECOND;
/** For how many timeouts the end that closed second waits for the peer's FIN. */
const PASSIVE_CLOSE_RTOS = 8;

/** Not one that is still waiting for its link. */
const isAlive = ({ mptcp, sk_dst_cache }: TcpSock): boolean => !mptcp.path_lost || sk_dst_cache?.up === true;

/** Whether the connection has ended in another way than by closing. */
const hasFailed = ({ sk_state, sk_err, mpcb }: TcpSock): boolean =>
  sk_state === 'CLOSE' && !mpcb.finished && (mpcb.aborted || sk_err !== null || !mpcb.dfin_acked);

/** Whether both streams are complete, and at most the DATA_ACK for our DATA_FIN is missing. */
const isAllDelivered = ({ sk_state, write_seq, snd_una }: TcpSock): boolean =>
  (sk_state === 'LAST_ACK' || sk_state === 'CLOSING') && seqDiff(write_seq, snd_una) <= 1;

export const mptcpSubClose = (k: Kernel) => ({
  /** Resets a subflow. The connection goes on over the others. Under the subflow's lock. */
  mptcp_send_reset(sub_sk: TcpSock, reason: string, kind: ResetReason = 'unspecified'): void {
    if (sub_sk.sk_state === 'CLOSE') return;
    sub_sk.mptcp.reset_reason = kind;
    if (sub_sk.sk_state !== 'SYN_SENT') k.tcp_send_active_reset(sub_sk, reason);
    k.mptcp_sub_force_close(sub_sk);
  },

  /** Ends a subflow without a word to the peer. Under the subflow's lock. */
  mptcp_sub_force_close(sub_sk: TcpSock): void {
    if (sub_sk.sk_state === 'CLOSE') return;
    sub_sk.sk_err = 'ECONNRESET';
    tcp_write_queue_purge(sub_sk);
    k.tcp_done(sub_sk);
    if (!sub_sk.SOCK_DEAD) k.mptcp_sub_close(sub_sk);
  },

  /** Our DATA_FIN is acknowledged. The end that closed second lets the peer's FINs come first, to avoid TIME_WAIT. */
  finishSending({ mpcb }: TcpSock): void {
    mpcb.dfin_acked = true;
    for (const sub_sk of mpcb.connection_list) {
      const holds = mpcb.passive_close && sub_sk.sk_state === 'ESTABLISHED';
      k.mptcp_sub_close(sub_sk, holds ? Math.round(PASSIVE_CLOSE_RTOS * sub_sk.icsk_rto) : 0);
    }
  },

  /** Sends a subflow's FIN if that is due, and has the worker see to the rest. Meta locked, unless the subflow has ended. */
  mptcp_sub_close(sub_sk: TcpSock, delay = 0): void {
    const { meta_sk, mpcb, mptcp } = sub_sk;
    const hasEnded = sub_sk.sk_state === 'CLOSE' || sub_sk.sk_err !== null;
    if (delay > 0) mptcp.fin_held_until = now() + delay;
    else if (!hasEnded && mpcb.dfin_acked && meta_sk.sk_state !== 'CLOSE') k.shutSubflow(sub_sk);
    if (delay > 0 || hasEnded || meta_sk.sk_state === 'CLOSE' || mpcb.aborted)
      mptcp.close_work.queue_work(delay);
  },

  /** Ends a subflow's outgoing direction, unless it has ended. Under the meta's lock. */
  shutSubflow(sub_sk: TcpSock, maySleep = false): void {
    if (!mptcp_sk_can_send(sub_sk)) return;
    k.withSubflow(sub_sk, () => {
      sub_sk.sk_shutdown |= SEND_SHUTDOWN;
      if (!k.tcp_close_state(sub_sk)) return;
      if (maySleep) k.tcp_send_fin(sub_sk);
      else k.mptcp_sub_send_fin(sub_sk);
    });
  },

  /** Queues and sends a subflow's FIN. Linux's `tcp_send_fin` may sleep for memory, so softirq has this one. */
  mptcp_sub_send_fin(sub_sk: TcpSock): void {
    const mss = k.tcp_current_mss(sub_sk);
    k.tcp_queue_skb(sub_sk, k.tcp_init_nondata_skb(sub_sk.write_seq, TCPHDR_ACK | TCPHDR_FIN));
    k.__tcp_push_pending_frames(sub_sk, mss);
  },

  /** Runs when a subflow has ended or got a FIN, or when its connection has ended. Takes the meta's lock. */
  *mptcp_sub_close_wq(sub_sk: TcpSock): Blocking<void> {
    const { meta_sk, mpcb, mptcp } = sub_sk;
    yield* k.lock_sock(meta_sk);
    yield* k.collectData(meta_sk);
    const holds = sub_sk.mpc && !sub_sk.SOCK_DEAD;
    if (holds) {
      sock_hold(sub_sk);
      if (sub_sk.SOCK_DONE) k.takeSubflowFin(sub_sk);
      const unneeded = meta_sk.sk_state === 'CLOSE' && sub_sk !== mpcb.fastclose_sk;
      const held = sub_sk.sk_state === 'ESTABLISHED' && !hasFailed(meta_sk) && now() < mptcp.fin_held_until;
      if (held) mptcp.close_work.queue_work(mptcp.fin_held_until - now());
      else if (sub_sk.sk_state === 'CLOSE' || unneeded) yield* k.closeSubflow(sub_sk);
      else if (mpcb.dfin_acked && meta_sk.sk_state !== 'CLOSE') k.shutSubflow(sub_sk, true);
    }
    k.release_sock(meta_sk);
    if (holds) sock_put(sub_sk);
  },

  /** A subflow's FIN says nothing of the connection, unless that has fallen back to it. */
  takeSubflowFin(sub_sk: TcpSock): void {
    const { meta_sk, mpcb, mptcp } = sub_sk;
    if (meta_sk.SOCK_DONE || meta_sk.sk_state === 'CLOSE') return;
    if (finInDoubt(sub_sk)) k.withSubflow(sub_sk, () => k.judgeBareFin(sub_sk));
    if (mpcb.infinite_sk !== sub_sk || (!mptcp.infinite && mptcp.options_pass)) return;
    const complete = mptcp.infinite && seqAdd(mptcp.scanned, mptcp.infinite.offset) === meta_sk.rcv_nxt;
    if (complete) k.mptcp_fin(meta_sk);
    else k.abortConnection(meta_sk, 'data was lost in the fallback');
  },

  /** A FIN without any option may be from a peer that has fallen back. Where MPTCP has worked, the peer is asked. */
  judgeBareFin(sub_sk: TcpSock): void {
    const { mpcb, mptcp } = sub_sk;
    const asks =
      mpcb.fully_established && !mpcb.infinite_sk && !mptcp.fin_probed && sub_sk.sk_state !== 'CLOSE';
    if (asks) k.startAckTimer(sub_sk);
    else if (receiverMayFallBack(sub_sk, 0)) k.assumeInfiniteMapping(sub_sk, 'a FIN came without a DATA_FIN');
    else k.mptcp_send_reset(sub_sk, 'MPTCP options no longer cross the path', 'middlebox interference');
  },

  /** Closes a subflow: with a FIN, or with a RST if the connection has failed. Under the meta's lock. */
  *closeSubflow(sub_sk: TcpSock): Blocking<void> {
    const failed = hasFailed(sub_sk.meta_sk);
    k.withSubflow(sub_sk, () => {
      if (failed || sub_sk.mptcp.pre_established) k.mptcp_send_reset(sub_sk, 'the connection is over');
      // An orphan has waited in vain for the peer's DATA_FIN, and goes without a word.
      else if (sub_sk.sk_state === 'FIN_WAIT2' && !sub_sk.mpcb.finished) k.mptcp_sub_force_close(sub_sk);
      sub_sk.sk_receive_queue.purge();
      sub_sk.mptcp.ready.length = 0;
    });
    yield* k.tcp_close(sub_sk);
    // Data that another subflow has delivered may still be on its way here. That is no cause for a RST.
    sub_sk.sk_shutdown &= ~RCV_SHUTDOWN;
  },

  /** Takes a subflow that is being freed out of its connection. Under the subflow's lock. */
  mptcp_del_sock(sub_sk: TcpSock): void {
    const { meta_sk, mpcb, mptcp } = sub_sk;
    mptcp.mptcp_ack_timer.del_timer();
    mptcp.close_work.cancel_work();
    k.withdrawOffer(sub_sk, null);
    k.withMeta(meta_sk, () => {
      k.unlinkSubflow(sub_sk);
      if (meta_sk.sk_state === 'CLOSE') return;
      const last = mpcb.infinite_sk ? mpcb.infinite_sk === sub_sk : mpcb.connection_list.length === 0;
      if (!mpcb.infinite_sk && mpcb.history.length > 0 && meta_sk.sk_write_queue.qlen > 0)
        k.mptcp_reinject_data(sub_sk, true);
      mpcb.pm_ops.delete_subflow?.(sub_sk);
      if (last) k.lastSubflowGone(sub_sk);
    });
  },

  /** A connection outlives its last address, or a RST on its last subflow: a new path may come up (section 3.5). */
  lastSubflowGone({ meta_sk, mpcb, mptcp, sk_err }: TcpSock): void {
    if (isAllDelivered(meta_sk) && !mptcp.path_lost && !mpcb.infinite_sk) return k.finishConnection(meta_sk);
    const error = (mptcp.slave_sk && sk_err === 'ECONNREFUSED') || !sk_err ? 'ECONNRESET' : sk_err;
    const mayJoin = mptcp.path_lost || (mpcb.fully_established && error !== 'ETIMEDOUT');
    if (mpcb.infinite_sk || !mayJoin) return k.failWith(meta_sk, error);
    mpcb.no_path_error = mptcp.path_lost ? 'ETIMEDOUT' : error;
    mpcb.no_path_work.queue_work(mptcp.path_lost ? NO_PATH_TIMEOUT : RESET_PATH_TIMEOUT);
  },

  /** Keeps a subflow whose link is down, until that or another comes up. Under the meta's lock. */
  awaitPath({ mptcp, mpcb }: TcpSock): void {
    mptcp.pf = mptcp.path_lost = true;
    mpcb.no_path_error = 'ETIMEDOUT';
    mpcb.no_path_work.cancel_work();
    mpcb.no_path_work.queue_work(NO_PATH_TIMEOUT);
  },

  /** No new path has come up. Takes the meta's lock. */
  *mptcp_no_path_wq(meta_sk: TcpSock): Blocking<void> {
    yield* k.lock_sock(meta_sk);
    if (meta_sk.sk_state !== 'CLOSE' && !meta_sk.mpcb.connection_list.some(isAlive)) {
      checkWayOut(meta_sk);
      report('reset', 'given up: no path is left', meta_sk);
      k.failWith(meta_sk, meta_sk.mpcb.no_path_error);
    }
    k.release_sock(meta_sk);
  },
});
