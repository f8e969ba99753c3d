// A congestion window says what the path took when it was last filled. One that is not used does not grow, and with
// `tcp_slow_start_after_idle` it decays (RFC 2861).

import { type Kernel, now } from '@lab/kernel';
import { before } from '@lab/wire';
import { TCP_INIT_CWND, tcp_packets_in_flight, type TcpSock } from '../tcp-sock.ts';
import { tcp_current_ssthresh } from './reduction.ts';

export const tcpValidation = (k: Kernel) => ({
  /** Whether the window has held the sender back in this round trip. Slow start may go to twice what was used. */
  tcp_is_cwnd_limited(sk: TcpSock, in_flight: number): boolean {
    if (sk.snd_cwnd < sk.snd_ssthresh) return sk.snd_cwnd < 2 * Math.max(sk.max_packets_out, in_flight);
    return sk.is_cwnd_limited || in_flight >= sk.snd_cwnd;
  },

  /** After sending: notes how much of the window is in use. A writer that waits for room is not to blame. */
  tcp_cwnd_validate(sk: TcpSock, writer_waits = sk.SOCK_NOSPACE): void {
    const in_flight = tcp_packets_in_flight(sk);
    if (sk.packets_out > sk.max_packets_out || !before(sk.snd_una, sk.max_packets_seq)) {
      sk.max_packets_out = sk.packets_out;
      sk.max_packets_seq = sk.snd_nxt;
      sk.is_cwnd_limited = in_flight >= sk.snd_cwnd;
    }
    if (k.tcp_is_cwnd_limited(sk, in_flight)) {
      sk.snd_cwnd_used = 0;
      sk.snd_cwnd_stamp = now();
      return;
    }
    sk.snd_cwnd_used = Math.max(sk.snd_cwnd_used, sk.packets_out);
    if (!sk.net.sysctl.tcp_slow_start_after_idle || now() - sk.snd_cwnd_stamp < sk.icsk_rto) return;
    if (sk.icsk_ca_state === 'Open' && !writer_waits) k.tcp_cwnd_application_limited(sk);
    sk.snd_cwnd_stamp = now();
  },

  /** The application has left the window unfilled for a whole timeout: it falls halfway to what was used. */
  tcp_cwnd_application_limited(sk: TcpSock): void {
    const used = Math.max(sk.snd_cwnd_used, TCP_INIT_CWND);
    sk.snd_cwnd_used = 0;
    if (used >= sk.snd_cwnd) return;
    sk.snd_ssthresh = tcp_current_ssthresh(sk);
    sk.snd_cwnd = (sk.snd_cwnd + used) >> 1;
  },

  /** Data goes out after a pause: halves the window for each timeout of that, down to the first one (RFC 5681, 4.1). */
  tcp_cwnd_restart(sk: TcpSock): void {
    const least = Math.min(sk.snd_cwnd, TCP_INIT_CWND);
    sk.snd_ssthresh = tcp_current_ssthresh(sk);
    for (let idle = now() - sk.lsndtime; idle > sk.icsk_rto && sk.snd_cwnd > least; idle -= sk.icsk_rto)
      sk.snd_cwnd = Math.max(sk.snd_cwnd >> 1, least);
    sk.snd_cwnd_used = 0;
    sk.snd_cwnd_stamp = now();
  },
});

/** Whether nothing is in flight, and nothing has been sent for longer than a timeout. */
export const restartsAfterIdle = (sk: TcpSock): boolean =>
  sk.packets_out === 0 && now() - sk.lsndtime > sk.icsk_rto && sk.net.sysctl.tcp_slow_start_after_idle;
