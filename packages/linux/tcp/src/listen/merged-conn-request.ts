// One `tcp_conn_request` for IPv4 and IPv6, with what differs in a table. Linux has had it since 3.17.

import {
  type Design,
  type Exports,
  type Kernel,
  type Patch,
  report,
  type RequestSockOps,
  type SkBuff,
  table,
} from '@lab/kernel';
import type { TcpSock } from '../tcp-sock.ts';
import { sk_acceptq_is_full } from './accept.ts';
import type { TcpRequestSock } from './request.ts';

/** struct tcp_request_sock_ops */
export interface TcpRequestSockOps {
  /** Finishes a new request. False turns the SYN down. */
  init_req?(req: TcpRequestSock, sk: TcpSock, skb: SkBuff): boolean;
  init_seq(syn?: SkBuff): number;
  send_synack(sk: TcpSock, req: TcpRequestSock): void;
  queue_hash_add(sk: TcpSock, req: TcpRequestSock): void;
}

const oneConnRequest = (k: Kernel) => ({
  tcp_request_sock_ipv4_ops: table('af_ops', (): TcpRequestSockOps => ({
    init_seq: k.tcp_v4_init_sequence,
    send_synack: k.tcp_v4_send_synack,
    queue_hash_add: k.inet_csk_reqsk_queue_hash_add,
  })),

  tcp_request_sock_ipv6_ops: table('af_ops', (): TcpRequestSockOps => ({
    init_seq: k.tcp_v6_init_sequence,
    send_synack: k.tcp_v6_send_synack,
    queue_hash_add: k.inet_csk_reqsk_queue_hash_add,
  })),

  /** Answers a SYN, and remembers it in whatever kind of request the tables make. Under the listener's lock. */
  tcp_conn_request(rsk_ops: RequestSockOps, af_ops: TcpRequestSockOps, sk: TcpSock, skb: SkBuff): void {
    if (sk_acceptq_is_full(sk)) return report('drop', 'the accept queue is full', sk, skb.id);
    const req = k.inet_reqsk_alloc(rsk_ops) as TcpRequestSock;
    k.tcp_openreq_init(req, k.tcp_parse_options(skb), skb, sk);
    if (af_ops.init_req && !af_ops.init_req(req, sk, skb)) return k.reqsk_free(req);
    req.snt_isn = af_ops.init_seq(skb);
    k.tcp_openreq_init_rwin(req, sk);
    af_ops.send_synack(sk, req);
    af_ops.queue_hash_add(sk, req);
  },
});

const thinTwins: Patch = (k) => ({
  /** Answers an IPv4 SYN. */
  tcp_v4_conn_request(sk: TcpSock, skb: SkBuff): void {
    k.tcp_conn_request(k.tcp_request_sock_ops, k.tcp_request_sock_ipv4_ops, sk, skb);
  },

  /** Answers an IPv6 SYN. */
  tcp_v6_conn_request(sk: TcpSock, skb: SkBuff): void {
    if (skb.iph.saddr.version === 4) return k.tcp_v4_conn_request(sk, skb);
    k.tcp_conn_request(k.tcp6_request_sock_ops, k.tcp_request_sock_ipv6_ops, sk, skb);
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof oneConnRequest> {}
}

export const mergedConnRequest: Design = {
  name: 'merged-conn-request',
  summary: 'one tcp_conn_request for IPv4 and IPv6',
  upstream: true,
  needs: ['tcp'],
  adds: [oneConnRequest],
  replaces: [thinTwins],
};
