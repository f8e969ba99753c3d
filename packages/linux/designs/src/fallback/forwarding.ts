// Falling back, before: with a layer of its own, MPTCP must do that too. The application keeps the meta, so the master
// is let go as a plain TCP socket, and the meta forwards every call to it. A listener works in the same way.

import {
  assignPointers,
  type Design,
  type Errno,
  type Exports,
  isConnecting,
  isErrno,
  type Kernel,
  type Msghdr,
  type Patch,
  sock_put,
  Socket,
  wait_event,
} from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';

/** The plain TCP socket that a meta forwards to, if it does. */
export function forwardee({ mpcb }: TcpSock): TcpSock | null {
  return mpcb.master_sk && !mpcb.master_sk.mpc ? mpcb.master_sk : null;
}

const socketFor = (sock: Socket): Socket => forwardee(sock.sk as TcpSock)?.sk_socket ?? sock;

export const forwarders = (k: Kernel) => ({
  /** Makes the master plain TCP. Its wake-ups go to those who sleep on the meta. Under the master's lock. */
  releaseMaster(master_sk: TcpSock): void {
    const { meta_sk } = master_sk;
    k.unlinkSubflow(master_sk);
    k.setRole(master_sk, 'tcp');
    k.mptcp_sub_inherit_sockopts(meta_sk, master_sk);
    assignPointers(master_sk, {
      sk_data_ready: k.sock_def_readable,
      sk_write_space: k.sk_stream_write_space,
      sk_state_change: k.sock_def_wakeup,
      sk_error_report: k.sock_def_error_report,
    });
    master_sk.sk_destruct = null;
    sock_put(meta_sk);
    master_sk.SOCK_NOSPACE = false;
    meta_sk.SOCK_KEEPOPEN = false;
    master_sk.sk_wq = meta_sk.sk_wq;
  },

  clientStaysTcp(master_sk: TcpSock): void {
    const { meta_sk } = master_sk;
    k.releaseMaster(master_sk);
    k.withMeta(meta_sk, () => {
      if (isConnecting(meta_sk)) k.tcp_set_state(meta_sk, 'ESTABLISHED');
      meta_sk.sk_state_change(meta_sk);
    });
  },

  /** A listening meta owns a listening TCP master. */
  *mptcp_listen(sock: Socket, backlog: number): Blocking<Errno | null> {
    const meta_sk = sock.sk as TcpSock;
    if (sock.state !== 'SS_UNCONNECTED') return 'EINVAL';
    const master_sk = meta_sk.mpcb.master_sk as TcpSock;
    yield* k.lock_sock(meta_sk);
    if (master_sk.mpc) k.withSubflow(master_sk, () => k.releaseMaster(master_sk));
    k.release_sock(meta_sk);
    return yield* k.inet_listen(master_sk.sk_socket as Socket, backlog);
  },

  /** The master's accept queue holds metas, and plain sockets for plain clients. */
  *mptcp_accept(listener: TcpSock, nonblock: boolean): Blocking<TcpSock | Errno> {
    const master_sk = forwardee(listener);
    const child = master_sk ? yield* k.inet_csk_accept(master_sk, nonblock) : 'EINVAL';
    return isErrno(child) || child.mpc ? child : k.acceptPlain(child);
  },

  /** A plain client's socket gets a meta that forwards. */
  acceptPlain(child: TcpSock): TcpSock {
    const meta_sk = k.metaFor(child);
    meta_sk.mpcb.master_sk = child;
    meta_sk.sk_wq = child.sk_wq;
    child.holders.add(meta_sk);
    k.sock_graft(child, Object.assign(new Socket(), { ops: k.inet_stream_ops }));
    return meta_sk;
  },

  /** Until the handshake is over it is not known who will take a call. */
  *awaitHandshake(meta_sk: TcpSock, nonblock: boolean): Blocking<Errno | null> {
    if (!isConnecting(meta_sk)) return null;
    if (nonblock) return 'EAGAIN';
    yield* wait_event(meta_sk.sk_wq, { event: 'the handshake', sk: meta_sk }, () => !isConnecting(meta_sk));
    return null;
  },

  /** Writes to the meta with TCP's own function, or to the master after a fallback. */
  *mptcp_sendmsg(meta_sk: TcpSock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    const error = yield* k.awaitHandshake(meta_sk, nonblock);
    return error ?? (yield* k.tcp_sendmsg(forwardee(meta_sk) ?? meta_sk, msg, nonblock));
  },

  /** Reads from the meta with TCP's own function, or from the master after a fallback. */
  *mptcp_recvmsg(meta_sk: TcpSock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    const error = yield* k.awaitHandshake(meta_sk, nonblock);
    return error ?? (yield* k.tcp_recvmsg(forwardee(meta_sk) ?? meta_sk, msg, nonblock));
  },

  /** Polls the meta, or the master after a fallback. */
  mptcp_poll(sock: Socket): number {
    return k.tcp_poll(socketFor(sock));
  },

  /** Shuts down the meta, or the master after a fallback. */
  *mptcp_shutdown(sock: Socket, how: number): Blocking<Errno | null> {
    return yield* k.inet_shutdown(socketFor(sock), how);
  },

  /** Aborts the connection with all that its subflows hold, or the master after a fallback. Under the meta's lock. */
  *mptcp_disconnect(meta_sk: TcpSock): Blocking<void> {
    const master_sk = forwardee(meta_sk);
    if (!master_sk) {
      yield* k.collectData(meta_sk);
      return yield* k.tcp_disconnect(meta_sk);
    }
    // A listener is locked before the metas of its connections, and so never under a meta.
    k.release_sock(meta_sk);
    yield* k.lock_sock(master_sk);
    yield* k.tcp_disconnect(master_sk);
    k.release_sock(master_sk);
    yield* k.lock_sock(meta_sk);
  },

  /** Sets an option of the meta, or of the master after a fallback. */
  *mptcp_setsockopt(meta_sk: TcpSock, name: string, value: number): Blocking<Errno | null> {
    const error = yield* k.tcp_setsockopt(forwardee(meta_sk) ?? meta_sk, name, value);
    if (error || (name !== 'IP_TOS' && name !== 'IPV6_TCLASS')) return error;
    yield* k.lock_sock(meta_sk);
    k.passTosToSubflows(meta_sk);
    k.release_sock(meta_sk);
    return null;
  },

  /** Reads an option of the meta, or of the master after a fallback. */
  mptcp_getsockopt(meta_sk: TcpSock, name: string): number | Errno {
    return k.tcp_getsockopt(forwardee(meta_sk) ?? meta_sk, name);
  },

  /** Asks about the meta's queues, or about the master's after a fallback. */
  mptcp_ioctl(meta_sk: TcpSock, request: string): number | Errno {
    return k.tcp_ioctl(forwardee(meta_sk) ?? meta_sk, request);
  },

  *closeForwardee(master_sk: TcpSock): Blocking<void> {
    yield* k.sock_release(master_sk.sk_socket as Socket);
  },
});

export const closeBoth: Patch = (k, prev) => ({
  /** After a fallback the meta has no connection of its own to finish. */
  *mptcp_close(meta_sk: TcpSock): Blocking<void> {
    const master_sk = forwardee(meta_sk);
    if (!master_sk) return yield* prev.mptcp_close(meta_sk);
    yield* k.closeForwardee(master_sk);
    yield* k.lock_sock(meta_sk);
    k.tcp_done(meta_sk);
    k.becomeOrphan(meta_sk);
    k.release_sock(meta_sk);
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Omit<Exports<typeof forwarders>, 'clientStaysTcp'> {}
}

export const forwarding: Design = {
  name: 'forwarding',
  summary: 'after a fallback the MPTCP layer forwards each call to TCP',
  needs: ['early-allocation'],
  adds: [forwarders],
  wraps: [closeBoth],
};
