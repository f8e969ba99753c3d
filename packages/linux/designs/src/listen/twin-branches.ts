// Listening, before: every request carries MPTCP's fields, and both of TCP's `conn_request`s look for its options.

import {
  branch,
  type Design,
  type Kernel,
  type Patch,
  type RequestSock,
  type RequestSockOps,
  type SkBuff,
} from '@lab/kernel';
import { findJoin, mptcp_doit, mptcpRequestFields, type MptcpRequestSock, saw_mpc } from '@lab/mptcp';
import type { TcpOptionsReceived, TcpRequestSock, TcpSock } from '@lab/tcp';

const joinByHand = (k: Kernel) => ({
  /** Answers a join. It repeats `tcp_v4_conn_request` step by step, since it cannot call it. */
  mptcp_v4_join_request(sk: TcpSock, skb: SkBuff): void {
    const ops = skb.iph.saddr.version === 4 ? k.tcp_request_sock_ops : k.tcp6_request_sock_ops;
    const req = k.inet_reqsk_alloc(ops) as MptcpRequestSock;
    k.tcp_openreq_init(req, k.tcp_parse_options(skb), skb, sk);
    req.snt_isn = k.tcp_v4_init_sequence(skb);
    if (!k.admitJoin(req, sk, skb)) return k.reqsk_free(req);
    ops.rtx_syn_ack(sk, req);
    k.inet_csk_reqsk_queue_hash_add(sk, req);
  },
});

const branchesInTwins: Patch = (k, prev) => ({
  /** A join belongs to its connection, not to this listener. MP_CAPABLE goes into the request. */
  openRequest(sk: TcpSock, skb: SkBuff, opt: TcpOptionsReceived, ops: RequestSockOps): TcpRequestSock | null {
    const enabled = mptcp_doit(sk);
    if (branch('is_mp_join', enabled && findJoin(opt, 'syn') !== undefined, sk)) {
      k.routeJoin(sk, skb);
      return null;
    }
    if (enabled && k.ignoresSyn(sk, opt)) return null;
    const req = prev.openRequest(sk, skb, opt, ops) as MptcpRequestSock;
    const capable = enabled ? k.offerInSyn(sk, opt) : undefined;
    if (branch('is_mp_capable', capable !== undefined, sk) && capable) k.mptcp_reqsk_new_mptcp(req, capable);
    return req;
  },

  /** A request may hold a token. */
  reqsk_free(req: RequestSock): void {
    const treq = req as TcpRequestSock;
    if (saw_mpc(treq) && !treq.mpcb) k.mptcp_reqsk_remove_tk(treq);
    prev.reqsk_free(req);
  },
});

export const twinBranches: Design = {
  name: 'twin-branches',
  summary: "MPTCP's fields in TCP's request sock, and its branches in both conn_requests",
  needs: ['mptcp'],
  adds: [joinByHand],
  wraps: [branchesInTwins],
  fields: { tcp_request_sock: mptcpRequestFields },
};
