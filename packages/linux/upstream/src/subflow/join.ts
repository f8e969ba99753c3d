// A further subflow: opening one, and entering it into its connection at either end (RFC 8684, section 3.2).

import { AF_INET, AF_INET6, type SockAddr, sock_put, withoutSleeping } from '@lab/kernel';
import { TCP_TIMEOUT_INIT, type TcpSock } from '@lab/tcp';
import { leftToOwner, lock_sock_fast, mptcp_data_lock, mptcp_data_unlock } from '../locks.ts';
import { mptcp_is_fully_established, type MptcpSock } from '../mptcp-sock.ts';
import type { AddrInfo } from '../pm/endpoints.ts';
import { JIFFY } from '../send/retransmit.ts';
import { mptcp_subflow_ctx } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';

export const sameBytes = (a: Uint8Array, b: Uint8Array): boolean =>
  a.length === b.length && a.every((byte, index) => byte === b[index]);

export const mskJoin = (k: Upstream) => ({
  /** Opens a subflow between two addresses, of which ours may be the wildcard. Under the msk's lock. */
  __mptcp_subflow_connect(msk: MptcpSock, local: AddrInfo, remote: AddrInfo): boolean {
    if (!mptcp_is_fully_established(msk)) return (k.mptcp_pm_close_subflow(msk), false);
    const sock = k.mptcp_subflow_create_socket(msk, remote.addr.version === 4 ? AF_INET : AF_INET6);
    const ssk = sock.sk as TcpSock;
    const subflow = mptcp_subflow_ctx(ssk);
    subflow.request_join = true;
    subflow.local_nonce = msk.net.random('nonces').int32();
    subflow.local_id = local.id || null;
    subflow.remote_id = remote.id;
    subflow.request_bkup = k.mptcp_pm_get_flags_and_ifindex_by_id(msk, local.id).includes('backup');
    const from = k.mptcp_info2sockaddr({ ...local, port: 0 });
    k.mptcp_sockopt_sync(msk, ssk);
    k.listSubflow(msk, subflow);
    const error =
      withoutSleeping(ssk, sock.ops.bind(sock, from)) ??
      withoutSleeping(ssk, sock.ops.connect(sock, k.mptcp_info2sockaddr(remote), true));
    if (error === 'EINPROGRESS') {
      k.mptcp_sock_graft(ssk, msk);
      k.mptcp_stop_tout_timer(msk);
      return true;
    }
    k.unlistSubflow(msk, subflow);
    msk.history.pop();
    subflow.disposable = true;
    sock_put(ssk);
    withoutSleeping(ssk, k.sock_release(sock));
    k.mptcp_pm_close_subflow(msk);
    return false;
  },

  /** One of the path manager's addresses, as a socket takes it. */
  mptcp_info2sockaddr({ addr, port }: AddrInfo): SockAddr {
    return { address: addr, port };
  },

  /** Counts a subflow in, once the peer's proof has passed. False if it may not join. Under the subflow's lock. */
  mptcp_finish_join(ssk: TcpSock): boolean {
    const subflow = mptcp_subflow_ctx(ssk);
    const msk = subflow.conn;
    subflow.reset_reason = 'MPTCP-specific error';
    if (!mptcp_is_fully_established(msk)) return false;
    // A client's has been in the list since it was opened.
    if (subflow.request_join) return k.mptcp_subflow_joined(msk, ssk);

    subflow.reset_reason = 'administratively prohibited';
    if (!k.mptcp_pm_allow_new_subflow(msk)) return false;
    mptcp_data_lock(msk);
    const mustWait = leftToOwner(msk, 'FLUSH_JOIN_LIST');
    const isIn = mustWait || k.__mptcp_finish_join(msk, ssk);
    if (isIn) k.listSubflow(msk, subflow, mustWait ? msk.join_list : msk.conn_list);
    mptcp_data_unlock(msk);
    if (isIn) subflow.reset_reason = 'unspecified';
    else k.mptcp_pm_close_subflow(msk);
    return isIn;
  },

  /** Makes a server's new subflow like the others. Under its lock, and as the msk's owner or while it has none. */
  __mptcp_finish_join(msk: MptcpSock, ssk: TcpSock): boolean {
    if (msk.sk_state !== 'ESTABLISHED' || !k.mptcp_subflow_joined(msk, ssk)) return false;
    if (msk.sk_socket) k.shareWaiters(msk, ssk);
    k.mptcp_sockopt_sync_locked(msk, ssk);
    k.mptcp_stop_tout_timer(msk);
    return true;
  },

  /** From now on the connection cannot fall back. False if it has begun to. */
  mptcp_subflow_joined(msk: MptcpSock, ssk: TcpSock): boolean {
    if (!msk.allow_subflows) return false;
    msk.allow_infinite_fallback = false;
    k.mptcp_event('SUB_ESTABLISHED', ssk);
    return true;
  },

  /** Takes in the subflows that joined while a task owned the msk. Called by that task. */
  __mptcp_flush_join_list(msk: MptcpSock): void {
    for (const subflow of msk.join_list.splice(0)) {
      const ssk = subflow.tcp_sock;
      lock_sock_fast(ssk);
      msk.conn_list.push(subflow);
      if (!k.__mptcp_finish_join(msk, ssk))
        k.mptcp_subflow_reset(ssk, 'the connection takes no more subflows');
      k.release_sock(ssk);
    }
  },

  /** TCP never repeats a bare ACK, so the delayed-ACK timer is lent to the third ACK of a join. Under the subflow's lock. */
  schedule_3rdack_retransmission(ssk: TcpSock): void {
    const subflow = mptcp_subflow_ctx(ssk);
    if (subflow.fully_established || ssk.sk_state !== 'ESTABLISHED') return;
    // Linux goes on for as long as the connection lives, which would keep a run from ending.
    if (subflow.third_acks++ > ssk.net.sysctl.tcp_retries2)
      return k.mptcp_subflow_reset(ssk, 'the third ACK of a join is never answered');
    ssk.icsk_ack.pending = true;
    ssk.icsk_delack_timer.mod_timer(ssk.srtt > 0 ? Math.max(2 * ssk.srtt, JIFFY) : TCP_TIMEOUT_INIT);
  },

  /** The server has answered the third ACK. */
  clear_3rdack_retransmission(ssk: TcpSock): void {
    ssk.icsk_delack_timer.del_timer();
    Object.assign(ssk.icsk_ack, { pending: false, ato: 0 });
  },
});
