// A listener's upcalls. No system call is under way when a SYN comes, so the kernel must call the process, and hold
// the SYN/ACK back until that has answered. As with FUSE, the process reads the question and writes the answer.

import { branch, type Exports, type Kernel, type Patch, type RequestSock, type SkBuff } from '@lab/kernel';
import { type TcpOptionsReceived, TcpOutOptions, type TcpRequestSock, type TcpSock } from '@lab/tcp';
import { seqAdd, TCPHDR_ACK, TCPHDR_RST } from '@lab/wire';
import type { OptionBytes, UpcallAnswer } from '../interface.ts';
import { has_user_options, headerOf, tupleOf, UserOptions } from './owner.ts';
import { addUserOptions } from './segments.ts';

declare module '@lab/tcp' {
  interface TcpRequestSock {
    /** The options for the SYN/ACK, once the process has given them. */
    user_options: OptionBytes | null;
  }
}

export const requestOptionsField = (): { user_options: null } => ({ user_options: null });

export const upcalls = (k: Kernel) => ({
  /** Asks the listener's process what to answer to a SYN. Under the listener's lock. */
  tcp_upcall(sk: TcpSock, req: TcpRequestSock, skb: SkBuff): void {
    k.tcp_notify_owner(sk, { cmsg_type: 'TCP_UPCALL_SYN', tuple: tupleOf(req), header: headerOf(skb) });
  },

  /** Sends the SYN/ACK that has waited for the process, or turns the SYN down. Under the listener's lock. */
  tcp_upcall_answer(
    sk: TcpSock,
    { tuple, answer, ext_option_len = 0, defer_accept = 0 }: UpcallAnswer,
  ): void {
    const found = sk.net.requests.find(
      tuple.inet_saddr,
      tuple.inet_sport,
      tuple.inet_daddr,
      tuple.inet_dport,
    );
    const req = found as TcpRequestSock | undefined;
    if (!req) return;
    if (typeof answer !== 'string') {
      req.ext_option_len = ext_option_len;
      // Only now is it known how much room the options take.
      if (!req.user_options) k.tcp_openreq_init_rwin(req, sk);
      req.user_options = answer;
      req.defer_accept = defer_accept;
      return req.rsk_ops.rtx_syn_ack(sk, req);
    }
    if (answer === 'reset') {
      const skb = k.tcp_init_nondata_skb(0, TCPHDR_RST | TCPHDR_ACK);
      k.pushHeader(req, skb, seqAdd(req.rcv_isn, 1), 0, new TcpOutOptions(null));
      k.ip_build_and_send_pkt(skb, req);
    }
    k.inet_csk_reqsk_queue_drop(req);
  },
});

export const heldHandshake: Patch = (k, prev) => ({
  /** A SYN is a question for the process. */
  tcp_openreq_init(req: TcpRequestSock, opt: TcpOptionsReceived, skb: SkBuff, sk: TcpSock): void {
    prev.tcp_openreq_init(req, opt, skb, sk);
    if (has_user_options(sk)) k.tcp_upcall(sk, req, skb);
  },

  /** So is a repeated one, which may have other options. */
  synRepeated(sk: TcpSock, req: TcpRequestSock, skb: SkBuff, opt: TcpOptionsReceived): void {
    if (!has_user_options(sk)) return prev.synRepeated(sk, req, skb, opt);
    req.num_retrans++;
    k.tcp_upcall(sk, req, skb);
  },

  /** The SYN/ACK waits for the answer. */
  tcp_v4_send_synack(sk: TcpSock, req: TcpRequestSock): void {
    if (!has_user_options(sk) || req.user_options) prev.tcp_v4_send_synack(sk, req);
  },

  /** The SYN/ACK waits for the answer. */
  tcp_v6_send_synack(sk: TcpSock, req: TcpRequestSock): void {
    if (!has_user_options(sk) || req.user_options) prev.tcp_v6_send_synack(sk, req);
  },

  /** The answer goes into it. */
  tcp_synack_options(req: TcpRequestSock): TcpOutOptions {
    const opts = prev.tcp_synack_options(req);
    const given = branch('has_user_options', req.user_options !== null) && req.user_options;
    return given ? addUserOptions(opts, given) : opts;
  },

  /** The new socket is the process's too, but has news of its own. */
  adoptChild(sk: TcpSock, child: TcpSock, req: TcpRequestSock, opt: TcpOptionsReceived): TcpSock | null {
    if (has_user_options(sk)) child.user_options = new UserOptions();
    return prev.adoptChild(sk, child, req, opt);
  },

  /** The process has kept something for the request as well. */
  inet_csk_reqsk_queue_drop(req: RequestSock): void {
    const sk = req.rsk_listener as TcpSock;
    if (has_user_options(sk)) k.tcp_notify_owner(sk, { cmsg_type: 'TCP_UPCALL_FORGET', tuple: tupleOf(req) });
    prev.inet_csk_reqsk_queue_drop(req);
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof upcalls> {}
}
