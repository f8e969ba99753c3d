// A listener, and its queue of connections that wait for `accept`.

import { type Errno, inet_sk_set_state, type Kernel, type RequestSock, type Socket } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '../tcp-sock.ts';

export const sk_acceptq_is_full = (sk: TcpSock): boolean =>
  sk.icsk_accept_queue.length > sk.sk_max_ack_backlog;

export const tcpAccept = (k: Kernel) => ({
  /** Makes a socket listen, or changes its backlog. Process context; takes its lock. */
  *inet_listen(sock: Socket, backlog: number): Blocking<Errno | null> {
    const sk = sock.sk as TcpSock;
    if (sock.state !== 'SS_UNCONNECTED') return 'EINVAL';
    yield* k.lock_sock(sk);
    const error = sk.sk_state === 'LISTEN' ? null : k.inet_csk_listen_start(sk);
    sk.sk_max_ack_backlog = backlog;
    k.release_sock(sk);
    return error;
  },

  /** Enters LISTEN, where SYNs find the socket. */
  inet_csk_listen_start(sk: TcpSock): Errno | null {
    const error = k.inet_hash(sk);
    if (error) return error;
    sk.role = 'listener';
    inet_sk_set_state(sk, 'LISTEN');
    return null;
  },

  /** Leaves LISTEN if the caller has not, and ends every connection that was not accepted. Under the listener's lock. */
  *inet_csk_listen_stop(sk: TcpSock): Blocking<void> {
    if (sk.sk_state === 'LISTEN') k.tcp_set_state(sk, 'CLOSE');
    k.dropRequestsOf(sk);
    yield* k.abortUnaccepted(sk);
  },

  /** Resets the connections in the accept queue. */
  *abortUnaccepted(sk: TcpSock): Blocking<void> {
    for (const child of sk.icsk_accept_queue.splice(0)) {
      child.holders.delete(sk);
      child.SOCK_LINGER = true;
      child.sk_lingertime = 0;
      yield* child.sk_prot.close(child);
    }
  },

  /** Puts a new connection where `accept` will find it. Its request has done its job. */
  inet_csk_reqsk_queue_add(sk: TcpSock, req: RequestSock, child: TcpSock): void {
    sk.icsk_accept_queue.push(child);
    child.holders.add(sk);
    k.inet_csk_reqsk_queue_drop(req);
  },

  /** Takes the oldest connection out of the accept queue. */
  reqsk_queue_remove(sk: TcpSock): TcpSock | undefined {
    const child = sk.icsk_accept_queue.shift();
    child?.holders.delete(sk);
    return child;
  },

  /** Takes the oldest connection, or waits for one. Process context; takes the listener's lock. */
  *inet_csk_accept(sk: TcpSock, nonblock: boolean): Blocking<TcpSock | Errno> {
    yield* k.lock_sock(sk);
    if (!nonblock) yield* k.inet_csk_wait_for_connect(sk);
    const child = k.reqsk_queue_remove(sk);
    k.release_sock(sk);
    return child ?? (sk.sk_state === 'LISTEN' ? 'EAGAIN' : 'EINVAL');
  },

  /** Sleeps until there is a connection to accept, or the socket listens no more. */
  *inet_csk_wait_for_connect(sk: TcpSock): Blocking<void> {
    while (sk.sk_state === 'LISTEN' && sk.icsk_accept_queue.length === 0)
      yield* k.sleepUnlocked(sk, 'a connection');
  },
});
