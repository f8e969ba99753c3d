// A SYN comes to a listening subflow. TCP's one `tcp_conn_request` answers it, with MPTCP's tables.

import { branch, type RequestSockOps, type SkBuff, sock_put, table } from '@lab/kernel';
import { TcpRequestSock, type TcpRequestSockOps, type TcpSock } from '@lab/tcp';
import type { MpJoin, MptcpKey, ResetReason } from '@lab/wire';
import { NO_KEY } from '../data-seq.ts';
import type { ResetExt } from '../ext.ts';
import { MPTCP_INC_STATS } from '../mib.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import { mptcp_subflow_ctx } from '../subflow-context.ts';
import { kernelOf } from '../table.ts';
import type { Upstream } from '../upstream.ts';

/** struct mptcp_subflow_request_sock. With neither `mp_capable` nor `mp_join`, its child will be plain TCP. */
export class SubflowRequest extends TcpRequestSock {
  csum_reqd = false;
  allow_join_id0 = true;
  mp_capable = false;
  local_key: MptcpKey = NO_KEY;

  mp_join = false;
  /** The connection that it joins, of which it holds a reference. */
  msk: MptcpSock | null = null;
  local_nonce = 0;
  remote_nonce = 0;
  /** The first half of the HMAC, for the SYN/ACK. */
  thmac: Uint8Array | null = null;
  local_id = 0;
  remote_id = 0;
  backup = false;
  request_bkup = false;
}

export const rsk_is_mptcp = (req: TcpRequestSock): req is SubflowRequest =>
  branch('rsk_is_mptcp', req instanceof SubflowRequest);

/** Has the RST that answers a segment say why. */
export function subflow_add_reset_reason(skb: SkBuff, reset_reason: ResetReason): void {
  skb.extensions = { reset_reason } satisfies ResetExt;
}

export const mskRequest = (k: Upstream) => ({
  mptcp_subflow_v4_request_sock_ops: table('rsk_ops', (): RequestSockOps => ({
    ...k.tcp_request_sock_ops,
    alloc: k.allocSubflowRequest,
    destructor: k.subflow_v4_req_destructor,
  })),

  mptcp_subflow_v6_request_sock_ops: table('rsk_ops', (): RequestSockOps => ({
    ...k.tcp6_request_sock_ops,
    alloc: k.allocSubflowRequest,
    destructor: k.subflow_v6_req_destructor,
  })),

  subflow_request_sock_ipv4_ops: table('af_ops', (): TcpRequestSockOps => ({
    ...k.tcp_request_sock_ipv4_ops,
    init_req: k.subflow_v4_route_req,
  })),

  subflow_request_sock_ipv6_ops: table('af_ops', (): TcpRequestSockOps => ({
    ...k.tcp_request_sock_ipv6_ops,
    init_req: k.subflow_v6_route_req,
  })),

  allocSubflowRequest(): SubflowRequest {
    return k.image.extend('tcp_request_sock', new SubflowRequest(kernelOf(k)));
  },

  /** Answers an IPv4 SYN. Under the listening subflow's lock. */
  subflow_v4_conn_request(listener: TcpSock, skb: SkBuff): void {
    k.tcp_conn_request(k.mptcp_subflow_v4_request_sock_ops, k.subflow_request_sock_ipv4_ops, listener, skb);
  },

  /** Answers an IPv6 SYN. Under the listening subflow's lock. */
  subflow_v6_conn_request(listener: TcpSock, skb: SkBuff): void {
    if (skb.iph.saddr.version === 4) return k.subflow_v4_conn_request(listener, skb);
    k.tcp_conn_request(k.mptcp_subflow_v6_request_sock_ops, k.subflow_request_sock_ipv6_ops, listener, skb);
  },

  /** Finishes a request for IPv4. False if the SYN has been refused. */
  subflow_v4_route_req(req: SubflowRequest, listener: TcpSock, skb: SkBuff): boolean {
    return k.admitRequest(req, listener, skb);
  },

  /** Finishes a request for IPv6. False if the SYN has been refused. */
  subflow_v6_route_req(req: SubflowRequest, listener: TcpSock, skb: SkBuff): boolean {
    return k.admitRequest(req, listener, skb);
  },

  admitRequest(req: SubflowRequest, listener: TcpSock, skb: SkBuff): boolean {
    req.csum_reqd = k.mptcp_is_checksum_enabled(listener);
    req.allow_join_id0 = k.mptcp_allow_join_id0(listener);
    const refusal = k.subflow_check_req(req, listener, skb);
    if (refusal) k.refuseWithReset(skb, refusal);
    return !refusal;
  },

  /** Reads what a SYN asks for: a new connection, a join, or plain TCP. Returns why it is refused, if it is. */
  subflow_check_req(req: SubflowRequest, listener: TcpSock, skb: SkBuff): string | null {
    const { capable, join } = k.mptcp_get_options(skb);
    if (join?.step === 'syn' && !capable) return k.subflow_token_join_request(req, listener, skb, join);
    if (capable) MPTCP_INC_STATS(req, 'MPCapableSYNRX');
    if (mptcp_subflow_ctx(listener).pm_listener) {
      MPTCP_INC_STATS(req, 'MPCapableEndpAttempt');
      subflow_add_reset_reason(skb, 'administratively prohibited');
      return 'an announced port takes only joins';
    }
    req.mp_capable = capable !== undefined && !join;
    if (req.mp_capable) k.mptcp_token_new_request(req);
    return null;
  },

  /** Finds the connection that a join is for, and prepares the proof that we belong to it. */
  subflow_token_join_request(
    req: SubflowRequest,
    listener: TcpSock,
    skb: SkBuff,
    join: MpJoin & { step: 'syn' },
  ): string | null {
    MPTCP_INC_STATS(req, 'MPJoinSynRx');
    if (join.backup) MPTCP_INC_STATS(req, 'MPJoinSynBackupRx');
    const msk = (req.msk = k.mptcp_token_get_sock(join.token));
    const local_id = msk && k.mptcp_pm_get_local_id(msk, req);
    if (!msk || local_id === null) {
      if (!msk) MPTCP_INC_STATS(req, 'MPJoinNoTokenFound');
      subflow_add_reset_reason(skb, 'MPTCP-specific error');
      return msk ? 'a join comes to a ninth address' : 'a join has an unknown token';
    }
    Object.assign(req, {
      mp_join: true,
      local_id,
      remote_id: join.addr_id,
      backup: join.backup,
      remote_nonce: join.nonce,
    });
    req.request_bkup = k.mptcp_pm_is_backup(req);
    if (listener.inet_sport !== msk.inet_sport) {
      const isAnnounced = k.mptcp_pm_sport_in_anno_list(msk, listener);
      MPTCP_INC_STATS(req, isAnnounced ? 'MPJoinPortSynRx' : 'MismatchPortSynRx');
      if (!isAnnounced) return 'a join comes to a port that its connection has not announced';
    }
    req.local_nonce = req.net.random('nonces').int32();
    req.thmac = k
      .mptcp_crypto_hmac_sha(msk.local_key, msk.remote_key, req.local_nonce, req.remote_nonce)
      .subarray(0, 8);
    return null;
  },

  /** Frees what an IPv4 request holds. */
  subflow_v4_req_destructor(req: SubflowRequest): void {
    k.subflow_req_destructor(req);
  },

  /** Frees what an IPv6 request holds. */
  subflow_v6_req_destructor(req: SubflowRequest): void {
    k.subflow_req_destructor(req);
  },

  /** Gives back a request's connection and its token, unless its child has taken them over. */
  subflow_req_destructor(req: SubflowRequest): void {
    if (req.msk) sock_put(req.msk);
    k.mptcp_token_destroy_request(req);
  },
});
