// Building a connection: its meta, and the subflows that are attached to it.

import { assignPointers, isConnecting, type Kernel, type NetDevice, type Role, sock_hold } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { MptcpCb, type PathManagerOps, type SchedulerOps } from './mptcp-cb.ts';
import { MPTCP_SUB_LEN_DSM_ALIGN } from './mptcp-skb.ts';
import { mptcp_pi_to_flag, mptcp_sub_mss, MptcpTcpSock } from './subflow.ts';

/** The id by which the peer knows one of our addresses. */
export function localId({ local_devices }: MptcpCb, dev: NetDevice): number {
  if (!local_devices.includes(dev)) local_devices.push(dev);
  return local_devices.indexOf(dev);
}

export const mptcpConnection = (k: Kernel) => ({
  /** Makes a socket a meta, a subflow or plain TCP again. Under its lock. */
  setRole(sk: TcpSock, role: Role): void {
    sk.role = role;
    sk.mpc = role !== 'tcp';
  },

  /** Turns a socket into the meta of a connection that has no subflow yet. */
  becomeMeta(meta_sk: TcpSock): void {
    const mpcb = new MptcpCb(meta_sk);
    k.mptcp_init_path_manager(mpcb);
    k.mptcp_init_scheduler(mpcb);
    meta_sk.mpcb = mpcb;
    meta_sk.meta_sk = meta_sk;
    k.setRole(meta_sk, 'meta');
    assignPointers(meta_sk, { sk_error_report: k.mptcp_sock_def_error_report });
  },

  /** Takes the path manager that the sysctl names. That may be one which only a newer kernel of the host has. */
  mptcp_init_path_manager(mpcb: MptcpCb): void {
    const name = mpcb.meta_sk.net.sysctl.mptcp_path_manager;
    mpcb.pm_ops = k.image.module<PathManagerOps>('mptcp_path_manager', name) ?? k.full_mesh;
  },

  /** Takes the scheduler that the sysctl names, likewise. */
  mptcp_init_scheduler(mpcb: MptcpCb): void {
    const name = mpcb.meta_sk.net.sysctl.mptcp_scheduler;
    mpcb.sched_ops = k.image.module<SchedulerOps>('mptcp_scheduler', name) ?? k.mptcp_sched_default;
  },

  /** Attaches a TCP socket to a connection, and points its callbacks there. The first is the master. */
  mptcp_add_sock(meta_sk: TcpSock, sub_sk: TcpSock): void {
    const { mpcb } = meta_sk;
    sub_sk.mptcp = new MptcpTcpSock(sub_sk, k.mptcp_set_new_pathindex(mpcb));
    sub_sk.mptcp.slave_sk = mpcb.master_sk !== null;
    sub_sk.mpcb = mpcb;
    sub_sk.meta_sk = meta_sk;
    sub_sk.holders.add(meta_sk);
    sock_hold(meta_sk);
    mpcb.master_sk ??= sub_sk;
    mpcb.connection_list = [...mpcb.connection_list, sub_sk];

    k.setRole(sub_sk, sub_sk.mptcp.slave_sk ? 'subflow' : 'master');
    k.mptcp_sub_inherit_sockopts(meta_sk, sub_sk);
    // The meta's buffer has grown with each subflow, and this one's share is still to be added.
    if (sub_sk.mptcp.slave_sk && !sub_sk.SOCK_RCVBUF_LOCK) sub_sk.sk_rcvbuf = sub_sk.net.sysctl.tcp_rmem[1];
    assignPointers(sub_sk, {
      sk_data_ready: k.mptcp_data_ready,
      sk_write_space: k.mptcp_write_space,
      sk_state_change: k.mptcp_set_state,
      sk_error_report: k.mptcp_sock_def_error_report,
      sk_destruct: k.mptcp_sock_destruct,
    });
    // The meta wants to hear of every ACK that makes room.
    sub_sk.SOCK_NOSPACE = true;
  },

  /** Takes a subflow off the connection's list, and frees its path index. */
  unlinkSubflow(sub_sk: TcpSock): void {
    const { mpcb } = sub_sk;
    mpcb.connection_list = mpcb.connection_list.filter((other) => other !== sub_sk);
    mpcb.path_index_bits &= ~mptcp_pi_to_flag(sub_sk);
  },

  /** Claims the lowest free path index. The caller has made sure that there is one. */
  mptcp_set_new_pathindex(mpcb: MptcpCb): number {
    const lowestFree = ~mpcb.path_index_bits & (mpcb.path_index_bits + 1);
    mpcb.path_index_bits |= lowestFree;
    return 32 - Math.clz32(lowestFree);
  },

  /** Copies the options that an application has set on one socket to another. */
  mptcp_sub_inherit_sockopts(from: TcpSock, to: TcpSock): void {
    to.sk_rcvbuf = from.sk_rcvbuf;
    to.sk_sndbuf = from.sk_sndbuf;
    to.SOCK_RCVBUF_LOCK = from.SOCK_RCVBUF_LOCK;
    to.SOCK_SNDBUF_LOCK = from.SOCK_SNDBUF_LOCK;
    to.tos = from.tos;
    to.tclass = from.tclass;
    to.nonagle = from.nonagle;
    to.cork = from.cork;
    to.sk_reuse = from.sk_reuse;
    to.SOCK_URGINLINE = from.SOCK_URGINLINE;
    to.icsk_ca_ops = from.icsk_ca_ops;
    to.icsk_ca_name = from.icsk_ca_name;
    to.window_clamp = from.mpcb?.orig_window_clamp ?? from.window_clamp;
    to.user_mss = from.user_mss;
    to.icsk_user_timeout = from.icsk_user_timeout;
    to.keepalive_time = from.keepalive_time;
    to.keepalive_intvl = from.keepalive_intvl;
    to.keepalive_probes = from.keepalive_probes;
    to.rskq_defer_accept = from.rskq_defer_accept;
    to.sk_lingertime = from.sk_lingertime;
    // It is the connection that is kept alive, lingers and reports errors, and never one of its subflows.
    const isSubflow = to.mpc && to.meta_sk !== to;
    to.SOCK_KEEPOPEN = from.SOCK_KEEPOPEN && !isSubflow;
    to.SOCK_LINGER = from.SOCK_LINGER && !isSubflow;
    to.recverr = from.recverr && !isSubflow;
  },

  /** The meta sends no packet itself, so the subflows that it has already must follow its TOS. Under the meta's lock. */
  passTosToSubflows({ mpcb, tos, tclass }: TcpSock): void {
    for (const sub_sk of mpcb.connection_list) k.withSubflow(sub_sk, () => k.setTos(sub_sk, tos, tclass));
  },

  /** Notes where a subflow's two streams start, once both SYNs are known. */
  startSubflow(sub_sk: TcpSock): void {
    const { mptcp, mpcb } = sub_sk;
    const dev = sub_sk.sk_dst_cache as NetDevice;
    mptcp.snt_isn = (sub_sk.snd_nxt - 1) | 0;
    mptcp.rcv_isn = (sub_sk.rcv_nxt - 1) | 0;
    mptcp.validated = mptcp.scanned = sub_sk.rcv_nxt;
    mptcp.loc_id = localId(mpcb, dev);
    mptcp.low_prio = dev.backup;
    mpcb.joined ||= mptcp.slave_sk;
    mpcb.history.push(sub_sk);
  },

  /** A subflow's `sk_state_change`. */
  mptcp_set_state(sub_sk: TcpSock): void {
    const { meta_sk, mptcp } = sub_sk;
    if (sub_sk.SOCK_DONE || sub_sk.sk_state === 'CLOSE') return mptcp.close_work.queue_work();
    if (sub_sk.sk_state !== 'ESTABLISHED') return;
    if (mptcp.pre_established) return k.startAckTimer(sub_sk);
    if (!mptcp.slave_sk) k.withMeta(meta_sk, () => k.establishMeta(meta_sk, sub_sk));
  },

  /** The master is established, and with it the connection. Under the meta's lock. */
  establishMeta(meta_sk: TcpSock, master_sk: TcpSock): void {
    meta_sk.mss_cache = mptcp_sub_mss(master_sk);
    meta_sk.ext_option_len = MPTCP_SUB_LEN_DSM_ALIGN;
    if (isConnecting(meta_sk)) k.tcp_set_state(meta_sk, 'ESTABLISHED');
    k.startKeepalive(meta_sk);
    meta_sk.sk_state_change(meta_sk);
  },

  /** Tells the path manager of a new connection, and of the peer's first address. Under the meta's lock. */
  mptcp_update_metasocket(meta_sk: TcpSock): void {
    if (meta_sk.sk_state === 'CLOSE') return;
    k.mptcp_v4_add_raddress(meta_sk, 0, meta_sk.inet_daddr, meta_sk.inet_dport);
    meta_sk.mpcb.pm_ops.new_session?.(meta_sk);
  },

  /** Data and a DSS have crossed the path, so further subflows may be opened. Under the meta's lock. */
  mptcp_become_fully_estab(meta_sk: TcpSock): void {
    const { mpcb } = meta_sk;
    if (mpcb.fully_established || mpcb.infinite_sk) return;
    mpcb.fully_established = true;
    mpcb.pm_ops.fully_established?.(meta_sk);
  },
});
