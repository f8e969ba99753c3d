// The end of a subflow. Closing a socket may sleep, so a kernel worker does it.

import { type Kernel, RCV_SHUTDOWN, report } from '@lab/kernel';
import { type Blocking, SECOND } from '@lab/sim';
import { tcp_write_queue_purge, type TcpSock } from '@lab/tcp';
import { type ResetReason, seqAdd } from '@lab/wire';
import { receiverMayFallBack } from '../fallback.ts';

/** How long a connection waits for a new path: about as long as TCP retransmits. */
const NO_PATH_TIMEOUT = 900 * SECOND;

/** Not one that is still waiting for its link. */
const isAlive = ({ mptcp, sk_dst_cache }: TcpSock): boolean => !mptcp.path_lost || sk_dst_cache?.up === true;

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
  },

  /** Has the worker close a subflow. */
  mptcp_sub_close(sub_sk: TcpSock): void {
    sub_sk.mptcp.close_work.queue_work();
  },

  /** Runs when a subflow has ended or got a FIN, or when its connection has ended. Takes the meta's lock. */
  *mptcp_sub_close_wq(sub_sk: TcpSock): Blocking<void> {
    const { meta_sk, mpcb } = sub_sk;
    yield* k.lock_sock(meta_sk);
    yield* k.collectData(meta_sk);
    if (sub_sk.mpc && !sub_sk.SOCK_DEAD) {
      if (sub_sk.SOCK_DONE) k.takeSubflowFin(sub_sk);
      const unneeded =
        meta_sk.sk_state === 'CLOSE' ? sub_sk !== mpcb.fastclose_sk : sub_sk !== mpcb.infinite_sk;
      if (sub_sk.sk_state === 'CLOSE' || unneeded) yield* k.closeSubflow(sub_sk);
    }
    k.release_sock(meta_sk);
  },

  /** A subflow's FIN ends only that subflow, unless the connection has fallen back to it. */
  takeSubflowFin(sub_sk: TcpSock): void {
    const { meta_sk, mpcb, mptcp } = sub_sk;
    if (meta_sk.SOCK_DONE || meta_sk.sk_state === 'CLOSE') return;
    if (receiverMayFallBack(sub_sk, 0)) {
      k.withSubflow(sub_sk, () => k.assumeInfiniteMapping(sub_sk, 'a FIN came without a DATA_FIN'));
    }
    if (mpcb.infinite_sk !== sub_sk) return;
    const complete = mptcp.infinite && seqAdd(mptcp.scanned, mptcp.infinite.offset) === meta_sk.rcv_nxt;
    if (complete) k.mptcp_fin(meta_sk);
    else k.abortConnection(meta_sk, 'data was lost in the fallback');
  },

  /** Closes a subflow: with a FIN, or with a RST if the connection has failed. Under the meta's lock. */
  *closeSubflow(sub_sk: TcpSock): Blocking<void> {
    const failed = sub_sk.meta_sk.sk_state === 'CLOSE' && !sub_sk.mpcb.finished;
    k.withSubflow(sub_sk, () => {
      if (failed || sub_sk.mptcp.pre_established) k.mptcp_send_reset(sub_sk, 'the connection is over');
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
    k.withdrawOffer(sub_sk, null);
    k.withMeta(meta_sk, () => {
      k.unlinkSubflow(sub_sk);
      if (meta_sk.sk_state === 'CLOSE') return;
      const last = mpcb.infinite_sk ? mpcb.infinite_sk === sub_sk : mpcb.connection_list.length === 0;
      if (!mpcb.infinite_sk && mpcb.history.length > 0) k.mptcp_reinject_data(sub_sk, true);
      if (last) k.lastSubflowGone(sub_sk);
    });
  },

  /** A connection outlives the loss of its last address, since another may come up: break before make. */
  lastSubflowGone({ meta_sk, mpcb, mptcp, sk_err }: TcpSock): void {
    if (mptcp.path_lost && !mpcb.infinite_sk) return mpcb.no_path_work.queue_work(NO_PATH_TIMEOUT);
    const refusedJoin = mptcp.slave_sk && sk_err === 'ECONNREFUSED';
    k.failWith(meta_sk, refusedJoin ? 'ECONNRESET' : (sk_err ?? 'ECONNRESET'));
  },

  /** Keeps a subflow whose link is down, until that or another comes up. Under the meta's lock. */
  awaitPath({ mptcp, mpcb }: TcpSock): void {
    mptcp.pf = mptcp.path_lost = true;
    mpcb.no_path_work.cancel_work();
    mpcb.no_path_work.queue_work(NO_PATH_TIMEOUT);
  },

  /** No new path has come up. Takes the meta's lock. */
  *mptcp_no_path_wq(meta_sk: TcpSock): Blocking<void> {
    yield* k.lock_sock(meta_sk);
    if (meta_sk.sk_state !== 'CLOSE' && !meta_sk.mpcb.connection_list.some(isAlive)) {
      report('reset', 'given up: no path is left', meta_sk);
      k.failWith(meta_sk, 'ETIMEDOUT');
    }
    k.release_sock(meta_sk);
  },
});
