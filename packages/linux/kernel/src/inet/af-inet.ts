// The Internet address families: they pick a socket's protocol, and pass its calls on to that.

import type { Blocking } from '@lab/sim';
import { type Errno, isErrno } from '../core/errno.ts';
import type { Kernel } from '../kernel.ts';
import { table } from '../link/pointers.ts';
import {
  AF_INET,
  AF_INET6,
  AF_UNSPEC,
  isConnecting,
  type Proto,
  type Sock,
  sock_error,
} from '../sock/sock.ts';
import {
  type Msghdr,
  type ProtoOps,
  SHUT_RD,
  SHUT_RDWR,
  type SockAddr,
  type Socket,
} from '../sock/socket.ts';

/** struct inet_protosw: what a protocol number stands for. */
export interface InetProtosw {
  prot: Proto;
  ops: ProtoOps;
}

interface NetProtoFamily {
  create(sock: Socket, family: number, protocol: number, kern: boolean): Errno | null;
}

/** An IPv6 socket can use IPv4 addresses as well. */
const wrongFamily = (sk: Sock, to: SockAddr): boolean => sk.sk_family === AF_INET && to.address.version === 6;

export const afInet = (k: Kernel) => ({
  inet_family_ops: table('pf', (): NetProtoFamily => ({ create: k.inet_create })),

  /** The protocol with this number. Each transport wraps this step to register itself. */
  lookupProtocol(_protocol: number, _kern: boolean): InetProtosw | null {
    return null;
  },

  /** Picks the protocol, and makes its sock. */
  inet_create(sock: Socket, family: number, protocol: number, kern: boolean): Errno | null {
    if (family !== AF_INET && family !== AF_INET6) return 'EAFNOSUPPORT';
    const answer = k.lookupProtocol(protocol, kern);
    if (!answer) return 'EPROTONOSUPPORT';
    sock.ops = answer.ops;
    const sk = k.sk_alloc(family, answer.prot);
    k.sock_init_data(sock, sk);
    sk.sk_prot.init(sk);
    return null;
  },

  /** Sets the local address, and the local port unless that is 0. */
  *inet_bind({ sk }: Socket, to: SockAddr): Blocking<Errno | null> {
    if (wrongFamily(sk, to)) return 'EAFNOSUPPORT';
    if (!to.address.isAny && !sk.net.deviceWith(to.address)) return 'EADDRNOTAVAIL';
    yield* k.lock_sock(sk);
    const error = sk.sk_state !== 'CLOSE' || sk.inet_sport !== 0 ? 'EINVAL' : k.inet_csk_get_port(sk, to);
    if (!error) sk.SOCK_BINDPORT_LOCK = to.port !== 0;
    k.release_sock(sk);
    return error;
  },

  /** Connects under the socket's lock. */
  *inet_stream_connect(sock: Socket, to: SockAddr, nonblock: boolean): Blocking<Errno | null> {
    yield* k.lock_sock(sock.sk);
    const error = yield* k.__inet_stream_connect(sock, to, nonblock);
    k.release_sock(sock.sk);
    return error;
  },

  /** Has the protocol send its SYN, and waits for the outcome. A socket connects only once. */
  *__inet_stream_connect(sock: Socket, to: SockAddr, nonblock: boolean): Blocking<Errno | null> {
    const { sk } = sock;
    if (to.sa_family === AF_UNSPEC) return yield* k.disconnectSocket(sock);
    if (sock.state === 'SS_CONNECTED' || sk.sk_state === 'LISTEN') return 'EISCONN';
    if (sock.state === 'SS_DISCONNECTING') return 'EINVAL';
    if (sock.state === 'SS_UNCONNECTED') {
      const error = wrongFamily(sk, to) ? 'EAFNOSUPPORT' : sk.sk_prot.connect(sk, to);
      if (error) return error;
      sock.state = 'SS_CONNECTING';
      if (nonblock) return 'EINPROGRESS';
    }
    if (nonblock && isConnecting(sk)) return 'EALREADY';
    yield* k.inet_wait_for_connect(sk);
    sock.state = sk.sk_state === 'CLOSE' ? 'SS_DISCONNECTING' : 'SS_CONNECTED';
    return sk.sk_state === 'CLOSE' ? (sock_error(sk) ?? 'ECONNABORTED') : null;
  },

  /** Connecting to AF_UNSPEC has the protocol drop whatever the socket is doing. Under the socket's lock. */
  *disconnectSocket(sock: Socket): Blocking<null> {
    yield* sock.sk.sk_prot.disconnect(sock.sk);
    if (sock.state !== 'SS_UNCONNECTED') sock.state = 'SS_DISCONNECTING';
    return null;
  },

  /** Sleeps until the handshake has ended, one way or the other. */
  *inet_wait_for_connect(sk: Sock): Blocking<void> {
    while (isConnecting(sk)) yield* k.sleepUnlocked(sk, 'the handshake');
  },

  /** Takes a connection from the protocol, and gives it to the new socket under the connection's lock. */
  *inet_accept({ sk, ops }: Socket, newsock: Socket, nonblock: boolean): Blocking<Errno | null> {
    const newsk = yield* sk.sk_prot.accept(sk, nonblock);
    if (isErrno(newsk)) return newsk;
    yield* k.lock_sock(newsk);
    k.sock_graft(newsk, newsock);
    newsock.ops = ops;
    newsock.state = 'SS_CONNECTED';
    k.release_sock(newsk);
    return null;
  },

  /** Passes a write to the protocol. */
  *inet_sendmsg({ sk }: Socket, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    return yield* sk.sk_prot.sendmsg(sk, msg, nonblock);
  },

  /** Passes a read to the protocol. */
  *inet_recvmsg({ sk }: Socket, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    return yield* sk.sk_prot.recvmsg(sk, msg, nonblock);
  },

  /** Ends one direction or both. A listener stops listening, and a handshake is given up. */
  *inet_shutdown({ sk }: Socket, how: number): Blocking<Errno | null> {
    if (how < SHUT_RD || how > SHUT_RDWR) return 'EINVAL';
    yield* k.lock_sock(sk);
    const error = sk.sk_state === 'CLOSE' ? 'ENOTCONN' : null;
    if (sk.sk_state === 'LISTEN' || sk.sk_state === 'SYN_SENT') {
      yield* sk.sk_prot.disconnect(sk);
    } else if (!error) {
      // One more than SHUT_RD, SHUT_WR or SHUT_RDWR is the mask of RCV_SHUTDOWN and SEND_SHUTDOWN.
      sk.sk_shutdown |= how + 1;
      sk.sk_prot.shutdown(sk, how + 1);
    }
    sk.sk_state_change(sk);
    k.release_sock(sk);
    return error;
  },

  /** Passes the close to the protocol. */
  *inet_release({ sk }: Socket): Blocking<void> {
    yield* sk.sk_prot.close(sk);
  },
});
