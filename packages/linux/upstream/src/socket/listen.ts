// A listening msk. Its first subflow does the listening, and the accept queue is that subflow's.

import {
  type Errno,
  isErrno,
  type Sock,
  sock_hold,
  sock_put,
  type Socket,
  withoutSleeping,
} from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { lock_sock_fast } from '../locks.ts';
import { MPTCP_INC_STATS } from '../mib.ts';
import { MptcpSock } from '../mptcp-sock.ts';
import { mptcp_subflow_ctx } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';
import { __mptcp_nmpc_socket, inet_sk_state_store } from './prot.ts';

export const mskListen = (k: Upstream) => ({
  /** Makes the first subflow listen. Process context; takes the msk's lock, and then the subflow's. */
  *mptcp_listen(sock: Socket, backlog: number): Blocking<Errno | null> {
    const msk = sock.sk as MptcpSock;
    const ssock = __mptcp_nmpc_socket(msk);
    if (!ssock || sock.state !== 'SS_UNCONNECTED') return 'EINVAL';
    yield* k.lock_sock(msk);
    k.mptcp_token_destroy(msk);
    msk.role = 'listener';
    const error = yield* ssock.ops.listen(ssock, backlog);
    inet_sk_state_store(msk, ssock.sk.sk_state);
    if (!error) k.mptcp_copy_inaddrs(msk, ssock.sk as TcpSock);
    k.release_sock(msk);
    return error;
  },

  /** Accepts a connection. One that is not MPTCP goes to the application as the TCP socket that it is. */
  *mptcp_stream_accept(sock: Socket, newsock: Socket, nonblock: boolean): Blocking<Errno | null> {
    const error = yield* k.inet_accept(sock, newsock, nonblock);
    if (error) return error;
    const msk = newsock.sk;
    if (!(msk instanceof MptcpSock)) {
      newsock.ops = k.inet_stream_ops;
      return null;
    }
    yield* k.lock_sock(msk);
    msk.in_accept_queue = false;
    for (const { tcp_sock: ssk } of msk.conn_list) k.shareWaiters(msk, ssk);
    k.release_sock(msk);
    return null;
  },

  /** Takes a child from the listening subflow, and returns its msk if it has one. */
  *mptcp_accept(listener: MptcpSock, nonblock: boolean): Blocking<Sock | Errno> {
    if (!listener.subflow) return 'EINVAL';
    const child = yield* k.inet_csk_accept(listener.subflow.sk as TcpSock, nonblock);
    if (isErrno(child) || !child.is_mptcp) return child;
    const msk = mptcp_subflow_ctx(child).conn;
    msk.holders.delete(child);
    MPTCP_INC_STATS(msk, 'MPCapableACKRX');
    return msk;
  },

  /** Stops listening, and ends the connections that were never accepted. Under the msk's lock. */
  *mptcp_check_listen_stop(msk: MptcpSock): Blocking<void> {
    const ssk = msk.first as TcpSock;
    k.mptcp_subflow_queue_clean(ssk);
    lock_sock_fast(ssk);
    yield* k.inet_csk_listen_stop(ssk);
    k.release_sock(ssk);
  },

  /** Destroys the msks of a listener's accept queue. Their first subflows stay in it as plain TCP, for TCP to abort. */
  mptcp_subflow_queue_clean(listener: TcpSock): void {
    for (const child of listener.icsk_accept_queue.filter(({ is_mptcp }) => is_mptcp)) {
      const msk = mptcp_subflow_ctx(child).conn;
      sock_hold(msk);
      withoutSleeping(msk, k.lock_sock(msk));
      k.__mptcp_unaccepted_force_close(msk);
      k.release_sock(msk);
      k.mptcp_cancel_work(msk);
      sock_put(msk);
    }
  },

  /** Aborts a connection that no application has. Under the msk's lock. */
  __mptcp_unaccepted_force_close(msk: MptcpSock): void {
    k.sock_orphan(msk);
    inet_sk_state_store(msk, 'CLOSE');
    k.mptcp_do_fastclose(msk, 'its listener was closed before it was accepted');
    k.__mptcp_destroy_sock(msk);
  },
});
