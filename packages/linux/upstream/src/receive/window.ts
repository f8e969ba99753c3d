// The connection's receive buffer, from which every subflow offers its window.

import { now } from '@lab/kernel';
import { TCP_INIT_CWND, tcp_win_from_space, type TcpSock } from '@lab/tcp';
import { seqDiff } from '@lab/wire';
import { lock_sock_fast } from '../locks.ts';
import { mptcp_check_readable, type MptcpSock } from '../mptcp-sock.ts';
import { mptcp_subflow_ctx, tcp_can_send_ack } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';

/** Whether its sender may be waiting for an ACK that the subflow has put off. */
function mptcp_subflow_could_cleanup({ icsk_ack, rcv_nxt, rcv_wup }: TcpSock, isDrained: boolean): boolean {
  const { pending, rcv_mss, pushed, pushed2 } = icsk_ack;
  return pending && (seqDiff(rcv_nxt, rcv_wup) > rcv_mss || (isDrained && (pushed || pushed2)));
}

export const mskWindow = (k: Upstream) => ({
  /** The buffer behind a subflow's window, and how much of it is taken. */
  mptcp_space(ssk: TcpSock): { sk_rcvbuf: number; used: number } {
    const msk = mptcp_subflow_ctx(ssk).conn;
    // After a fallback nothing else would stop the sender from filling the subflow.
    return {
      sk_rcvbuf: msk.sk_rcvbuf,
      used: msk.sk_rmem_alloc + (msk.fallback_done ? ssk.sk_receive_queue.truesize : 0),
    };
  },

  /** Starts the windows of a connection that has fallen back in its handshake. */
  mptcp_rcv_space_init(msk: MptcpSock, ssk: TcpSock): void {
    k.measureFrom(msk, ssk);
  },

  /** Both windows start as the first subflow's handshake has left them. */
  measureFrom(msk: MptcpSock, ssk: TcpSock): void {
    Object.assign(msk.rcvq_space, {
      space: Math.min(ssk.rcv_wnd, TCP_INIT_CWND * ssk.advmss),
      copied: 0,
      time: now(),
    });
    msk.wnd_end = msk.snd_nxt + ssk.snd_wnd;
  },

  /** Once in the longest of the subflows' round trips, grows the buffer to stay ahead of the reader. Under the msk's lock. */
  mptcp_rcv_space_adjust(msk: MptcpSock, bytes: number): void {
    const { rcvq_space, conn_list, net } = msk;
    const copied = (rcvq_space.copied += bytes);
    const rtt = conn_list.reduce((longest, { tcp_sock }) => Math.max(longest, tcp_sock.rcv_rtt), 0);
    if (rtt === 0 || now() - rcvq_space.time < rtt) return;
    const { space } = rcvq_space;
    Object.assign(rcvq_space, { space: Math.max(space, copied), copied: 0, time: now() });
    if (copied <= space || msk.SOCK_RCVBUF_LOCK || !net.sysctl.tcp_moderate_rcvbuf) return;

    // Twice what was read, and more the faster that is growing: the sender may be in slow start.
    const advmss = conn_list.reduce((largest, { tcp_sock }) => Math.max(largest, tcp_sock.advmss), 1);
    const window = (2 * copied + 16 * advmss) * (1 + (2 * (copied - space)) / Math.max(space, 1));
    const rcvbuf = Math.min(Math.ceil(2 * window), net.sysctl.tcp_rmem[2]);
    if (rcvbuf <= msk.sk_rcvbuf) return;
    msk.sk_rcvbuf = rcvbuf;
    for (const { tcp_sock: ssk } of conn_list) {
      lock_sock_fast(ssk);
      Object.assign(ssk, { sk_rcvbuf: rcvbuf, window_clamp: tcp_win_from_space(rcvbuf) });
      if (tcp_can_send_ack(ssk)) k.tcp_cleanup_rbuf(ssk);
      k.release_sock(ssk);
    }
  },

  /** After a read: lets each subflow send an ACK that is overdue, or tell of a window that has doubled. Under the msk's lock. */
  mptcp_cleanup_rbuf(msk: MptcpSock, copied: number): void {
    const space = tcp_win_from_space(msk.sk_rcvbuf - msk.sk_rmem_alloc);
    const hasDoubled = copied > 0 && space > 0 && space >= 2 * msk.old_wspace;
    const isDrained = copied > 0 && !mptcp_check_readable(msk);
    for (const { tcp_sock: ssk } of msk.conn_list) {
      if (!tcp_can_send_ack(ssk) || !(hasDoubled || mptcp_subflow_could_cleanup(ssk, isDrained))) continue;
      lock_sock_fast(ssk);
      k.tcp_cleanup_rbuf(ssk);
      k.release_sock(ssk);
    }
  },

  /** Sends an ACK on every subflow, and with it the DATA_ACK. Under the msk's lock. */
  mptcp_send_ack(msk: MptcpSock): void {
    for (const { tcp_sock: ssk } of msk.conn_list) {
      lock_sock_fast(ssk);
      if (tcp_can_send_ack(ssk)) k.tcp_send_ack(ssk);
      k.release_sock(ssk);
    }
  },
});
