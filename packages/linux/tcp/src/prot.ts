// TCP's tables of operations, and a TCP socket's first and last moments.

import {
  AF_INET,
  type Errno,
  inet_sk_set_state,
  type InetProtosw,
  type Kernel,
  type NetProtocol,
  type Patch,
  type Proto,
  type ProtoOps,
  SHUTDOWN_MASK,
  sock_owned_by_me,
  sock_put,
  type SockState,
  table,
} from '@lab/kernel';
import { IPPROTO_TCP } from '@lab/wire';
import {
  type AfOps,
  type CongestionOps,
  tcp_clear_xmit_timers,
  tcp_write_queue_purge,
  TcpSock,
} from './tcp-sock.ts';

export const tcpProt = (k: Kernel) => ({
  tcp_prot: table('sk_prot', (): Proto => ({
    name: 'TCP',
    alloc: k.allocTcpSock,
    init: k.tcp_v4_init_sock,
    connect: k.tcp_v4_connect,
    disconnect: k.tcp_disconnect,
    accept: k.inet_csk_accept,
    sendmsg: k.tcp_sendmsg,
    recvmsg: k.tcp_recvmsg,
    backlog_rcv: k.tcp_v4_do_rcv,
    release_cb: k.tcp_release_cb,
    shutdown: k.tcp_shutdown,
    close: k.tcp_close,
    destroy: k.tcp_v4_destroy_sock,
    twsk_unique: k.tcp_twsk_unique,
    setsockopt: k.tcp_setsockopt,
    getsockopt: k.tcp_getsockopt,
    ioctl: k.tcp_ioctl,
  })),

  inet_stream_ops: table('sock->ops', (): ProtoOps => ({
    bind: k.inet_bind,
    connect: k.inet_stream_connect,
    listen: k.inet_listen,
    accept: k.inet_accept,
    sendmsg: k.inet_sendmsg,
    recvmsg: k.inet_recvmsg,
    poll: k.tcp_poll,
    shutdown: k.inet_shutdown,
    release: k.inet_release,
  })),

  tcp_protocol: table('ipprot', (): NetProtocol => ({
    early_demux: k.tcp_v4_early_demux,
    handler: k.tcp_v4_rcv,
    err_handler: k.tcp_v4_err,
  })),

  ipv4_specific: table('icsk_af_ops', (): AfOps => ({
    queue_xmit: k.ip_queue_xmit,
    conn_request: k.tcp_v4_conn_request,
    syn_recv_sock: k.tcp_v4_syn_recv_sock,
  })),

  ipv6_specific: table('icsk_af_ops', (): AfOps => ({
    ...k.ipv4_specific,
    conn_request: k.tcp_v6_conn_request,
  })),

  allocTcpSock(): TcpSock {
    return k.image.extend('tcp_sock', new TcpSock(k));
  },

  /** Sets up a socket that `inet_create` has made. */
  tcp_v4_init_sock(sk: TcpSock): void {
    k.tcp_init_sock(sk);
    sk.icsk_af_ops = sk.sk_family === AF_INET ? k.ipv4_specific : k.ipv6_specific;
  },

  /** Takes a socket's settings from the sysctls. */
  tcp_init_sock(sk: TcpSock): void {
    const { tcp_rmem, tcp_wmem } = sk.net.sysctl;
    sk.sk_rcvbuf = tcp_rmem[1];
    sk.sk_sndbuf = tcp_wmem[1];
    k.tcp_assign_congestion_control(sk);
  },

  /** Gives a new socket the congestion control that the sysctl names, or Reno if this kernel lacks that. */
  tcp_assign_congestion_control(sk: TcpSock): void {
    const name = sk.net.sysctl.tcp_congestion_control;
    const ops = k.image.module<CongestionOps>('tcp_congestion_control', name);
    sk.icsk_ca_ops = ops ?? k.tcp_reno;
    if (ops) sk.icsk_ca_name = name;
  },

  /** Chooses a socket's congestion control by its name. */
  tcp_set_congestion_control(sk: TcpSock, name: string): Errno | null {
    const ops = k.image.module<CongestionOps>('tcp_congestion_control', name);
    if (!ops) return 'ENOENT';
    sk.icsk_ca_ops = ops;
    sk.icsk_ca_name = name;
    return null;
  },

  /** Moves a socket to a state. In CLOSE no packet finds it, and it keeps only a port that it has asked for. Under its lock. */
  tcp_set_state(sk: TcpSock, state: SockState): void {
    sock_owned_by_me(sk);
    if (state === 'CLOSE') {
      k.inet_unhash(sk);
      if (!sk.SOCK_BINDPORT_LOCK) k.inet_put_port(sk);
    }
    inet_sk_set_state(sk, state);
  },

  /** Ends a connection. The socket stays until its application has closed it. */
  tcp_done(sk: TcpSock): void {
    if (sk.sk_state === 'CLOSE') return;
    k.tcp_set_state(sk, 'CLOSE');
    tcp_clear_xmit_timers(sk);
    sk.sk_shutdown = SHUTDOWN_MASK;
    if (sk.SOCK_DEAD) k.inet_csk_destroy_sock(sk);
    else sk.sk_state_change(sk);
  },

  /** Ends a socket that has neither a connection nor an application. Whoever holds it last frees it. */
  inet_csk_destroy_sock(sk: TcpSock): void {
    sk.sk_prot.destroy(sk);
    sock_put(sk);
  },

  /** Frees all that a socket holds. */
  tcp_v4_destroy_sock(sk: TcpSock): void {
    tcp_clear_xmit_timers(sk);
    tcp_write_queue_purge(sk);
    sk.sk_receive_queue.purge();
    sk.out_of_order_queue.purge();
    sk.ucopy.prequeue.purge();
    if (sk.SOCK_BINDPORT_LOCK) k.inet_put_port(sk);
  },
});

export const tcpRegistration: Patch = (k, prev) => ({
  /** TCP is also what a stream socket gets when it asks for protocol 0. */
  lookupProtocol(protocol: number, kern: boolean): InetProtosw | null {
    if (protocol === 0 || protocol === IPPROTO_TCP) return { prot: k.tcp_prot, ops: k.inet_stream_ops };
    return prev.lookupProtocol(protocol, kern);
  },
});
