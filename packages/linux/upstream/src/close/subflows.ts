// The end of one subflow. The first stays in its connection until that is destroyed, since it stands for its addresses.
// All of it runs under the msk's lock.

import { SEND_SHUTDOWN, sock_put, withoutSleeping } from '@lab/kernel';
import { tcp_write_queue_purge } from '@lab/tcp';
import { lock_sock_fast } from '../locks.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import { inet_sk_state_store } from '../socket/prot.ts';
import type { SubflowContext } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';

export const mskCloseSubflows = (k: Upstream) => ({
  /** Removes the subflows that are over, or that the peer has ended while the connection goes on. */
  __mptcp_close_subflow(msk: MptcpSock): void {
    for (const subflow of [...msk.conn_list]) {
      const { sk_state, sk_receive_queue } = subflow.tcp_sock;
      const isEnded = sk_state === 'CLOSE_WAIT' && msk.sk_state === 'ESTABLISHED' && !msk.fallback_done;
      if ((sk_state === 'CLOSE' || isEnded) && sk_receive_queue.qlen === 0) k.mptcp_close_ssk(msk, subflow);
    }
    k.checkSubflowsLeft(msk);
  },

  /** Closes a subflow, and tells the path manager, which may open another. */
  mptcp_close_ssk(msk: MptcpSock, subflow: SubflowContext): void {
    if (subflow.close_event_done) return;
    subflow.close_event_done = true;
    if (msk.sk_state === 'ESTABLISHED') k.mptcp_event('SUB_CLOSED', subflow.tcp_sock);
    k.mptcp_pm_subflow_check_next(msk, subflow);
    k.__mptcp_close_ssk(msk, subflow, true);
  },

  /** Closes a subflow's TCP. With `push`, what it had not delivered goes to the others. */
  __mptcp_close_ssk(msk: MptcpSock, subflow: SubflowContext, push: boolean, free_first = false): void {
    const ssk = subflow.tcp_sock;
    const isKept = ssk === msk.first && !free_first;
    // TCP's accept queue still has this one, and aborts it itself.
    const isUnaccepted = ssk === msk.first && msk.in_accept_queue;
    if (!isKept) k.unlistSubflow(msk, subflow);
    else if (ssk === msk.last_snd) msk.last_snd = null;
    lock_sock_fast(ssk);
    if (subflow.send_fastclose && !isUnaccepted) {
      tcp_write_queue_purge(ssk);
      k.tcp_done(ssk);
    }
    const mustPush = push && k.__mptcp_retransmit_pending_data(msk, subflow);
    subflow.disposable = !isKept;
    if (isKept) k.tcp_shutdown(ssk, SEND_SHUTDOWN);
    else if (isUnaccepted) k.mptcp_subflow_drop_ctx(ssk);
    else withoutSleeping(ssk, k.__tcp_close(ssk, 0));
    k.release_sock(ssk);
    if (!isKept) sock_put(ssk);
    if (mustPush) k.__mptcp_push_pending(msk);
  },

  /** A connection whose last subflow is over waits for a new one, if it could still take one. */
  checkSubflowsLeft(msk: MptcpSock): void {
    if (
      msk.sk_state === 'CLOSE' ||
      msk.conn_list.some(
        ({ tcp_sock }) => tcp_sock.sk_state !== 'CLOSE' || tcp_sock.sk_receive_queue.qlen > 0,
      )
    )
      return;
    if (msk.sk_state === 'ESTABLISHED' && !msk.in_accept_queue && !msk.SOCK_DEAD) {
      if (msk.close_deadline === Infinity) k.mptcp_start_tout_timer(msk);
      return;
    }
    inet_sk_state_store(msk, 'CLOSE');
    k.mptcp_close_wake_up(msk);
  },
});
