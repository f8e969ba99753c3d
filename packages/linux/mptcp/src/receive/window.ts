// One receive window for the whole connection. Every subflow advertises it, counted from the DATA_ACK.
// A subflow reads and notes it without the meta's lock: these are single words, which only move forward.

import { type Kernel, now } from '@lab/kernel';
import {
  clampFor,
  type InitialWindow,
  initialWindow,
  tcp_receive_window,
  tcp_win_from_space,
  type TcpSock,
  windowFor,
} from '@lab/tcp';
import { seqDiff } from '@lab/wire';
import { isUp, mptcp_sk_can_send_ack } from '../subflow.ts';

const isSurer = (sub_sk: TcpSock, other: TcpSock): boolean =>
  isUp(sub_sk) === isUp(other) ? sub_sk.mptcp.last_heard > other.mptcp.last_heard : isUp(sub_sk);

export const mptcpWindow = (k: Kernel) => ({
  /** A subflow starts with the window, and the scale, that the meta's buffer allows. */
  mptcp_select_initial_window({ meta_sk, mpcb }: TcpSock, _mss?: number): InitialWindow {
    return initialWindow(meta_sk, mpcb.orig_window_clamp ?? meta_sk.window_clamp);
  },

  /** The window that the meta could offer now. After a fallback it counts from the subflow's ACK. */
  __mptcp_select_window(sub_sk: TcpSock): number {
    const { meta_sk, mpcb } = sub_sk;
    const unmoved = mpcb.infinite_mapping_rcv ? sub_sk.sk_receive_queue.truesize : 0;
    return windowFor(meta_sk, sub_sk, meta_sk.sk_receive_queue.truesize + unmoved);
  },

  /** Has TCP choose a subflow's window field as if what the meta has promised were the subflow's own promise. */
  withSharedWindow(sub_sk: TcpSock, tcp_select_window: (sk: TcpSock) => number): number {
    const { meta_sk, mpcb, mptcp } = sub_sk;
    const unmoved = mpcb.infinite_mapping_rcv ? seqDiff(mptcp.scanned, sub_sk.copied_seq) : 0;
    sub_sk.sk_rcvbuf = Math.max(sub_sk.sk_rcvbuf, meta_sk.sk_rcvbuf);
    sub_sk.rcv_wup = sub_sk.rcv_nxt;
    sub_sk.rcv_wnd = Math.max(0, tcp_receive_window(meta_sk) - unmoved);
    const field = tcp_select_window(sub_sk);
    meta_sk.rcv_wup = meta_sk.rcv_nxt;
    meta_sk.rcv_wnd = sub_sk.rcv_wnd + unmoved;
    return field;
  },

  /** The window may have opened on another subflow, and data may come twice, so a subflow takes a bufferful. */
  withinSharedWindow(sub_sk: TcpSock, seq: number): boolean {
    return seqDiff(seq, sub_sk.rcv_nxt) <= sub_sk.meta_sk.sk_rcvbuf + sub_sk.snd_cwnd * sub_sk.advmss;
  },

  /** A subflow is established. The master starts the meta's buffer and window, and each subflow enlarges them. */
  mptcp_init_buffer_space(sub_sk: TcpSock): void {
    const { meta_sk, mpcb, rcv_wnd } = sub_sk;
    if (!sub_sk.mptcp.slave_sk) {
      mpcb.orig_window_clamp = meta_sk.window_clamp;
      meta_sk.window_clamp = sub_sk.window_clamp;
      meta_sk.rcv_ssthresh = sub_sk.rcv_ssthresh;
      if (!meta_sk.SOCK_RCVBUF_LOCK) meta_sk.sk_rcvbuf = sub_sk.sk_rcvbuf;
      Object.assign(meta_sk.rcvq_space, { space: rcv_wnd, seq: meta_sk.copied_seq, time: now() });
    }
    k.addSubflowsShare(sub_sk);
  },

  /** Adds to the meta what a TCP connection would start with. As in v0.88, the master is added too, so it counts twice. */
  addSubflowsShare(sub_sk: TcpSock): void {
    const { meta_sk, mpcb, rcv_wnd } = sub_sk;
    const { tcp_rmem } = meta_sk.net.sysctl;
    const share = Math.min(sub_sk.sk_rcvbuf, tcp_rmem[2] - meta_sk.sk_rcvbuf);
    if (meta_sk.SOCK_RCVBUF_LOCK || mpcb.orig_window_clamp || share <= 0) return;
    meta_sk.sk_rcvbuf += share;
    meta_sk.window_clamp += clampFor(tcp_win_from_space(share), sub_sk.advmss);
    meta_sk.rcv_ssthresh = Math.min(meta_sk.rcv_ssthresh + rcv_wnd, meta_sk.window_clamp);
  },

  /** The receive buffer must cover the round trip of the slowest subflow. */
  mptcp_check_rtt(meta_sk: TcpSock): number {
    let slowest = 0;
    for (const sub_sk of meta_sk.mpcb.connection_list)
      slowest = Math.max(slowest, sub_sk.rcv_rtt || sub_sk.srtt);
    return slowest;
  },

  /** The subflow most likely to get an ACK across: of those whose link is up, the one that was last heard from. */
  mptcp_select_ack_sock(meta_sk: TcpSock): TcpSock | null {
    let best = null;
    for (const sub_sk of meta_sk.mpcb.connection_list) {
      if (mptcp_sk_can_send_ack(sub_sk) && (!best || isSurer(sub_sk, best))) best = sub_sk;
    }
    return best;
  },

  /** After a read: sends the ACKs that are overdue, and tells every subflow's peer if the window can double. Meta locked. */
  mptcp_cleanup_rbuf(meta_sk: TcpSock): void {
    // The first ACK opens the window, so all are chosen before that.
    const senders = meta_sk.mpcb.connection_list.filter(
      (sub_sk) =>
        mptcp_sk_can_send_ack(sub_sk) && (k.ackOverdue(sub_sk) || k.windowCanDouble(meta_sk, sub_sk)),
    );
    for (const sub_sk of senders) k.sendSignal(sub_sk, null);
  },

  /** Data has reached the meta: sees that a DATA_ACK follows, though the subflow may have sent its own ACK. */
  scheduleDataAck(sub_sk: TcpSock, endOfWrite: boolean): void {
    const { meta_sk, mpcb, icsk_ack } = sub_sk;
    const unacked = seqDiff(meta_sk.rcv_nxt, meta_sk.rcv_wup);
    if (unacked <= 0 || mpcb.infinite_mapping_rcv || sub_sk.sk_state === 'CLOSE') return;
    const urgent = endOfWrite || tcp_receive_window(meta_sk) < icsk_ack.rcv_mss;
    if (unacked > 2 * sub_sk.advmss || (urgent && !icsk_ack.pending)) k.tcp_send_ack(sub_sk);
    else if (!icsk_ack.pending) k.tcp_send_delayed_ack(sub_sk);
  },
});
