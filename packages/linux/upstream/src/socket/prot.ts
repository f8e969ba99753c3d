// The tables through which an application reaches an msk, and the msk's first moments.

import {
  inet_sk_set_state,
  POLLERR,
  POLLHUP,
  POLLIN,
  POLLOUT,
  type Errno,
  isConnecting,
  type Proto,
  type ProtoOps,
  RCV_SHUTDOWN,
  SEND_SHUTDOWN,
  SHUTDOWN_MASK,
  sk_stream_is_writeable,
  type SockAddr,
  type Socket,
  sock_owned_by_me,
  type SockState,
  table,
  withoutSleeping,
  kfree_skb,
} from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import { TCP_RTO_MIN, type TcpSock } from '@lab/tcp';
import { MPTCP_INC_STATS } from '../mib.ts';
import { mptcp_check_readable, MptcpSock } from '../mptcp-sock.ts';
import { mptcp_subflow_ctx } from '../subflow-context.ts';
import { kernelOf } from '../table.ts';
import type { Upstream } from '../upstream.ts';

/** The msk has TCP's states, but no packet moves it: DATA_FINs and its subflows do. */
export function inet_sk_state_store(msk: MptcpSock, state: SockState): void {
  sock_owned_by_me(msk);
  if (state !== msk.sk_state) inet_sk_set_state(msk, state);
}

/** The socket of the first subflow, as long as the msk has not been connected. */
export const __mptcp_nmpc_socket = (msk: MptcpSock): Socket | null => (msk.can_ack ? null : msk.subflow);

export const mskProt = (k: Upstream) => ({
  mptcp_prot: table('sk_prot', (): Proto => ({
    name: 'MPTCP',
    alloc: k.allocMptcpSock,
    init: k.mptcp_init_sock,
    connect: k.mptcp_connect,
    disconnect: k.mptcp_disconnect,
    accept: k.mptcp_accept,
    sendmsg: k.mptcp_sendmsg,
    recvmsg: k.mptcp_recvmsg,
    backlog_rcv: (sk, skb) => kfree_skb(skb, 'no packet is for an msk', sk),
    release_cb: k.mptcp_release_cb,
    shutdown: k.mptcp_shutdown,
    close: k.mptcp_close,
    destroy: k.mptcp_destroy,
    setsockopt: k.mptcp_setsockopt,
    getsockopt: k.mptcp_getsockopt,
    ioctl: k.mptcp_ioctl,
  })),

  mptcp_stream_ops: table('sock->ops', (): ProtoOps => ({
    ...k.inet_stream_ops,
    bind: k.mptcp_bind,
    listen: k.mptcp_listen,
    accept: k.mptcp_stream_accept,
    poll: k.mptcp_poll,
  })),

  allocMptcpSock(): MptcpSock {
    return new MptcpSock(kernelOf(k));
  },

  /** Sets up an msk that `inet_create` has made, and gives it its first subflow at once. */
  mptcp_init_sock(msk: MptcpSock): void {
    k.__mptcp_init_sock(msk);
    msk.sk_rcvbuf = msk.net.sysctl.tcp_rmem[1];
    msk.sk_sndbuf = msk.net.sysctl.tcp_wmem[1];
    msk.subflow = k.mptcp_subflow_create_socket(msk, msk.sk_family);
    const ssk = (msk.first = msk.subflow.sk as TcpSock);
    const subflow = mptcp_subflow_ctx(ssk);
    subflow.request_mptcp = true;
    subflow.local_id = 0;
    ssk.role = 'master';
    k.listSubflow(msk, subflow);
    k.shareWaiters(msk, ssk);
  },

  /** What a new msk and a listener's clone both start with. */
  __mptcp_init_sock(msk: MptcpSock): void {
    msk.role = 'meta';
    msk.sk_lock.innermost = true;
    msk.first = msk.subflow = null;
    msk.timer_ival = TCP_RTO_MIN;
    msk.csum_enabled = k.mptcp_is_checksum_enabled(msk);
    k.mptcp_pm_data_init(msk);
  },

  /** Whether this host asks for DSS checksums. They are used if either end does. */
  mptcp_is_checksum_enabled({ net }: Pick<TcpSock, 'net'>): boolean {
    return net.sysctl.mptcp_checksum;
  },

  /** Whether this host takes joins at the address and port of a first subflow. */
  mptcp_allow_join_id0({ net }: Pick<TcpSock, 'net'>): boolean {
    return net.sysctl.mptcp_allow_join_initial_addr_port;
  },

  /** The msk has no address of its own, and shows its first subflow's. */
  mptcp_copy_inaddrs(msk: MptcpSock, ssk: TcpSock): void {
    msk.copyTuple(ssk);
  },

  /** Binds the first subflow. Process context; takes the msk's lock, and then the subflow's. */
  *mptcp_bind(sock: Socket, to: SockAddr): Blocking<Errno | null> {
    const msk = sock.sk as MptcpSock;
    yield* k.lock_sock(msk);
    const ssock = __mptcp_nmpc_socket(msk);
    const error = ssock ? yield* ssock.ops.bind(ssock, to) : 'EINVAL';
    if (ssock && !error) k.mptcp_copy_inaddrs(msk, ssock.sk as TcpSock);
    k.release_sock(msk);
    return error;
  },

  /** Chooses a key, and has the first subflow connect without waiting: it is the msk that its caller waits on. */
  mptcp_connect(msk: MptcpSock, to: SockAddr): Errno | null {
    const ssock = __mptcp_nmpc_socket(msk);
    if (!ssock) return 'EINVAL';
    k.mptcp_token_destroy(msk);
    inet_sk_state_store(msk, 'SYN_SENT');
    k.mptcp_token_new_connect(msk);
    MPTCP_INC_STATS(msk, 'MPCapableSYNTX');
    const error = withoutSleeping(msk, k.inet_stream_connect(ssock, to, true));
    if (error !== 'EINPROGRESS') {
      inet_sk_state_store(msk, 'CLOSE');
      return error;
    }
    k.mptcp_copy_inaddrs(msk, ssock.sk as TcpSock);
    return null;
  },

  /** The calls that would not block. Takes no lock. */
  mptcp_poll(sock: Socket): number {
    const msk = sock.sk as MptcpSock;
    if (msk.sk_state === 'LISTEN') return k.tcp_poll(msk.subflow as Socket);
    let mask = msk.sk_err ? POLLERR : 0;
    if (msk.sk_shutdown === SHUTDOWN_MASK || msk.sk_state === 'CLOSE') mask |= POLLHUP;
    if (msk.sk_shutdown & RCV_SHUTDOWN || mptcp_check_readable(msk)) mask |= POLLIN;
    if (isConnecting(msk)) return mask;
    if (msk.sk_shutdown & SEND_SHUTDOWN || sk_stream_is_writeable(msk)) return mask | POLLOUT;
    k.mptcp_set_nospace(msk);
    return mask;
  },
});
