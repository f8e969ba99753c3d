// A SYN comes to a listener. IPv4 and IPv6 each have their own copy of the answer, as in Linux 3.12.
// merged-conn-request.ts is the clean-up that made them one.

import { type Kernel, now, report, type RequestSockOps, type SkBuff, table } from '@lab/kernel';
import { seqAdd, TCPHDR_ACK, TCPHDR_ECE, TCPHDR_SYN } from '@lab/wire';
import { tcp_ecn_create_request } from '../congestion/ecn.ts';
import type { TcpOptionsReceived } from '../options-received.ts';
import { advertisedMss } from '../output/options.ts';
import type { TcpSock } from '../tcp-sock.ts';
import { sk_acceptq_is_full } from './accept.ts';
import { TcpRequestSock } from './request.ts';

export const tcpConnRequest = (k: Kernel) => ({
  tcp_request_sock_ops: table('rsk_ops', (): RequestSockOps => ({
    alloc: k.allocTcpRequest,
    rtx_syn_ack: k.tcp_v4_send_synack,
  })),

  tcp6_request_sock_ops: table('rsk_ops', (): RequestSockOps => ({
    alloc: k.allocTcpRequest,
    rtx_syn_ack: k.tcp_v6_send_synack,
  })),

  /** Answers an IPv4 SYN, and remembers it in a request. Under the listener's lock. */
  tcp_v4_conn_request(sk: TcpSock, skb: SkBuff): void {
    if (sk_acceptq_is_full(sk)) return report('drop', 'the accept queue is full', sk, skb.id);
    const opt = k.tcp_parse_options(skb);
    const req = k.openRequest(sk, skb, opt, k.tcp_request_sock_ops);
    if (!req) return;
    req.snt_isn = k.tcp_v4_init_sequence(skb);
    k.ip_build_and_send_pkt(k.tcp_make_synack(sk, req), req);
    k.inet_csk_reqsk_queue_hash_add(sk, req);
  },

  /** Answers an IPv6 SYN, and remembers it in a request. Under the listener's lock. */
  tcp_v6_conn_request(sk: TcpSock, skb: SkBuff): void {
    if (skb.iph.saddr.version === 4) return k.tcp_v4_conn_request(sk, skb);
    if (sk_acceptq_is_full(sk)) return report('drop', 'the accept queue is full', sk, skb.id);
    const opt = k.tcp_parse_options(skb);
    const req = k.openRequest(sk, skb, opt, k.tcp6_request_sock_ops);
    if (!req) return;
    req.snt_isn = k.tcp_v6_init_sequence(skb);
    k.tcp_v6_send_synack(sk, req);
    k.inet_csk_reqsk_queue_hash_add(sk, req);
  },

  allocTcpRequest(): TcpRequestSock {
    return k.image.extend('tcp_request_sock', new TcpRequestSock(k));
  },

  /** The request for a SYN, or null if this listener has no more to do with it. */
  openRequest(sk: TcpSock, skb: SkBuff, opt: TcpOptionsReceived, ops: RequestSockOps): TcpRequestSock | null {
    const req = k.inet_reqsk_alloc(ops) as TcpRequestSock;
    k.tcp_openreq_init(req, opt, skb, sk);
    return req;
  },

  /** Notes what the SYN says, and what the SYN/ACK will offer. */
  tcp_openreq_init(req: TcpRequestSock, opt: TcpOptionsReceived, skb: SkBuff, sk: TcpSock): void {
    const { iph, th } = skb;
    req.inet_saddr = iph.daddr;
    req.inet_sport = th.dest;
    req.inet_daddr = iph.saddr;
    req.inet_dport = th.source;
    req.rcv_isn = th.seq;
    req.syn_opt = opt;
    req.tos = sk.tos;
    req.tclass = sk.tclass;
    req.defer_accept = sk.rskq_defer_accept;
    req.advmss = advertisedMss(sk.net.deviceForAnswers({ inet_saddr: iph.daddr, inet_daddr: iph.saddr }), sk);
    req.snt_synack = now();
    tcp_ecn_create_request(req, skb);
  },

  /** An initial sequence number for IPv4. */
  tcp_v4_init_sequence(syn?: SkBuff): number {
    return k.sequenceForSyn(syn);
  },

  /** An initial sequence number for IPv6. */
  tcp_v6_init_sequence(syn?: SkBuff): number {
    return k.sequenceForSyn(syn);
  },

  /** Builds a request's SYN/ACK. */
  tcp_make_synack(sk: TcpSock, req: TcpRequestSock): SkBuff {
    if (req.rcv_wnd === 0) k.tcp_openreq_init_rwin(req, sk);
    const opts = k.tcp_synack_options(req);
    const skb = k.tcp_init_nondata_skb(req.snt_isn, TCPHDR_SYN | TCPHDR_ACK | (req.ecn_ok ? TCPHDR_ECE : 0));
    k.pushHeader(req, skb, seqAdd(req.rcv_isn, 1), req.rcv_wnd, opts);
    return skb;
  },

  /** Sends a request's SYN/ACK over IPv4. */
  tcp_v4_send_synack(sk: TcpSock, req: TcpRequestSock): void {
    k.ip_build_and_send_pkt(k.tcp_make_synack(sk, req), req);
  },

  /** Sends a request's SYN/ACK over IPv6. */
  tcp_v6_send_synack(sk: TcpSock, req: TcpRequestSock): void {
    k.ip_build_and_send_pkt(k.tcp_make_synack(sk, req), req);
  },
});
