// Keepalive (RFC 1122, section 4.2.3.6). An idle connection sends nothing, so it cannot notice that its peer is gone.
// With SO_KEEPALIVE it asks from time to time, with a segment that the peer must answer.

import { type Errno, type Kernel, now } from '@lab/kernel';
import { SECOND } from '@lab/sim';
import { tcp_send_head, type TcpSock } from './tcp-sock.ts';

const MAX_TCP_KEEPIDLE = 32767;
const MAX_TCP_KEEPINTVL = 32767;
const MAX_TCP_KEEPCNT = 127;

// What the application has set, or else the sysctl.
export const keepalive_time_when = (sk: TcpSock): number =>
  sk.keepalive_time || sk.net.sysctl.tcp_keepalive_time * SECOND;
export const keepalive_intvl_when = (sk: TcpSock): number =>
  sk.keepalive_intvl || sk.net.sysctl.tcp_keepalive_intvl * SECOND;
export const keepalive_probes = (sk: TcpSock): number =>
  sk.keepalive_probes || sk.net.sysctl.tcp_keepalive_probes;

/** How long the peer has been silent. */
const keepalive_time_elapsed = (sk: TcpSock): number => now() - Math.max(sk.rcv_tstamp, sk.icsk_ack.lrcvtime);

/** An orphan in FIN_WAIT2 uses the same timer to wait for the peer's FIN. */
const awaitsFin = (sk: TcpSock): boolean => sk.sk_state === 'FIN_WAIT2' && sk.SOCK_DEAD;

const hasPeer = (sk: TcpSock): boolean => sk.sk_state !== 'CLOSE' && sk.sk_state !== 'LISTEN';

export const tcpKeepalive = (k: Kernel) => ({
  /** Sets the timer that keepalive and an orphan's wait for a FIN share. */
  inet_csk_reset_keepalive_timer(sk: TcpSock, delay: number): void {
    sk.sk_timer.mod_timer(delay);
  },

  /** Stops that timer. */
  inet_csk_delete_keepalive_timer(sk: TcpSock): void {
    sk.sk_timer.del_timer();
  },

  /** Turns keepalive on or off. A socket without a peer only notes it, for its connection or its children. */
  tcp_set_keepalive(sk: TcpSock, on: boolean): void {
    const wasOn = sk.SOCK_KEEPOPEN;
    sk.SOCK_KEEPOPEN = on;
    if (!hasPeer(sk) || on === wasOn) return;
    if (on) k.startKeepalive(sk);
    else k.inet_csk_delete_keepalive_timer(sk);
  },

  /** Starts to count the idle time, if the application has asked for keepalive. */
  startKeepalive(sk: TcpSock): void {
    if (sk.SOCK_KEEPOPEN) k.inet_csk_reset_keepalive_timer(sk, keepalive_time_when(sk));
  },

  /** Sets TCP_KEEPIDLE, TCP_KEEPINTVL or TCP_KEEPCNT. The silence so far counts towards a new idle time. */
  tuneKeepalive(sk: TcpSock, name: string, value: number): Errno | null {
    const most =
      { TCP_KEEPIDLE: MAX_TCP_KEEPIDLE, TCP_KEEPINTVL: MAX_TCP_KEEPINTVL }[name] ?? MAX_TCP_KEEPCNT;
    if (value < 1 || value > most) return 'EINVAL';
    if (name === 'TCP_KEEPCNT') sk.keepalive_probes = value;
    else if (name === 'TCP_KEEPINTVL') sk.keepalive_intvl = value * SECOND;
    else sk.keepalive_time = value * SECOND;
    if (name === 'TCP_KEEPIDLE' && sk.SOCK_KEEPOPEN && hasPeer(sk))
      k.inet_csk_reset_keepalive_timer(sk, Math.max(0, sk.keepalive_time - keepalive_time_elapsed(sk)));
    return null;
  },

  /** Probes a silent peer, or gives it up, or waits for the rest of the idle time. Under the socket's lock. */
  keepaliveExpired(sk: TcpSock): void {
    if (sk.sk_timer.pending || !hasPeer(sk)) return;
    if (awaitsFin(sk)) return k.tcp_done(sk);
    if (!sk.SOCK_KEEPOPEN) return;
    // While there is data to deliver, the retransmit timer or the probe timer watches the peer.
    if (sk.packets_out > 0 || tcp_send_head(sk)) return k.startKeepalive(sk);

    const left = keepalive_time_when(sk) - keepalive_time_elapsed(sk);
    if (left > 0) return k.inet_csk_reset_keepalive_timer(sk, left);
    const overdue = sk.icsk_probes_out > 0 && keepalive_time_elapsed(sk) >= sk.icsk_user_timeout;
    if (sk.icsk_user_timeout > 0 ? overdue : sk.icsk_probes_out >= keepalive_probes(sk)) {
      k.tcp_send_active_reset(sk, 'keepalive probes got no answer');
      return k.tcp_write_err(sk);
    }
    sk.icsk_probes_out++;
    k.inet_csk_reset_keepalive_timer(sk, keepalive_intvl_when(sk));
    k.tcp_write_wakeup(sk);
  },
});
