// Reno (RFC 5681): double the window each round trip up to the threshold, then add one segment; halve it on loss.

import { type Design, type Exports, type Kernel, table } from '@lab/kernel';
import type { CongestionOps, TcpSock } from '../tcp-sock.ts';

const renoUnit = (k: Kernel) => ({
  tcp_reno: table('icsk_ca_ops', (): CongestionOps => ({
    ssthresh: k.tcp_reno_ssthresh,
    cong_avoid: k.tcp_reno_cong_avoid,
  })),

  /** Half the window. */
  tcp_reno_ssthresh(sk: TcpSock): number {
    return Math.max(sk.snd_cwnd >> 1, 2);
  },

  /** Opens the window for acknowledged packets. */
  tcp_reno_cong_avoid(sk: TcpSock, acked: number): void {
    if (sk.snd_cwnd < sk.snd_ssthresh) k.tcp_slow_start(sk, acked);
    else k.tcp_cong_avoid_ai(sk, sk.snd_cwnd);
  },

  /** One more segment for each that is acknowledged. */
  tcp_slow_start(sk: TcpSock, acked: number): void {
    sk.snd_cwnd = Math.min(sk.snd_cwnd + acked, sk.snd_ssthresh);
  },

  /** One more segment for every `w` ACKs. As in Linux 3.18, a delayed ACK counts only once. */
  tcp_cong_avoid_ai(sk: TcpSock, w: number): void {
    if (++sk.snd_cwnd_cnt < w) return;
    sk.snd_cwnd_cnt = 0;
    sk.snd_cwnd++;
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof renoUnit> {}
}

export const reno: Design = {
  name: 'reno',
  summary: 'Reno congestion control',
  upstream: true,
  adds: [renoUnit],
};
