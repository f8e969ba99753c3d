// From the library to the kernel. Where MPTCP's code calls TCP on a subflow, the library makes a system call.

import {
  consume_skb,
  type Errno,
  type Kernel,
  type Msghdr,
  now,
  type Patch,
  report,
  SHUT_RDWR,
  SHUT_WR,
  skb_gso_segs,
  type SkBuff,
  sock_owned_by_me,
  type SockAddr,
} from '@lab/kernel';
import { mptcp_sk_can_send } from '@lab/mptcp';
import type { Blocking } from '@lab/sim';
import { tcp_adjust_pcount, TCPOLEN_TSTAMP_ALIGNED, type TcpSock, type Tuple } from '@lab/tcp';
import { NO_BYTES, TCPHDR_ACK, TCPHDR_FIN, TCPHDR_PSH, TCPHDR_RST } from '@lab/wire';
import type { OptionBytes } from '../interface.ts';
import { timeOwed } from './descriptor.ts';
import {
  backingOf,
  backings,
  handshakeOptionBytes,
  optionBytes,
  passSockopts,
  passTos,
  takeTuple,
} from './shadow.ts';

/** Sets the window that goes with a segment, and returns the segment's options. */
function prepare(k: Kernel, sub_sk: TcpSock, skb: SkBuff): OptionBytes {
  const backing = backingOf(sub_sk);
  const taken = sub_sk.tstamp_ok ? TCPOLEN_TSTAMP_ALIGNED : 0;
  const options = optionBytes(k, skb, taken, (opts) => k.mptcp_established_options(sub_sk, skb, opts));
  const window = k.tcp_select_window(sub_sk) << sub_sk.rcv_wscale;
  if (window !== backing.window) backing.fd.set('TCP_SHARED_WINDOW', { window, rcvbuf: sub_sk.sk_rcvbuf });
  backing.window = window;
  return options;
}

/** Tells the kernel of a congestion window that MPTCP has changed. */
export function passCwnd(sub_sk: TcpSock): void {
  const { snd_cwnd, snd_ssthresh } = sub_sk;
  const backing = backings.get(sub_sk);
  if (!backing || (backing.snd_cwnd === snd_cwnd && backing.snd_ssthresh === snd_ssthresh)) return;
  backing.fd.set('TCP_CWND', { snd_cwnd, snd_ssthresh });
  Object.assign(backing, { snd_cwnd, snd_ssthresh });
}

export const subflowCalls: Patch = (k) => ({
  inet_csk_get_port(sub_sk: TcpSock, to: SockAddr): Errno | null {
    const error = backingOf(sub_sk).fd.bind(to);
    if (!error) Object.assign(sub_sk, { inet_saddr: to.address, inet_sport: to.port });
    return error;
  },

  /** The options go down before `connect`. A join never goes without its own. */
  tcp_v4_connect(sub_sk: TcpSock, to: SockAddr): Errno | null {
    const { fd } = backingOf(sub_sk);
    const options = handshakeOptionBytes(k, (opts) => k.mptcp_syn_options(sub_sk, opts));
    const retries = sub_sk.mptcp.slave_sk ? Infinity : sub_sk.net.sysctl.mptcp_syn_retries;
    passSockopts(sub_sk, fd);
    fd.set('TCP_SYN_OPTIONS', { options, retries });
    const error = fd.connect(to);
    if (error !== 'EINPROGRESS') return error;
    takeTuple(sub_sk, fd.get('TCP_INFO').tuple);
    k.tcp_set_state(sub_sk, 'SYN_SENT');
    k.watchSubflow(sub_sk);
    return null;
  },

  /** Data goes down with `sendmsg`, and the kernel retransmits it. A segment without data is a socket option. */
  tcp_transmit_skb(sub_sk: TcpSock, skb: SkBuff, queued: boolean): void {
    sock_owned_by_me(sub_sk);
    const { fd } = backingOf(sub_sk);
    const { seq, tcp_flags } = skb.cb;
    const options = prepare(k, sub_sk, skb);
    skb.cb.when = now();
    if (skb.len > 0) {
      const data = skb.page.subarray(skb.page_offset, skb.page_offset + skb.len);
      fd.sendmsg(data, { cmsg_type: 'TCP_OPTIONS', options, push: (tcp_flags & TCPHDR_PSH) !== 0 });
    } else if (tcp_flags & TCPHDR_RST) {
      fd.set('TCP_ABORT', options);
    } else {
      fd.set('TCP_SEND_ACK', { options, probe: seq !== sub_sk.snd_nxt });
    }
    // The kernel may have had to queue the data, or to leave the SACK blocks out of it.
    if (skb.len === 0) sub_sk.icsk_ack.pending = sub_sk.icsk_ack.pushed = sub_sk.icsk_ack.pushed2 = false;
    sub_sk.icsk_delack_timer.del_timer();
    if (!queued) consume_skb(skb);
  },

  /** The retransmit timer is the kernel's. */
  mptcp_sub_event_new_data_sent(sub_sk: TcpSock, subskb: SkBuff): void {
    sub_sk.snd_nxt = subskb.cb.end_seq;
    sub_sk.packets_out++;
    tcp_adjust_pcount(sub_sk, skb_gso_segs(subskb) - 1);
  },

  /** So is the judging of how much of the congestion window is used. */
  validateSubflow(_sub_sk: TcpSock): void {},

  /** A process has no softirq, and so one way to send a FIN. */
  mptcp_sub_send_fin(sub_sk: TcpSock): void {
    k.tcp_send_fin(sub_sk);
  },

  /** Nor has it a spinlock, under which it could make no system call. */
  releaseAsOrphan(shadow: TcpSock): void {
    k.becomeOrphan(shadow);
    k.release_sock(shadow);
  },

  /** The descriptor stays open until the subflow has ended, so that its last segments get their options too. */
  tcp_send_fin(sub_sk: TcpSock): void {
    const { fd } = backingOf(sub_sk);
    const fin = k.tcp_init_nondata_skb(sub_sk.write_seq, TCPHDR_ACK | TCPHDR_FIN);
    fd.set('TCP_FIN_OPTIONS', prepare(k, sub_sk, fin));
    fd.shutdown(SHUT_WR);
    sub_sk.snd_nxt = sub_sk.write_seq = fin.cb.end_seq;
    consume_skb(fin);
  },

  /** The kernel has had the segment already, so all that is left is to reset what it has made of it. */
  refuseWithReset(skb: SkBuff, reason: string): void {
    const shadow = skb.sk as TcpSock;
    report('reset', reason, null, skb.id);
    if (shadow.sk_state === 'LISTEN') k.answerUpcall(shadow, replyTuple(skb), 'reset');
    else backingOf(shadow).fd.set('TCP_ABORT', NO_BYTES);
  },

  /** A shadow has ended, so its kernel socket must. That wakes the thread which watches it. */
  inet_unhash(shadow: TcpSock): void {
    const backing = backings.get(shadow);
    if (!backing?.watched) return;
    if (shadow.sk_state === 'LISTEN') backing.fd.shutdown(SHUT_RDWR);
    else backing.fd.set('TCP_ABORT', null);
  },

  /** A socket that has got no further than `bind` has no thread to close it. */
  inet_put_port(shadow: TcpSock): void {
    const backing = backings.get(shadow);
    if (backing?.watched)
      return shadow.role === 'listener' ? backing.fd.set('TCP_STANDBY', { unbind: true }) : undefined;
    backing?.fd.close();
    backings.delete(shadow);
  },
});

const replyTuple = ({ iph, th }: SkBuff): Tuple => ({
  inet_saddr: iph.daddr,
  inet_sport: th.dest,
  inet_daddr: iph.saddr,
  inet_dport: th.source,
});

export const libraryCosts: Patch = (k, prev) => ({
  /** A shadow may have a kernel socket though it has no port. */
  tcp_v4_destroy_sock(shadow: TcpSock): void {
    prev.tcp_v4_destroy_sock(shadow);
    k.inet_put_port(shadow);
  },

  /** A penalty is of no use until the kernel knows of it. */
  mptcp_rcv_buf_optimization(sub_sk: TcpSock): void {
    prev.mptcp_rcv_buf_optimization(sub_sk);
    for (const other of sub_sk.mpcb.connection_list) if (mptcp_sk_can_send(other)) passCwnd(other);
  },

  /** It is the kernel's socket that writes the IP header. */
  setTos(shadow: TcpSock, tos: number, tclass: number): void {
    const had = { tos: shadow.tos, tclass: shadow.tclass };
    prev.setTos(shadow, tos, tclass);
    const backing = backings.get(shadow);
    if (backing) passTos(shadow, backing.fd, had);
  },

  /** The writer has had its data copied a second time, into the kernel. */
  *mptcp_sendmsg(meta_sk: TcpSock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    const result = yield* prev.mptcp_sendmsg(meta_sk, msg, nonblock);
    yield timeOwed();
    return result;
  },
});
