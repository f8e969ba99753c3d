// When a sender gives up on a silent peer. The sysctls count retransmissions, but what they set is a time: as long as
// so many would take from the least timeout on. TCP_USER_TIMEOUT sets the time itself (RFC 5482).

import { type Kernel, now } from '@lab/kernel';
import { backedOffRto, TCP_RTO_MAX, TCP_RTO_MIN, TCP_TIMEOUT_INIT, type TcpSock } from './tcp-sock.ts';

/** What `tcp_orphan_retries` 0 stands for: a little over 100 s. */
const TCP_ORPHAN_RETRIES = 8;

/** From the first sending until the timeout of the last of so many retransmissions. */
function timeFor(retries: number, rto: number): number {
  let time = 0;
  for (let sent = 0; sent <= retries; sent++) time += Math.min(rto * 2 ** sent, TCP_RTO_MAX);
  return time;
}

/** An orphan has nobody who waits for it. By default it ends at the latest when its timeout can grow no more. */
const tcp_orphan_retries = (sk: TcpSock): number =>
  sk.net.sysctl.tcp_orphan_retries || (backedOffRto(sk) < TCP_RTO_MAX ? TCP_ORPHAN_RETRIES : 0);

/** For how long a connection past its handshake retransmits. */
export const retransmitLimit = (sk: TcpSock): number =>
  sk.icsk_user_timeout ||
  timeFor(sk.SOCK_DEAD ? tcp_orphan_retries(sk) : sk.net.sysctl.tcp_retries2, TCP_RTO_MIN);

export const tcpGiveUp = (k: Kernel) => ({
  /** Gives the connection up if it has retransmitted for long enough. */
  tcp_write_timeout(sk: TcpSock): boolean {
    const opening = sk.sk_state === 'SYN_SENT' || sk.sk_state === 'SYN_RECV';
    const timeout = opening ? timeFor(sk.net.sysctl.tcp_syn_retries, TCP_TIMEOUT_INIT) : retransmitLimit(sk);
    const expired = k.retransmits_timed_out(sk, timeout);
    if (expired) k.tcp_write_err(sk);
    return expired;
  },

  /** Whether the last timeout was in vain, and the first retransmission is at least so long ago. */
  retransmits_timed_out(sk: TcpSock, timeout: number): boolean {
    return sk.icsk_retransmits > 0 && now() - sk.retrans_stamp >= timeout;
  },

  /** A closed window is probed for as long as the peer answers, but not by an orphan or past TCP_USER_TIMEOUT. */
  probesTimedOut(sk: TcpSock): boolean {
    if (sk.icsk_user_timeout > 0 && now() - sk.icsk_probes_tstamp > sk.icsk_user_timeout) return true;
    if (!sk.SOCK_DEAD) return sk.icsk_probes_out > sk.net.sysctl.tcp_retries2;
    const retries = tcp_orphan_retries(sk);
    return sk.icsk_probes_out > retries || (backedOffRto(sk) >= TCP_RTO_MAX && sk.icsk_backoff >= retries);
  },
});
