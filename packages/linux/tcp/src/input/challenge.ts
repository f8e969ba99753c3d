// The challenge ACK (RFC 5961). A segment that a stranger may have guessed is answered with where we stand. The true
// peer then sends what is exactly right, and the stranger never sees the answer.

import { type Kernel, type Net, now } from '@lab/kernel';
import { SECOND } from '@lab/sim';
import type { TcpSock } from '../tcp-sock.ts';

/** How many challenges each host has been asked for, in which second. */
export const counts = new WeakMap<Net, { second: number; count: number }>();

export const tcpChallenge = (k: Kernel) => ({
  /** Sends an ACK, unless the host has sent `tcp_challenge_ack_limit` such in this second (section 7). */
  tcp_send_challenge_ack(sk: TcpSock): void {
    const second = Math.floor(now() / SECOND);
    const last = counts.get(sk.net);
    const count = last?.second === second ? last.count + 1 : 1;
    counts.set(sk.net, { second, count });
    if (count <= sk.net.sysctl.tcp_challenge_ack_limit) k.tcp_send_ack(sk);
  },
});
