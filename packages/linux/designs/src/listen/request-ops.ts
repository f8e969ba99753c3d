// Listening, after: an MPTCP listener has its own `conn_request`. That reads MPTCP's options, picks the tables
// for MPTCP's own kind of request, and calls TCP. TCP's request sock is back to its own size.

import {
  AF_INET,
  assignPointers,
  type Design,
  type Errno,
  type Exports,
  type Kernel,
  type Patch,
  type RequestSockOps,
  type SkBuff,
  table,
} from '@lab/kernel';
import { findJoin, findOption, mptcp_doit, mptcpRequestFields, type MptcpRequestSock } from '@lab/mptcp';
import { type AfOps, sk_acceptq_is_full, type TcpRequestSockOps, type TcpSock } from '@lab/tcp';
import type { MpCapable } from '@lab/wire';

const mptcpRequests = (k: Kernel) => ({
  mptcp_v4_specific: table('icsk_af_ops', (): AfOps => ({
    ...k.ipv4_specific,
    conn_request: k.mptcp_conn_request,
  })),
  mptcp_v6_specific: table('icsk_af_ops', (): AfOps => ({
    ...k.ipv6_specific,
    conn_request: k.mptcp_conn_request,
  })),

  mptcp_request_sock_ops: table('rsk_ops', (): RequestSockOps => ({
    ...k.tcp_request_sock_ops,
    alloc: k.allocMptcpRequest,
    destructor: k.mptcp_v4_reqsk_destructor,
  })),

  mptcp_request_sock_ipv4_ops: table('af_ops', (): TcpRequestSockOps => ({
    ...k.tcp_request_sock_ipv4_ops,
    init_req: k.mptcp_v4_init_req,
  })),

  mptcp_request_sock_ipv6_ops: table('af_ops', (): TcpRequestSockOps => ({
    ...k.tcp_request_sock_ipv6_ops,
    init_req: k.mptcp_v4_init_req,
  })),

  mptcp_join_request_sock_ipv4_ops: table('af_ops', (): TcpRequestSockOps => ({
    ...k.tcp_request_sock_ipv4_ops,
    init_req: k.mptcp_v4_join_init_req,
  })),

  mptcp_join_request_sock_ipv6_ops: table('af_ops', (): TcpRequestSockOps => ({
    ...k.tcp_request_sock_ipv6_ops,
    init_req: k.mptcp_v4_join_init_req,
  })),

  allocMptcpRequest(): MptcpRequestSock {
    return k.image.extend('mptcp_request_sock', k.allocTcpRequest()) as MptcpRequestSock;
  },

  /** Sorts an MPTCP listener's SYNs into joins, new connections and plain TCP. Under the listener's lock. */
  mptcp_conn_request(sk: TcpSock, skb: SkBuff): void {
    const v4 = skb.iph.saddr.version === 4;
    const opt = k.tcp_parse_options(skb);
    if (findJoin(opt, 'syn') && !sk_acceptq_is_full(sk)) return k.routeJoin(sk, skb);
    if (k.ignoresSyn(sk, opt)) return;
    if (!k.offerInSyn(sk, opt)) return v4 ? k.tcp_v4_conn_request(sk, skb) : k.tcp_v6_conn_request(sk, skb);
    const af_ops = v4 ? k.mptcp_request_sock_ipv4_ops : k.mptcp_request_sock_ipv6_ops;
    k.tcp_conn_request(k.mptcp_request_sock_ops, af_ops, sk, skb);
  },

  /** Answers a join: one call of TCP, with the tables for joins. */
  mptcp_v4_join_request(sk: TcpSock, skb: SkBuff): void {
    const af_ops =
      skb.iph.saddr.version === 4 ? k.mptcp_join_request_sock_ipv4_ops : k.mptcp_join_request_sock_ipv6_ops;
    k.tcp_conn_request(k.mptcp_request_sock_ops, af_ops, sk, skb);
  },

  /** Finishes the request of a new connection. */
  mptcp_v4_init_req(req: MptcpRequestSock): boolean {
    k.mptcp_reqsk_new_mptcp(req, findOption(req.syn_opt, 'MP_CAPABLE') as MpCapable);
    return true;
  },

  /** Finishes the request of a join, or refuses it. */
  mptcp_v4_join_init_req(req: MptcpRequestSock, sk: TcpSock, skb: SkBuff): boolean {
    return k.admitJoin(req, sk, skb);
  },

  /** Gives back the token of a request that came to nothing. */
  mptcp_v4_reqsk_destructor(req: MptcpRequestSock): void {
    if (req.mptcp_loc_key) k.mptcp_reqsk_remove_tk(req);
  },
});

const installRequestOps: Patch = (k, prev) => ({
  /** The one test that is left, made once for a listener and not for each SYN. */
  inet_csk_listen_start(sk: TcpSock): Errno | null {
    if (mptcp_doit(sk))
      assignPointers(sk, {
        icsk_af_ops: sk.sk_family === AF_INET ? k.mptcp_v4_specific : k.mptcp_v6_specific,
      });
    return prev.inet_csk_listen_start(sk);
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Omit<Exports<typeof mptcpRequests>, 'mptcp_v4_join_request'> {}
}

export const requestOps: Design = {
  name: 'request-ops',
  summary: 'mptcp_request_sock, with operations that call tcp_conn_request',
  needs: ['mptcp', 'merged-conn-request'],
  adds: [mptcpRequests],
  wraps: [installRequestOps],
  fields: { mptcp_request_sock: mptcpRequestFields },
};
