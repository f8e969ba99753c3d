// The handshake's last ACK comes to a server. TCP makes the child, which then starts a connection, joins one, or stays TCP.

import { bh_unlock_sock, report, type SkBuff, sock_hold, sock_put } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import type { MpCapable, MpJoin, ResetReason } from '@lab/wire';
import { MPTCP_INC_STATS } from '../mib.ts';
import { mptcp_is_fully_established, type MptcpSock } from '../mptcp-sock.ts';
import { inet_sk_state_store } from '../socket/prot.ts';
import { mptcp_subflow_ctx } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';
import { sameBytes } from './join.ts';
import { subflow_add_reset_reason, type SubflowRequest } from './request.ts';

export const mskPassive = (k: Upstream) => ({
  /** Has TCP make a request's child, and finds it its place. It is returned with its spinlock held, unless it is refused. */
  subflow_syn_recv_sock(listener: TcpSock, skb: SkBuff, req: SubflowRequest): TcpSock {
    const { capable, join } = req.mp_capable || req.mp_join ? k.mptcp_get_options(skb) : {};
    const { conn: parent, displaced } = mptcp_subflow_ctx(listener);
    const child = displaced.icsk_af_ops.syn_recv_sock(listener, skb, req);
    if (req.mp_join) {
      req.drop_req = true;
      const refusal = k.judgeJoin(listener, child, req, join);
      if (refusal) k.disposeChild(child, skb, refusal);
    } else if (req.mp_capable && capable) {
      const msk = k.mptcp_sk_clone_init(parent, capable, child, req);
      k.mptcp_pm_new_connection(msk, true);
      mptcp_subflow_ctx(child).pm_notified = true;
      k.mptcp_pm_fully_established(msk);
    } else {
      k.mptcp_subflow_drop_ctx(child);
      if (req.mp_capable) MPTCP_INC_STATS(req, 'MPCapableFallbackACK');
      if (req.mp_capable) report('fallback', 'the third ACK has no MP_CAPABLE', child);
    }
    return child;
  },

  /** A server's msk is a clone of the listening one, and has the child for its first subflow. */
  mptcp_sk_clone_init(parent: MptcpSock, capable: MpCapable, ssk: TcpSock, req: SubflowRequest): MptcpSock {
    const msk = k.sk_clone_lock(parent);
    k.__mptcp_init_sock(msk);
    for (const [name, value] of parent.sockopts) msk.sockopts.set(name, value);
    msk.local_key = req.local_key;
    msk.remote_key = k.mptcp_crypto_key_sha(capable.sender_key as bigint);
    msk.csum_enabled = req.csum_reqd || capable.checksum;
    msk.pm.remote_deny_join_id0 = capable.deny_join_id0 === true;
    msk.can_ack = msk.fully_established = msk.in_accept_queue = true;
    inet_sk_state_store(msk, 'ESTABLISHED');

    const subflow = mptcp_subflow_ctx((msk.first = ssk));
    sock_hold((subflow.conn = msk));
    k.listSubflow(msk, subflow);
    msk.holders.add(ssk);
    k.mptcp_copy_inaddrs(msk, ssk);
    k.mptcp_propagate_sndbuf(msk, ssk);
    k.measureFrom(msk, ssk);
    k.mptcp_token_accept(req, msk);
    bh_unlock_sock(msk);
    return msk;
  },

  /** Checks the client's proof and our limits. Returns why the join is refused, if it is. */
  judgeJoin(listener: TcpSock, child: TcpSock, req: SubflowRequest, join?: MpJoin): ResetReason | null {
    const msk = req.msk as MptcpSock;
    if (join?.step !== 'ack') return 'MPTCP-specific error';
    if (
      !sameBytes(
        join.hmac,
        k.mptcp_crypto_hmac_sha(msk.remote_key, msk.local_key, req.remote_nonce, req.local_nonce),
      )
    ) {
      MPTCP_INC_STATS(req, 'MPJoinAckHMacFailure');
      return 'MPTCP-specific error';
    }
    if (!k.mptcp_can_accept_new_subflow(msk)) return 'administratively prohibited';
    if (listener.inet_sport !== msk.inet_sport) {
      const isAnnounced = k.mptcp_pm_sport_in_anno_list(msk, listener);
      MPTCP_INC_STATS(req, isAnnounced ? 'MPJoinPortAckRx' : 'MismatchPortAckRx');
      if (!isAnnounced) return 'administratively prohibited';
    }
    const subflow = mptcp_subflow_ctx(child);
    subflow.conn = msk;
    req.msk = null;
    if (!k.mptcp_finish_join(child)) return subflow.reset_reason;
    MPTCP_INC_STATS(req, 'MPJoinAckRx');
    return null;
  },

  /** Whether a connection is far enough, and its limit leaves room. */
  mptcp_can_accept_new_subflow(msk: MptcpSock): boolean {
    return mptcp_is_fully_established(msk) && msk.pm.accept_subflow;
  },

  /** Destroys a child again. TCP then answers the segment with a RST. */
  disposeChild(child: TcpSock, skb: SkBuff, reason: ResetReason): void {
    subflow_add_reset_reason(skb, reason);
    k.mptcp_subflow_drop_ctx(child);
    sock_hold(child);
    k.sock_orphan(child);
    k.tcp_done(child);
    bh_unlock_sock(child);
    sock_put(child);
  },
});
