// All the places in which TCP names MPTCP. Everything else reaches it through the pointers of an upper layer.

import {
  branch,
  consume_skb,
  type Design,
  type InetProtosw,
  cpu,
  type Patch,
  type SkBuff,
  type SkBuffHead,
} from '@lab/kernel';
import { TcpOutOptions, type TcpRequestSock, type TcpSock, windowFor } from '@lab/tcp';
import { IPPROTO_MPTCP, TCPHDR_RST } from '@lab/wire';
import { mptcp_get_ext } from './ext.ts';
import { sk_is_mptcp } from './subflow-context.ts';
import { rsk_is_mptcp } from './subflow/request.ts';
import { upstreamOf } from './table.ts';

const mergedOutput: Patch = (k, prev) => ({
  /** A SYN offers MPTCP, or joins a connection. */
  tcp_syn_options(sk: TcpSock): TcpOutOptions {
    const opts = prev.tcp_syn_options(sk);
    if (sk_is_mptcp(sk)) upstreamOf(k).mptcp_syn_options(sk, opts);
    return opts;
  },

  /** A SYN/ACK answers in kind. */
  tcp_synack_options(req: TcpRequestSock): TcpOutOptions {
    const opts = prev.tcp_synack_options(req);
    if (rsk_is_mptcp(req)) upstreamOf(k).mptcp_synack_options(req, opts);
    return opts;
  },

  /** MPTCP's options take their room before the SACK blocks do. */
  fillOptionSpace(sk: TcpSock, skb: SkBuff, opts: TcpOutOptions): void {
    if (sk_is_mptcp(sk)) upstreamOf(k).mptcp_established_options(sk, skb, opts);
    prev.fillOptionSpace(sk, skb, opts);
  },

  /** MPTCP's options go last. */
  tcp_options_write(skb: SkBuff, opts: TcpOutOptions): number {
    const end = prev.tcp_options_write(skb, opts);
    if (branch('OPTION_MPTCP', opts.suboptions !== undefined))
      upstreamOf(k).mptcp_write_options(skb, end, opts);
    return end;
  },

  /** A subflow offers what the connection's buffer has room for. */
  __tcp_select_window(sk: TcpSock): number {
    if (!sk_is_mptcp(sk)) return prev.__tcp_select_window(sk);
    const { sk_rcvbuf, used } = upstreamOf(k).mptcp_space(sk);
    const { sk_receive_queue, window_clamp, rcv_ssthresh, rcv_wnd } = sk;
    return windowFor({ sk_rcvbuf, sk_receive_queue, window_clamp, rcv_ssthresh, rcv_wnd }, sk, used);
  },

  /** Both halves have the mapping of the whole, so it must not grow any more. */
  tcp_fragment(sk: TcpSock, skb: SkBuff, len: number): void {
    const ext = mptcp_get_ext(skb);
    if (branch('mptcp_get_ext', ext !== null, sk) && ext) ext.frozen = true;
    prev.tcp_fragment(sk, skb, len);
  },

  /** A RST that refuses a join says why. */
  replyTo(
    skb: SkBuff,
    reply: SkBuff,
    ack_seq: number,
    window: number,
    tsecr: number | null,
    opts = new TcpOutOptions(tsecr),
  ): void {
    if (reply.cb.tcp_flags & TCPHDR_RST && branch('mptcp_reset_option', skb.extensions !== null))
      upstreamOf(k).mptcp_get_reset_option(skb, opts);
    prev.replyTo(skb, reply, ack_seq, window, tsecr, opts);
  },
});

const mergedInput: Patch = (k, prev) => ({
  /** A subflow never takes the fast path, which would not look at its options. */
  headerPredicted(sk: TcpSock, skb: SkBuff): boolean {
    return !sk_is_mptcp(sk) && prev.headerPredicted(sk, skb);
  },

  /** MPTCP's options act after TCP's ACK, and before the data is queued. Bare ACKs come here too. */
  tcp_data_queue(sk: TcpSock, skb: SkBuff): void {
    if (sk_is_mptcp(sk) && !upstreamOf(k).mptcp_incoming_options(sk, skb)) return consume_skb(skb);
    prev.tcp_data_queue(sk, skb);
  },

  /** A RST may say why, or end the whole connection. */
  takeReset(sk: TcpSock, skb: SkBuff): void {
    if (sk_is_mptcp(sk)) upstreamOf(k).mptcp_incoming_options(sk, skb);
    if (sk.sk_state !== 'CLOSE') prev.takeReset(sk, skb);
  },

  /** A subflow's skbs stay apart, since each may have a mapping of its own. */
  tcp_collapse(sk: TcpSock, queue: SkBuffHead): void {
    if (!sk_is_mptcp(sk)) prev.tcp_collapse(sk, queue);
  },
});

const mergedRegistration: Patch = (k, prev) => ({
  /** An application gets MPTCP only by asking for it. */
  lookupProtocol(protocol: number, kern: boolean): InetProtosw | null {
    if (protocol !== IPPROTO_MPTCP || (!kern && !cpu.net.sysctl.mptcp_enabled))
      return prev.lookupProtocol(protocol, kern);
    return { prot: upstreamOf(k).mptcp_prot, ops: upstreamOf(k).mptcp_stream_ops };
  },
});

export const mergedHooks: Design = {
  name: 'merged-hooks',
  summary: 'the calls into MPTCP that Linux let into TCP',
  needs: ['merged-mptcp'],
  wraps: [mergedOutput, mergedInput, mergedRegistration],
};
