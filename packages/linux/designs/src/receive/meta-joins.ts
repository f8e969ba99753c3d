// Joins under the meta-queues design: the meta acts as their listener, so they too wait for its lock.

import {
  bh_lock_sock,
  bh_unlock_sock,
  consume_skb,
  cpu,
  type Exports,
  type Kernel,
  type Patch,
  type SkBuff,
  sock_owned_by_user,
} from '@lab/kernel';
import { is_meta_sk } from '@lab/mptcp';
import type { TcpRequestSock, TcpSock } from '@lab/tcp';
import {
  type MpJoin,
  optionOffsets,
  readMptcpOption,
  TCPHDR_ACK,
  TCPHDR_RST,
  TCPHDR_SYN,
  TCPOPT_MPTCP,
} from '@lab/wire';

/** A handshake's first segment, which may ask for ECN with further flags. */
const isSyn = ({ th }: SkBuff): boolean => (th.flags & (TCPHDR_SYN | TCPHDR_ACK | TCPHDR_RST)) === TCPHDR_SYN;

/** Whether a segment opens a handshake, or belongs to one that is under way. */
export const isForJoin = (skb: SkBuff): boolean => isSyn(skb) || cpu.net.requests.findFor(skb) !== undefined;

export const joinsAtMeta = (k: Kernel) => ({
  /** The MP_JOIN of a SYN. It walks the options itself, since TCP has not yet found a socket to read them for. */
  mptcp_find_join(skb: SkBuff): Extract<MpJoin, { step: 'syn' }> | undefined {
    const { head, iph, th } = skb;
    for (const at of isSyn(skb) ? optionOffsets(head, iph.start, th) : []) {
      const option = head[at] === TCPOPT_MPTCP ? readMptcpOption(head, at) : null;
      if (option?.subtype === 'MP_JOIN') return option.step === 'syn' ? option : undefined;
    }
    return undefined;
  },

  /** A join's SYN needs no listener. False if this is none, or names no connection. */
  mptcp_lookup_join(skb: SkBuff): boolean {
    const join = k.mptcp_find_join(skb);
    const mpcb = join && k.mptcp_hash_find(join.token);
    if (mpcb) k.deliverToMeta(mpcb.meta_sk, skb);
    return Boolean(mpcb);
  },

  routeJoin(_listener: TcpSock, skb: SkBuff): void {
    k.mptcp_do_join_short(skb);
  },

  /** Passes a join's SYN on from the listener that it has come to. */
  mptcp_do_join_short(skb: SkBuff): void {
    const join = k.mptcp_find_join(skb);
    const mpcb = join && k.mptcp_hash_find(join.token);
    if (mpcb) k.deliverToMeta(mpcb.meta_sk, k.skb_clone(skb));
    else k.refuseWithReset(skb, 'a join came with an unknown token');
  },

  /** Takes a segment that belongs to a join in mid-handshake. False if it does not. */
  mptcp_check_req(skb: SkBuff): boolean {
    const meta_sk = k.mptcp_v4_search_req(skb);
    if (meta_sk) k.deliverToMeta(meta_sk, skb);
    return meta_sk !== null;
  },

  /** The meta that keeps a request for a segment's addresses and ports. */
  mptcp_v4_search_req(skb: SkBuff): TcpSock | null {
    const listener = cpu.net.requests.findFor(skb)?.rsk_listener as TcpSock | undefined;
    return listener?.mpc ? listener : null;
  },

  deliverToMeta(meta_sk: TcpSock, skb: SkBuff): void {
    bh_lock_sock(meta_sk);
    if (sock_owned_by_user(meta_sk)) k.sk_add_backlog(meta_sk, skb);
    else k.tcp_v4_do_rcv(meta_sk, skb);
    bh_unlock_sock(meta_sk);
  },

  /** Does for a join what `tcp_v4_do_rcv` does at a listener. Under the meta's lock. */
  receiveJoin(meta_sk: TcpSock, skb: SkBuff): void {
    const child = k.tcp_v4_hnd_req(meta_sk, skb);
    if (child && child !== meta_sk) {
      k.tcp_rcv_state_process(child, skb);
      bh_unlock_sock(child);
    } else if (child && k.mptcp_find_join(skb)) {
      k.mptcp_v4_join_request(meta_sk, skb);
      consume_skb(skb);
    } else if (child) {
      k.tcp_v4_send_reset(skb, 'no subflow for the segment');
    }
  },

  /** A join's socket: plain TCP, with the meta's settings and none of its state. Its spinlock is held. */
  mptcp_sk_clone(meta_sk: TcpSock): TcpSock {
    const newsk = k.sk_prot_alloc(k.tcp_prot) as TcpSock;
    k.mptcp_inherit_sk(meta_sk, newsk);
    cpu.recorder?.record('socket', 'clone', k.tcp_prot.name, newsk, 0, meta_sk.id);
    bh_lock_sock(newsk);
    return newsk;
  },

  /** Sets a blank sock up after the meta. */
  mptcp_inherit_sk(meta_sk: TcpSock, newsk: TcpSock): void {
    newsk.sk_family = meta_sk.sk_family;
    newsk.sk_prot = k.tcp_prot;
    k.sock_init_data(null, newsk);
    k.tcp_v4_init_sock(newsk);
    // The other options follow in `mptcp_add_sock`, which is too late for this one.
    newsk.user_mss = meta_sk.user_mss;
  },
});

export const cloneOfMeta: Patch = (k, prev) => ({
  /** An exact copy of the meta would be another meta. */
  inet_csk_clone_lock(sk: TcpSock, req: TcpRequestSock): TcpSock {
    if (!is_meta_sk(sk)) return prev.inet_csk_clone_lock(sk, req);
    const newsk = k.mptcp_sk_clone(sk);
    newsk.sk_state = 'SYN_RECV';
    newsk.copyTuple(req);
    return newsk;
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Omit<Exports<typeof joinsAtMeta>, 'routeJoin'> {}
}
