// TCP's timers. One that fires while a task owns the socket leaves its work to `tcp_release_cb`.

import {
  bh_lock_sock,
  bh_unlock_sock,
  type Kernel,
  now,
  report,
  type SkBuff,
  sock_owned_by_user,
} from '@lab/kernel';
import { delayedAckMissed } from './input/ack-policy.ts';
import { backedOffRto, TCP_RTO_MAX, tcp_send_head, type TcpSock, type XmitTimer } from './tcp-sock.ts';

const TCP_WRITE_TIMER_DEFERRED = 1;
const TCP_DELACK_TIMER_DEFERRED = 2;
const TCP_KEEPALIVE_DEFERRED = 4;
export const TCP_MTU_REDUCED_DEFERRED = 8;

export const tcpTimers = (k: Kernel) => ({
  /** Sets the timer that retransmissions and window probes share. */
  inet_csk_reset_xmit_timer(sk: TcpSock, what: XmitTimer, when = backedOffRto(sk)): void {
    sk.icsk_pending = what;
    sk.icsk_retransmit_timer.mod_timer(when);
  },

  /** Stops the timer that retransmissions and window probes share. */
  inet_csk_clear_xmit_timer(sk: TcpSock): void {
    sk.icsk_pending = null;
    sk.icsk_retransmit_timer.del_timer();
  },

  /** Starts probing the peer's window. */
  tcp_check_probe_timer(sk: TcpSock): void {
    if (sk.icsk_pending) return;
    sk.icsk_probes_tstamp = Infinity;
    k.inet_csk_reset_xmit_timer(sk, 'PROBE0');
  },

  /** The socket whose lock protects this one. */
  lockOwner(sk: TcpSock): TcpSock {
    return sk;
  },

  /** Does a timer's work now, or flags it for the task that owns the socket. */
  runOrDefer(sk: TcpSock, flag: number): void {
    const owner = k.lockOwner(sk);
    bh_lock_sock(owner);
    sk.tsq_flags |= flag;
    if (!sock_owned_by_user(owner)) k.runFlaggedTimers(sk);
    bh_unlock_sock(owner);
  },

  runFlaggedTimers(sk: TcpSock): void {
    const flags = sk.tsq_flags;
    sk.tsq_flags = 0;
    if (flags & TCP_WRITE_TIMER_DEFERRED) k.tcp_write_timer_handler(sk);
    if (flags & TCP_DELACK_TIMER_DEFERRED) k.tcp_delack_timer_handler(sk);
    if (flags & TCP_KEEPALIVE_DEFERRED) k.keepaliveExpired(sk);
    if (flags & TCP_MTU_REDUCED_DEFERRED) k.tcp_v4_mtu_reduced(sk);
  },

  /** Runs the timers that fired while the task owned the socket. Called by `release_sock`. */
  tcp_release_cb(sk: TcpSock): void {
    if (sk.tsq_flags !== 0) k.runFlaggedTimers(sk);
  },

  /** The retransmit or probe timer has fired. Timer context. */
  tcp_write_timer(sk: TcpSock): void {
    k.runOrDefer(sk, TCP_WRITE_TIMER_DEFERRED);
  },

  /** The delayed-ACK timer has fired. Timer context. */
  tcp_delack_timer(sk: TcpSock): void {
    k.runOrDefer(sk, TCP_DELACK_TIMER_DEFERRED);
  },

  /** The connection may have been idle for too long, or an orphan has waited long enough for a FIN. Timer context. */
  tcp_keepalive_timer(sk: TcpSock): void {
    k.runOrDefer(sk, TCP_KEEPALIVE_DEFERRED);
  },

  /** Retransmits or probes, unless an ACK has set the timer anew in the meantime. Under the socket's lock. */
  tcp_write_timer_handler(sk: TcpSock): void {
    const event = sk.icsk_pending;
    if (sk.sk_state === 'CLOSE' || sk.icsk_retransmit_timer.pending) return;
    if (sk.extra_segs_out > 0) k.tcp_split_flight(sk);
    if (event === 'EARLY_RETRANS') return k.tcp_resume_early_retransmit(sk);
    sk.icsk_pending = null;
    if (event === 'LOSS_PROBE' && sk.packets_out > 0) k.tcp_send_loss_probe(sk);
    if (event === 'RETRANS' && sk.packets_out > 0) k.tcp_retransmit_timer(sk);
    if (event === 'PROBE0' && tcp_send_head(sk)) k.tcp_probe_timer(sk);
  },

  /** Processes what a slow reader has left in the prequeue, and sends the ACK that is due. */
  tcp_delack_timer_handler(sk: TcpSock): void {
    for (let skb; (skb = sk.ucopy.prequeue.dequeue());) k.sk_backlog_rcv(sk, skb);
    if (!sk.icsk_ack.pending) return;
    delayedAckMissed(sk);
    k.tcp_send_ack(sk);
  },

  /** Nothing was acknowledged in time: sends the first segment again. */
  tcp_retransmit_timer(sk: TcpSock): void {
    // Into a window that the peer has taken back, a retransmission is a probe: it may go on while ACKs come.
    const probing =
      sk.snd_wnd === 0 && !sk.SOCK_DEAD && sk.sk_state !== 'SYN_SENT' && sk.sk_state !== 'SYN_RECV';
    if (probing && now() - sk.rcv_tstamp > TCP_RTO_MAX) return k.tcp_write_err(sk);
    if (!probing && k.tcp_write_timeout(sk)) return;
    sk.tlp_high_seq = null;
    k.tcp_enter_loss(sk);
    if (!probing) sk.icsk_retransmits++;
    k.tcp_retransmit_skb(sk, sk.sk_write_queue.peek() as SkBuff);
    k.backOff(sk);
  },

  /** Waits twice as long for the next timeout. */
  backOff(sk: TcpSock): void {
    sk.icsk_backoff++;
    k.inet_csk_reset_xmit_timer(sk, 'RETRANS');
  },

  /** Probes a closed window, unless it is time to give up. */
  tcp_probe_timer(sk: TcpSock): void {
    sk.icsk_probes_tstamp = Math.min(sk.icsk_probes_tstamp, now());
    if (k.probesTimedOut(sk)) k.tcp_write_err(sk);
    else k.tcp_send_probe0(sk);
  },

  /** The peer no longer answers. */
  tcp_write_err(sk: TcpSock): void {
    report('reset', 'given up: the peer does not answer', sk);
    k.failWith(sk, sk.sk_err_soft ?? 'ETIMEDOUT');
  },
});
