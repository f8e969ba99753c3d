// The meta's send buffer, which holds all data until its DATA_ACK, and follows the subflows' own in size.

import { type Kernel, SKB_OVERHEAD } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { mptcp_sk_can_send } from '../subflow.ts';

/** With fewer, one ACK of two segments wakes the writer. Then no subflow sees it wait, and the buffer never grows. */
const LEAST_SNDBUF_SEGMENTS = 7;

const isTimed = (sub_sk: TcpSock): boolean => mptcp_sk_can_send(sub_sk) && sub_sk.srtt > 0;

export const mptcpSendBuffer = (k: Kernel) => ({
  /** A subflow's `sk_write_space`: an ACK has made room there. */
  mptcp_write_space(sub_sk: TcpSock): void {
    const { meta_sk } = sub_sk;
    k.withMeta(meta_sk, () => k.mptcp_push_pending_frames(meta_sk));
  },

  /** A subflow's share of the send buffer should grow when the writer is waiting. */
  mptcp_should_expand_sndbuf({ meta_sk }: TcpSock): boolean {
    return meta_sk.SOCK_NOSPACE && !meta_sk.SOCK_SNDBUF_LOCK;
  },

  /** Data stays until it is acknowledged in order, so the slowest subflow sets the size. It only grows: no lock. */
  mptcp_update_sndbuf(meta_sk: TcpSock): void {
    if (meta_sk.SOCK_SNDBUF_LOCK) return;
    const { connection_list } = meta_sk.mpcb;
    let [slowest, segment, needed] = [0, 0, 0];
    for (const sub_sk of connection_list) {
      segment = Math.max(segment, sub_sk.mss_cache);
      if (isTimed(sub_sk)) slowest = Math.max(slowest, sub_sk.srtt);
    }
    for (const sub_sk of connection_list)
      if (isTimed(sub_sk)) needed += (sub_sk.sk_sndbuf * slowest) / sub_sk.srtt;
    const least = LEAST_SNDBUF_SEGMENTS * (segment + SKB_OVERHEAD);
    const size = Math.min(Math.max(Math.ceil(needed), least), meta_sk.net.sysctl.tcp_wmem[2]);
    if (size <= meta_sk.sk_sndbuf) return;
    meta_sk.sk_sndbuf = size;
    if (meta_sk.SOCK_NOSPACE) k.withMeta(meta_sk, () => meta_sk.sk_write_space(meta_sk));
  },
});
