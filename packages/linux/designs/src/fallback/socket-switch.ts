// Falling back, after: the second of the paper's two pieces of future work. The application's `struct socket` is
// pointed at the TCP sock, and the meta is freed. Only a listener still forwards to its master.
//
// A task may be asleep on the meta at that moment. Every wait is on `sk_wq`, so one wake-up reaches them all. Each
// finds the meta dead and returns ERESTARTSYS, and its system call is made again, this time to TCP.

import {
  cpu,
  type Design,
  type Errno,
  type Exports,
  isConnecting,
  type Kernel,
  type Patch,
  type ProtoOps,
  type SockAddr,
  type Socket,
  table,
} from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { closeBoth, forwarders } from './forwarding.ts';

const switcher = (k: Kernel) => ({
  /** Gives the application the TCP sock in place of the meta. Under the meta's lock. */
  mptcp_switch_socket(meta_sk: TcpSock, sk: TcpSock): void {
    const sock = meta_sk.sk_socket as Socket;
    k.sock_graft(sk, sock);
    sock.ops = sk.kernel.inet_stream_ops;
    sk.holders.delete(meta_sk);
    cpu.recorder?.record('mark', `struct socket is switched from ${meta_sk} to ${sk}`, '', sk);

    k.tcp_done(meta_sk);
    k.becomeOrphan(meta_sk);
  },

  /** Starts the handshake, and waits for it without the meta's lock, since the meta may not survive it. */
  *mptcp_stream_connect(sock: Socket, to: SockAddr, nonblock: boolean): Blocking<Errno | null> {
    const meta_sk = sock.sk as TcpSock;
    const error = yield* k.inet_stream_connect(sock, to, true);
    if (nonblock || !isConnecting(meta_sk)) return error;
    return (yield* k.awaitHandshake(meta_sk, false)) ?? (yield* k.inet_stream_connect(sock, to, false));
  },

  /** A plain client's socket gets TCP's operations, and not its listener's. */
  *mptcp_stream_accept(sock: Socket, newsock: Socket, nonblock: boolean): Blocking<Errno | null> {
    const error = yield* k.inet_accept(sock, newsock, nonblock);
    if (!error && !(newsock.sk as TcpSock).mpc) newsock.ops = newsock.sk.kernel.inet_stream_ops;
    return error;
  },
});

const switchInsteadOfForwarding: Patch = (k) => ({
  mptcp_stream_ops: table('sock->ops', (): ProtoOps => ({
    ...k.inet_stream_ops,
    bind: k.mptcp_bind,
    connect: k.mptcp_stream_connect,
    listen: k.mptcp_listen,
    accept: k.mptcp_stream_accept,
    poll: k.mptcp_poll,
    shutdown: k.mptcp_shutdown,
  })),

  clientStaysTcp(master_sk: TcpSock): void {
    const { meta_sk } = master_sk;
    k.releaseMaster(master_sk);
    k.withMeta(meta_sk, () => k.mptcp_switch_socket(meta_sk, master_sk));
  },

  /** A plain client needs no meta. */
  acceptPlain(child: TcpSock): TcpSock {
    return child;
  },
});

const restartSleepers: Patch = (_k, prev) => ({
  /** A system call keeps its socket open, so only a switch can have ended the meta meanwhile. */
  *awaitHandshake(meta_sk: TcpSock, nonblock: boolean): Blocking<Errno | null> {
    const error = yield* prev.awaitHandshake(meta_sk, nonblock);
    return meta_sk.SOCK_DEAD ? 'ERESTARTSYS' : error;
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof switcher> {}
}

export const socketSwitch: Design = {
  name: 'socket-switch',
  summary: 'after a fallback struct socket is switched to the TCP sock',
  needs: ['early-allocation'],
  adds: [forwarders, switcher],
  replaces: [switchInsteadOfForwarding],
  wraps: [closeBoth, restartSleepers],
};
