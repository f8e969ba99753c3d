// The application's ways to end a connection.

import {
  bh_lock_sock,
  bh_unlock_sock,
  type Kernel,
  SEND_SHUTDOWN,
  SHUTDOWN_MASK,
  sock_hold,
  sock_put,
  type SockState,
} from '@lab/kernel';
import { type Blocking, SECOND } from '@lab/sim';
import { TCP_SYSCTLS } from '../sysctl.ts';
import { tcp_write_queue_purge, type TcpSock } from '../tcp-sock.ts';

/** The default of `tcp_fin_timeout`. */
export const TCP_FIN_TIMEOUT = TCP_SYSCTLS.tcp_fin_timeout * SECOND;

/** How long an orphan waits for the peer's FIN: long enough, in any case, for that to be sent three times. */
export const tcp_fin_time = (sk: TcpSock): number =>
  Math.max(sk.net.sysctl.tcp_fin_timeout * SECOND, 3.5 * sk.icsk_rto);

/** The states in which a FIN is still to be sent, and where sending it leads. */
const AFTER_FIN: Partial<Record<SockState, SockState>> = {
  SYN_RECV: 'FIN_WAIT1',
  ESTABLISHED: 'FIN_WAIT1',
  CLOSE_WAIT: 'LAST_ACK',
};

/** Why closing this socket must reset its connection, if it must (RFC 2525, section 2.17). */
export function reasonToAbort(sk: TcpSock): string | null {
  if (sk.sk_state === 'CLOSE' || sk.sk_state === 'SYN_SENT' || sk.sk_state === 'LISTEN') return null;
  if (sk.sk_receive_queue.qlen > 0) return 'closed with data unread';
  return sk.SOCK_LINGER && sk.sk_lingertime === 0 ? 'closed with SO_LINGER set to 0' : null;
}

/** Whether the peer still expects something of us, and so must hear of an abort (RFC 793, page 62). */
function tcp_need_reset({ sk_state, snd_nxt, write_seq }: TcpSock): boolean {
  if (sk_state === 'CLOSING' || sk_state === 'LAST_ACK') return snd_nxt !== write_seq;
  return sk_state !== 'CLOSE' && sk_state !== 'SYN_SENT';
}

export const tcpClose = (k: Kernel) => ({
  /** Moves to the state that follows our FIN. False if no FIN is due. */
  tcp_close_state(sk: TcpSock): boolean {
    const next = AFTER_FIN[sk.sk_state];
    if (next) k.tcp_set_state(sk, next);
    return next !== undefined;
  },

  /** Sends a FIN once the application will write no more. Under the socket's lock. */
  tcp_shutdown(sk: TcpSock, how: number): void {
    if (how & SEND_SHUTDOWN && k.tcp_close_state(sk)) k.tcp_send_fin(sk);
  },

  /** Closes a socket, which then finishes its connection as an orphan. Process context; takes its lock. */
  *tcp_close(sk: TcpSock): Blocking<void> {
    yield* k.lock_sock(sk);
    sk.sk_shutdown = SHUTDOWN_MASK;
    const reason = reasonToAbort(sk);
    if (sk.sk_state === 'LISTEN') {
      k.tcp_set_state(sk, 'CLOSE');
      yield* k.inet_csk_listen_stop(sk);
    } else if (reason || sk.sk_state === 'SYN_SENT') {
      k.tcp_set_state(sk, 'CLOSE');
      if (reason) k.tcp_send_active_reset(sk, reason);
    } else if (k.tcp_close_state(sk)) {
      k.tcp_send_fin(sk);
    }
    if (sk.SOCK_LINGER) yield* k.sk_stream_wait_close(sk, sk.sk_lingertime);
    k.releaseAsOrphan(sk, true);
  },

  /** Ends a close. The backlog goes first, since it may end the connection; the rest needs only the spinlock. */
  releaseAsOrphan(sk: TcpSock, standIn = false): void {
    sock_hold(sk);
    k.release_sock(sk);
    bh_lock_sock(sk);
    k.becomeOrphan(sk, standIn);
    bh_unlock_sock(sk);
    sock_put(sk);
  },

  /** Parts a closed socket from its application. With `standIn`, a time-wait sock will do to wait for the peer's FIN. */
  becomeOrphan(sk: TcpSock, standIn = false): void {
    sk.sk_shutdown = SHUTDOWN_MASK;
    k.sock_orphan(sk);
    if (sk.sk_state === 'CLOSE') k.inet_csk_destroy_sock(sk);
    else if (sk.sk_state === 'FIN_WAIT2' && standIn) k.tcp_time_wait(sk);
    else if (sk.sk_state === 'FIN_WAIT2') k.inet_csk_reset_keepalive_timer(sk, tcp_fin_time(sk));
  },

  /** Stops listening, gives up a handshake, or aborts a connection and drops its data. Under the socket's lock. */
  *tcp_disconnect(sk: TcpSock): Blocking<void> {
    if (sk.sk_state === 'LISTEN') return yield* k.inet_csk_listen_stop(sk);
    const resets = tcp_need_reset(sk);
    if (resets) k.tcp_send_active_reset(sk, 'the application has disconnected');
    sk.sk_receive_queue.purge();
    sk.out_of_order_queue.purge();
    if (resets || sk.sk_state === 'SYN_SENT') return k.failWith(sk, 'ECONNRESET');
    tcp_write_queue_purge(sk);
    k.tcp_done(sk);
  },
});
