// The calls into MPTCP that none of the paper's refactorings takes out of TCP.

import { consume_skb, type Design, type Patch, report, type SkBuff, type SkBuffHead } from '@lab/kernel';
import {
  findCapable,
  has_mptcp_options,
  is_master_tp,
  is_meta_sk,
  mappingSize,
  mptcp,
  request_mptcp,
  saw_mpc,
} from '@lab/mptcp';
import type { TcpOptionsReceived, TcpOutOptions, TcpRequestSock, TcpSock } from '@lab/tcp';
import { TCPOPT_MPTCP } from '@lab/wire';
import { timewaitHooks } from './timewait.ts';

const optionHooks: Patch = (k, prev) => ({
  /** A SYN offers MPTCP, or joins a connection. */
  tcp_syn_options(sk: TcpSock): TcpOutOptions {
    const opts = prev.tcp_syn_options(sk);
    if (request_mptcp(sk) || mptcp(sk)) k.mptcp_syn_options(sk, opts);
    return opts;
  },

  /** A SYN/ACK answers in kind. */
  tcp_synack_options(req: TcpRequestSock): TcpOutOptions {
    const opts = prev.tcp_synack_options(req);
    if (saw_mpc(req)) k.mptcp_synack_options(req, opts);
    return opts;
  },

  /** MPTCP's options take their room before the SACK blocks do. */
  fillOptionSpace(sk: TcpSock, skb: SkBuff, opts: TcpOutOptions): void {
    if (mptcp(sk)) k.mptcp_established_options(sk, skb, opts);
    prev.fillOptionSpace(sk, skb, opts);
  },

  /** MPTCP's options go last. */
  tcp_options_write(skb: SkBuff, opts: TcpOutOptions): number {
    const end = prev.tcp_options_write(skb, opts);
    if (has_mptcp_options(opts)) k.mptcp_options_write(skb, opts, end);
    return end;
  },

  /** Option 30 is known now. */
  unknownOption(skb: SkBuff, at: number, opt: TcpOptionsReceived): void {
    if (skb.head[at] === TCPOPT_MPTCP) k.mptcp_parse_options(skb, at, opt);
    else prev.unknownOption(skb, at, opt);
  },
});

const handshakeHooks: Patch = (k, prev) => ({
  /** The SYN/ACK decides between MPTCP and TCP, and may hand the handshake to another socket. */
  synAccepted(sk: TcpSock, skb: SkBuff): TcpSock | null {
    if (request_mptcp(sk) || mptcp(sk)) return k.mptcp_rcv_synsent_state_process(sk, skb);
    return prev.synAccepted(sk, skb);
  },

  /** A client that repeats its SYN without MP_CAPABLE has fallen back. */
  synRepeated(sk: TcpSock, req: TcpRequestSock, skb: SkBuff, opt: TcpOptionsReceived): void {
    if (saw_mpc(req) && req.mptcp_loc_key && !findCapable(opt, req.mptcp_loc_key.version)) {
      report('fallback', 'the SYN was repeated without MP_CAPABLE', sk);
      k.mptcp_reqsk_remove_tk(req);
    }
    prev.synRepeated(sk, req, skb, opt);
  },

  /** The new socket starts a connection, or joins one and never enters the accept queue. */
  adoptChild(sk: TcpSock, child: TcpSock, req: TcpRequestSock, opt: TcpOptionsReceived): TcpSock | null {
    if (!saw_mpc(req)) return prev.adoptChild(sk, child, req, opt);
    if (req.mpcb) return k.mptcp_check_req_child(child, req, opt);
    return k.mptcp_check_req_master(sk, child, req, opt) ?? prev.adoptChild(sk, child, req, opt);
  },

  /** A join's third ACK must be answered. */
  finishPassiveOpen(sk: TcpSock): void {
    prev.finishPassiveOpen(sk);
    if (!is_master_tp(sk)) k.joinAccepted(sk);
  },

  /** A subflow leaves its connection, and a meta takes its subflows along. */
  tcp_v4_destroy_sock(sk: TcpSock): void {
    if (mptcp(sk)) {
      k.mptcp_destroy_sock(sk);
      if (is_meta_sk(sk) && sk.mpcb.history.length > 0) k.mptcp_hash_remove(sk.mpcb.loc);
    } else if (request_mptcp(sk)) {
      k.withdrawOffer(sk, null);
    }
    prev.tcp_v4_destroy_sock(sk);
  },
});

const dataHooks: Patch = (k, prev) => ({
  /** A subflow never takes the fast path, which would not look at its options. */
  headerPredicted(sk: TcpSock, skb: SkBuff): boolean {
    return !mptcp(sk) && prev.headerPredicted(sk, skb);
  },

  /** MPTCP's options act before TCP's ACK does. */
  tcp_validate_incoming(sk: TcpSock, skb: SkBuff): boolean {
    if (!prev.tcp_validate_incoming(sk, skb)) return false;
    if (!mptcp(sk) || k.mptcp_handle_options(sk, skb)) return true;
    consume_skb(skb);
    return false;
  },

  /** A RST may say why, or end the whole connection. */
  takeReset(sk: TcpSock, skb: SkBuff): void {
    if (mptcp(sk) && sk.rx_opt.mptcp) k.mptcp_handle_options(sk, skb);
    prev.takeReset(sk, skb);
  },

  /** It is the meta that enforces the shared window. */
  withinWindow(sk: TcpSock, seq: number): boolean {
    return prev.withinWindow(sk, seq) || (mptcp(sk) && k.withinSharedWindow(sk, seq));
  },

  /** What comes on a subflow opens the shared window. */
  windowOwner(sk: TcpSock): TcpSock {
    return mptcp(sk) ? sk.meta_sk : prev.windowOwner(sk);
  },

  /** A subflow's skbs must keep their headers, which hold the mappings. */
  tcp_collapse(sk: TcpSock, queue: SkBuffHead): void {
    if (!mptcp(sk) || is_meta_sk(sk)) prev.tcp_collapse(sk, queue);
  },

  /** A subflow's segment needs room for its mapping. */
  payloadRoom(sk: TcpSock, skb: SkBuff): number {
    return prev.payloadRoom(sk, skb) - (mptcp(sk) ? mappingSize(skb) : 0);
  },

  /** The meta has no round trip of its own. */
  receiverRtt(sk: TcpSock): number {
    return is_meta_sk(sk) ? k.mptcp_check_rtt(sk) : prev.receiverRtt(sk);
  },
});

export const hooks: Design = {
  name: 'hooks',
  summary: 'the calls into MPTCP that stay in TCP',
  needs: ['mptcp'],
  wraps: [optionHooks, handshakeHooks, dataHooks, timewaitHooks],
};
