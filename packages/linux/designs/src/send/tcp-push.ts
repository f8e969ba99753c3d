// Sending, before: the meta is written to with TCP's own `tcp_sendmsg`, and TCP's push path ends at the scheduler,
// by the `write_xmit` of the dispatch design. So TCP must know of MPTCP at four more places on that path.

import type { Design, Patch, SkBuff } from '@lab/kernel';
import { mptcp } from '@lab/mptcp';
import type { TcpSock } from '@lab/tcp';

const sendHooks: Patch = (k, prev) => ({
  /** The meta's segments must fit its subflows. */
  tcp_send_mss(sk: TcpSock): number {
    return mptcp(sk) ? k.metaSendSize(sk) : prev.tcp_send_mss(sk);
  },

  /** An ACK may show that the connection must fall back, and stands for the DATA_ACK after that. */
  tcp_ack(sk: TcpSock, skb: SkBuff): boolean {
    const valid = prev.tcp_ack(sk, skb);
    if (!valid || !mptcp(sk)) return valid;
    k.mptcp_clean_rtx_infinite(sk);
    k.mptcp_fallback_infinite(sk, skb);
    return true;
  },

  /** It is the meta's buffer that holds the data. */
  tcp_sndbuf_expand(sk: TcpSock): void {
    prev.tcp_sndbuf_expand(sk);
    if (mptcp(sk)) k.mptcp_update_sndbuf(sk.meta_sk);
  },

  /** A subflow that times out may have failed. */
  backOff(sk: TcpSock): void {
    prev.backOff(sk);
    if (mptcp(sk)) k.subflowTimedOut(sk);
  },
});

export const tcpPush: Design = {
  name: 'tcp-push',
  summary: "TCP's own sendmsg and push path lead to the scheduler",
  needs: ['mptcp'],
  wraps: [sendHooks],
};
