// What an ICMP error does to a connection. It ends a handshake, but an established connection only notes it, since the
// route may come back (RFC 1122, section 4.2.3.9; RFC 5461).

import {
  bh_lock_sock,
  bh_unlock_sock,
  cpu,
  type IcmpError,
  isConnecting,
  type Kernel,
  now,
  report,
  type SkBuff,
  sock_owned_by_user,
} from '@lab/kernel';
import { after, before, type QuotedSegment } from '@lab/wire';
import type { TcpRequestSock } from '../listen/request.ts';
import { TcpSock } from '../tcp-sock.ts';
import { TCP_MTU_REDUCED_DEFERRED } from '../timers.ts';

const NOT_IN_FLIGHT = 'an ICMP error about a segment that is not in flight';

export const tcpIcmp = (k: Kernel) => ({
  /** Finds whom an ICMP error is for. It must quote a number in flight, which is hard to forge (RFC 5927). Softirq. */
  tcp_v4_err({ saddr, source, daddr, dest, seq }: QuotedSegment, error: IcmpError): string | null {
    const req = cpu.net.requests.find(saddr, source, daddr, dest) as TcpRequestSock | undefined;
    if (req) return req.kernel.requestError(req, seq, error);
    const sk = cpu.net.ehash.find(saddr, source, daddr, dest);
    if (!(sk instanceof TcpSock)) return 'an ICMP error for no connection';
    if (before(seq, sk.snd_una) || after(seq, sk.snd_nxt)) return NOT_IN_FLIGHT;

    // A connection stays on the kernel that it was born with.
    if (error.errno !== 'EMSGSIZE') {
      sk.kernel.connectionError(sk, seq, error);
    } else {
      sk.mtu_info = Math.min(error.mtu, sk.mtu_info || error.mtu);
      sk.kernel.runOrDefer(sk, TCP_MTU_REDUCED_DEFERRED);
    }
    return null;
  },

  /** A SYN/ACK could not be delivered, so its request is forgotten. */
  requestError(req: TcpRequestSock, seq: number, { errno }: IcmpError): string | null {
    if (seq !== req.snt_isn || errno === 'EMSGSIZE') return NOT_IN_FLIGHT;
    if (sock_owned_by_user(req.rsk_listener)) return 'an ICMP error for a listener that is in use';
    report('drop', `a handshake is given up: ICMP reports ${errno}`, req.rsk_listener);
    k.inet_csk_reqsk_queue_drop(req);
    return null;
  },

  /** Ends a handshake, or notes the error. While a task owns the socket it can only note it. Takes the spinlock. */
  connectionError(sk: TcpSock, seq: number, { errno, noRoute }: IcmpError): void {
    const owner = k.lockOwner(sk);
    bh_lock_sock(owner);
    const isFree = !sock_owned_by_user(owner);
    if (isFree && noRoute && seq === sk.snd_una) k.revertBackoff(sk);
    if (isFree && isConnecting(sk)) {
      report('reset', `given up: ICMP reports ${errno}`, sk);
      k.failWith(sk, errno);
    } else if (isFree && sk.recverr) {
      sk.sk_err = errno;
      sk.sk_error_report(sk);
    } else {
      sk.sk_err_soft = errno;
    }
    bh_unlock_sock(owner);
  },

  /** A retransmission that found no route was not lost to congestion, so the next need wait no longer (RFC 6069). */
  revertBackoff(sk: TcpSock): void {
    if (sk.icsk_pending !== 'RETRANS' || sk.icsk_retransmits === 0 || sk.icsk_backoff === 0) return;
    sk.icsk_backoff--;
    k.inet_csk_reset_xmit_timer(sk, 'RETRANS');
    const timer = sk.icsk_retransmit_timer;
    const waited = now() - (sk.sk_write_queue.peek() as SkBuff).cb.when;
    timer.mod_timer(Math.max(0, timer.expires - now() - waited));
  },
});
