// From the kernel to the library. A thread of the daemon watches each subflow, and does for its shadow what TCP's
// input path does for a socket: it calls the same functions of MPTCP, in the same order.

import { consume_skb, type Exports, type Kernel, type Patch, type SkBuff, type SockState } from '@lab/kernel';
import { type Blocking, MS, SECOND } from '@lab/sim';
import { isRecovering, opensWindow, retransmitLimit, tcp_fin_time, type TcpSock } from '@lab/tcp';
import { allocBytes, NO_BYTES, seqAdd, TCPOPT_MPTCP } from '@lab/wire';
import type { Notice, SubflowInfo } from '../interface.ts';
import { daemonThread, type Descriptor, timeOwed } from './descriptor.ts';
import { passCwnd } from './downwards.ts';
import { backingOf, backings, mirror, mirrorHandshake, passSockopts, skbFrom } from './shadow.ts';

/** Sleeps in `poll` and handles the news under a lock, until the shadow has ended or the socket has been given away. */
export function watch(shadow: TcpSock, lock: TcpSock, handle: () => Blocking<void> | void): void {
  const k = shadow.kernel;
  const backing = backingOf(shadow);
  backing.watched = true;
  const isOpen = (): boolean => shadow.sk_state !== 'CLOSE';
  daemonThread(shadow.net, function* (): Blocking<void> {
    while (isOpen()) {
      yield* backing.fd.poll();
      yield* k.lock_sock(lock);
      if (isOpen()) yield* handle() ?? [];
      k.release_sock(lock);
      yield timeOwed();
    }
    if (backings.delete(shadow)) backing.fd.close();
  });
}

const isCutting = (sk: Pick<TcpSock, 'icsk_ca_state'>): boolean =>
  isRecovering(sk) || sk.icsk_ca_state === 'CWR';

/** The subtype is the upper half of an option's first byte, and that of the DSS is 2. */
const ALL_BUT_DSS = { kind: TCPOPT_MPTCP, mask: 0xf0, unless: 0x20 };

export const subflowEvents = (k: Kernel) => ({
  watchSubflow(sub_sk: TcpSock): void {
    watch(sub_sk, sub_sk.meta_sk, () => k.mptcp_user_subflow_event(sub_sk));
  },

  /** Brings a shadow up to date, and acts on what has come. A thread of the daemon; under the meta's lock. */
  mptcp_user_subflow_event(sub_sk: TcpSock): void {
    const { fd } = backingOf(sub_sk);
    const info = fd.get('TCP_INFO');
    if (sub_sk.sk_state === 'SYN_SENT' && !k.followHandshake(sub_sk, info)) return;

    const buffer = allocBytes(info.unread);
    const notices = fd.recvmsg(buffer);
    const hadData = sub_sk.packets_out > 0;
    // The kernel has halved the window by itself, but a congestion control may want to note the loss.
    if (!isCutting(sub_sk) && isCutting(info.fields)) sub_sk.icsk_ca_ops.ssthresh(sub_sk);
    mirror(sub_sk, info);
    k.mptcp_set_rto(sub_sk);
    k.actOnNotices(sub_sk, notices, buffer);
    if (sub_sk.sk_state !== 'CLOSE') k.followState(sub_sk, info);
    if (sub_sk.sk_state === 'CLOSE') return;
    if (hadData) k.tcp_new_space(sub_sk);
    const { pending, quick, pingpong } = sub_sk.icsk_ack;
    if (pending && quick > 0 && !pingpong) k.tcp_send_ack(sub_sk);
  },

  /** False unless the socket is now an established subflow. */
  followHandshake(sub_sk: TcpSock, info: SubflowInfo): boolean {
    const { fd } = backingOf(sub_sk);
    if (info.state === 'SYN_SENT' || info.state === 'SYN_RECV') {
      fd.recvmsg(NO_BYTES);
      if (info.retransmits >= sub_sk.net.sysctl.mptcp_syn_retries)
        k.withdrawOffer(sub_sk, 'SYNs with MP_CAPABLE got no answer');
      return false;
    }
    const header = fd.get('TCP_PEER_OPTIONS');
    if (!header || info.state === 'CLOSE') {
      k.failWith(sub_sk, info.error ?? 'ECONNRESET');
      return false;
    }
    mirrorHandshake(sub_sk, info);
    const skb = skbFrom(sub_sk, sub_sk, header);
    sub_sk.rx_opt = k.tcp_parse_options(skb);
    const accepted = k.mptcp_rcv_synsent_state_process(sub_sk, skb) !== null && sub_sk.mpc;
    consume_skb(skb);
    if (accepted) k.establishShadow(sub_sk);
    return accepted;
  },

  /** From here on the library cuts the segments, and runs a congestion control that the kernel does not have. */
  establishShadow(sub_sk: TcpSock): void {
    const { fd } = backingOf(sub_sk);
    const inKernel = k.image.below?.image.module('tcp_congestion_control', sub_sk.icsk_ca_name);
    fd.set('TCP_NODELAY', 1);
    if (!inKernel) fd.set('TCP_USER_AVOIDANCE', true);
    // With SACK, duplicate ACKs are not what is counted.
    if (!sub_sk.sack_ok) fd.set('TCP_SIGNAL_OPTIONS', ALL_BUT_DSS);
    k.tcp_set_state(sub_sk, 'ESTABLISHED');
    k.tcp_init_buffer_space(sub_sk);
    k.mptcp_set_rto(sub_sk);
    sub_sk.sk_state_change(sub_sk);
  },

  actOnNotices(sub_sk: TcpSock, notices: Notice[], buffer: Uint8Array): void {
    let offset = 0;
    for (const notice of notices) {
      if (sub_sk.sk_state === 'CLOSE') return;
      if (notice.cmsg_type === 'TCP_TIMEOUT') {
        // The descriptor is still open, so the kernel does not know that this is an orphan.
        if (sub_sk.SOCK_DEAD) backingOf(sub_sk).fd.set('TCP_USER_TIMEOUT', retransmitLimit(sub_sk) / MS);
        k.subflowTimedOut(sub_sk);
      } else if (notice.cmsg_type === 'TCP_ACK_DUE') {
        Object.assign(sub_sk.icsk_ack, { pending: true, quick: 1, pingpong: false });
      } else if (notice.cmsg_type === 'TCP_ACKED') {
        sub_sk.icsk_ca_ops.cong_avoid(sub_sk, notice.packets);
        passCwnd(sub_sk);
      } else if (notice.cmsg_type === 'TCP_SEGMENT' || notice.cmsg_type === 'TCP_DATA') {
        const skb = skbFrom(sub_sk, sub_sk, notice.header, notice.length);
        sub_sk.rx_opt = k.tcp_parse_options(skb);
        if (notice.cmsg_type === 'TCP_DATA') offset += k.queueAtShadow(sub_sk, skb, buffer, offset);
        else k.handleSegment(sub_sk, skb);
      }
    }
  },

  handleSegment(sub_sk: TcpSock, skb: SkBuff): void {
    k.mptcp_handle_options(sub_sk, skb);
    consume_skb(skb);
  },

  /** The skb points into the buffer that `recvmsg` has filled. Returns its length. */
  queueAtShadow(sub_sk: TcpSock, skb: SkBuff, buffer: Uint8Array, offset: number): number {
    skb.page = buffer;
    skb.page_offset = offset;
    skb.cb.seq = sub_sk.rcv_nxt;
    skb.cb.end_seq = seqAdd(sub_sk.rcv_nxt, skb.len);
    if (opensWindow(skb)) k.tcp_grow_window(sub_sk, skb);
    k.tcp_queue_rcv(sub_sk, skb);
    return skb.len;
  },

  /** The data moves up before the news of the socket's end does. */
  followState(sub_sk: TcpSock, { fin, state, error }: SubflowInfo): void {
    const finIsNew = fin && !sub_sk.SOCK_DONE;
    if (finIsNew) sub_sk.SOCK_DONE = true;
    // The state may be behind the shadow's, if the options have just made the library close the subflow.
    if (state !== 'CLOSE' && state !== sub_sk.sk_state)
      k.followKernel(sub_sk, backingOf(sub_sk).fd.get('TCP_INFO').state);
    if (!sub_sk.SOCK_DEAD && finIsNew) sub_sk.sk_state_change(sub_sk);
    if (!sub_sk.SOCK_DEAD && sub_sk.sk_receive_queue.qlen > 0) sub_sk.sk_data_ready(sub_sk);
    if (state !== 'CLOSE' || sub_sk.sk_state === 'CLOSE') return;
    if (error) k.failWith(sub_sk, error);
    else k.tcp_done(sub_sk);
  },

  followKernel(sub_sk: TcpSock, state: SockState): void {
    if (state === sub_sk.sk_state) return;
    k.tcp_set_state(sub_sk, state);
    if (state === 'FIN_WAIT2' && sub_sk.SOCK_DEAD)
      k.inet_csk_reset_keepalive_timer(sub_sk, tcp_fin_time(sub_sk));
  },

  /** Gives up a socket that has turned out to be plain TCP, with the options that the application has set. */
  mptcp_user_hand_over(shadow: TcpSock, fd: Descriptor): TcpSock {
    fd.set('TCP_USER_OPTIONS', false);
    passSockopts(shadow, fd);
    if (shadow.nonagle) fd.set('TCP_NODELAY', 1);
    if (shadow.cork) fd.set('TCP_CORK', 1);
    if (shadow.SOCK_URGINLINE) fd.set('SO_OOBINLINE', 1);
    if (shadow.SOCK_LINGER) fd.set('SO_LINGER', shadow.sk_lingertime / SECOND);
    if (shadow.keepalive_time > 0) fd.set('TCP_KEEPIDLE', shadow.keepalive_time / SECOND);
    if (shadow.keepalive_intvl > 0) fd.set('TCP_KEEPINTVL', shadow.keepalive_intvl / SECOND);
    if (shadow.keepalive_probes > 0) fd.set('TCP_KEEPCNT', shadow.keepalive_probes);
    if (shadow.SOCK_KEEPOPEN) fd.set('SO_KEEPALIVE', 1);
    if (shadow.recverr) fd.set('IP_RECVERR', 1);
    return fd.pass();
  },
});

export const switchToKernel: Patch = (k, prev) => ({
  /** After a fallback the application gets the kernel's socket, and the library is out of the way. */
  mptcp_switch_socket(meta_sk: TcpSock, shadow: TcpSock): void {
    const sk = k.mptcp_user_hand_over(shadow, backingOf(shadow).fd);
    backings.delete(shadow);
    k.sock_orphan(shadow);
    k.tcp_done(shadow);
    meta_sk.mpcb.master_sk = sk;
    prev.mptcp_switch_socket(meta_sk, sk);
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof subflowEvents> {}
}
