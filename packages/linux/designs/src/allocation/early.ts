// Allocation, after (the right of the paper's Figures 3 and 4): MPTCP is a protocol of its own, above TCP.
// `socket()` makes the meta, and the meta makes its master. There is no connection yet, so nothing is cloned.

import {
  branch,
  cpu,
  type Design,
  type Errno,
  type Exports,
  type InetProtosw,
  type Kernel,
  type Patch,
  type Proto,
  type ProtoOps,
  SOCK_STREAM,
  type SockAddr,
  type Socket,
  table,
} from '@lab/kernel';
import type { Agreement } from '@lab/mptcp';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { IPPROTO_TCP } from '@lab/wire';

/** The paper gives no value. This one makes IPPROTO_MPTCP 262, which is what Linux chose in the end. */
export const TCPEXT_MPTCP = 0x100;
export const IPPROTO_MPTCP = IPPROTO_TCP | TCPEXT_MPTCP;

const mptcpLayer = (k: Kernel) => ({
  mptcp_prot: table('sk_prot', (): Proto => ({
    ...k.tcp_prot,
    name: 'MPTCP',
    init: k.mptcp_v4_init_sock,
    connect: k.mptcp_v4_connect,
    disconnect: k.mptcp_disconnect,
    accept: k.mptcp_accept,
    sendmsg: k.mptcp_sendmsg,
    recvmsg: k.mptcp_recvmsg,
    release_cb: k.mptcp_release_cb,
    close: k.mptcp_close,
    setsockopt: k.mptcp_setsockopt,
    getsockopt: k.mptcp_getsockopt,
    ioctl: k.mptcp_ioctl,
  })),

  mptcp_stream_ops: table('sock->ops', (): ProtoOps => ({
    ...k.inet_stream_ops,
    bind: k.mptcp_bind,
    listen: k.mptcp_listen,
    poll: k.mptcp_poll,
    shutdown: k.mptcp_shutdown,
  })),

  /** Sets up the meta that `inet_create` has made, and makes its master: an ordinary TCP socket. */
  mptcp_v4_init_sock(meta_sk: TcpSock): void {
    k.initMeta(meta_sk);
    const master_sk = (k.sock_create_kern(meta_sk.sk_family, SOCK_STREAM, IPPROTO_TCP) as Socket)
      .sk as TcpSock;
    master_sk.mptcp_enabled = true;
    k.mptcp_add_sock(meta_sk, master_sk);
  },

  initMeta(meta_sk: TcpSock): void {
    k.tcp_v4_init_sock(meta_sk);
    k.becomeMeta(meta_sk);
  },

  /** A meta for a connection that TCP has accepted. */
  metaFor(child: TcpSock): TcpSock {
    const meta_sk = k.sk_alloc(child.sk_family, k.mptcp_prot) as TcpSock;
    k.sock_init_data(null, meta_sk);
    k.initMeta(meta_sk);
    k.mptcp_sub_inherit_sockopts(child, meta_sk);
    return meta_sk;
  },

  /** Has TCP connect the master. Under the meta's lock. */
  mptcp_v4_connect(meta_sk: TcpSock, to: SockAddr): Errno | null {
    const master_sk = meta_sk.mpcb.master_sk as TcpSock;
    if (master_sk.sk_state === 'LISTEN') return 'EISCONN';
    if (!master_sk.mpc) return 'EINVAL';
    let error: Errno | null = null;
    k.withSubflow(master_sk, () => {
      k.mptcp_sub_inherit_sockopts(meta_sk, master_sk);
      if (meta_sk.net.sysctl.mptcp_enabled) k.mptcp_connect_init(master_sk);
      error = k.tcp_v4_connect(master_sk, to);
    });
    if (!error) k.tcp_set_state(meta_sk, 'SYN_SENT');
    return error;
  },

  /** Binds the master. */
  *mptcp_bind(sock: Socket, to: SockAddr): Blocking<Errno | null> {
    const master = (sock.sk as TcpSock).mpcb.master_sk?.sk_socket;
    return master && sock.state === 'SS_UNCONNECTED' ? yield* k.inet_bind(master, to) : 'EINVAL';
  },

  /** Runs what the meta's timers have left for the task that owns it. */
  mptcp_release_cb(meta_sk: TcpSock): void {
    k.tcp_release_cb(meta_sk);
  },

  /** The master has been there all along. */
  clientMaster(master_sk: TcpSock, agreed: Agreement): TcpSock {
    k.takeKeys(master_sk.meta_sk, agreed);
    return master_sk;
  },

  /** TCP's own clone of the listener is the master: one clone, where there were two. */
  serverMaster(_listener: TcpSock, child: TcpSock, agreed: Agreement): TcpSock {
    const meta_sk = k.metaFor(child);
    k.takeKeys(meta_sk, agreed);
    k.tcp_set_state(meta_sk, 'SYN_RECV');
    k.mptcp_add_sock(meta_sk, child);
    return child;
  },
});

const registerMptcp: Patch = (k, prev) => ({
  /** An application asks for MPTCP by its number, unless the sysctl gives it MPTCP in place of TCP. */
  lookupProtocol(protocol: number, kern: boolean): InetProtosw | null {
    const ordinary = protocol === IPPROTO_MPTCP ? null : prev.lookupProtocol(protocol, kern);
    const redirected = ordinary && !kern && branch('mptcp_redirect', cpu.net.sysctl.mptcp_redirect);
    return protocol === IPPROTO_MPTCP || redirected
      ? { prot: k.mptcp_prot, ops: k.mptcp_stream_ops }
      : ordinary;
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Omit<Exports<typeof mptcpLayer>, 'clientMaster' | 'serverMaster'> {}
}

export const earlyAllocation: Design = {
  name: 'early-allocation',
  summary: 'IPPROTO_MPTCP and mptcp_prot; meta and master are made at socket()',
  needs: ['mptcp', 'request-ops'],
  adds: [mptcpLayer],
  wraps: [registerMptcp],
};
