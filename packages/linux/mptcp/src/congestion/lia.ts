// Linked increases (RFC 6356): together the subflows take no more than one TCP flow would on the best of their paths.

import { type Design, type Exports, type Kernel, table } from '@lab/kernel';
import { type CongestionOps, tcp_in_cwnd_reduction, type TcpSock } from '@lab/tcp';
import { mptcp_sk_can_send } from '../subflow.ts';

type Path = Pick<TcpSock, 'snd_cwnd' | 'snd_ssthresh' | 'icsk_ca_state' | 'srtt'>;

/** During fast retransmit `snd_cwnd` only paces the repair, and the threshold is the window to count (section 3). */
const windowOf = (path: Path): number => (tcp_in_cwnd_reduction(path) ? path.snd_ssthresh : path.snd_cwnd);

const totalWindow = (paths: readonly Path[]): number => paths.reduce((sum, path) => sum + windowOf(path), 0);

const liaUnit = (k: Kernel) => ({
  mptcp_ccc: table('icsk_ca_ops', (): CongestionOps => ({
    ssthresh: k.tcp_reno_ssthresh,
    cong_avoid: k.mptcp_ccc_cong_avoid,
  })),

  /** Grows by alpha over the total window, and never faster than Reno. Slow start is not coupled. */
  mptcp_ccc_cong_avoid(sk: TcpSock, acked: number): void {
    if (!sk.mpc) return k.tcp_reno_cong_avoid(sk, acked);
    if (sk.snd_cwnd < sk.snd_ssthresh) return k.tcp_slow_start(sk, acked);
    const paths = sk.mpcb.connection_list.filter((sub_sk) => mptcp_sk_can_send(sub_sk) && sub_sk.srtt > 0);
    const coupled = paths.length < 2 ? 0 : totalWindow(paths) / k.mptcp_ccc_recalc_alpha(paths);
    if (++sk.snd_cwnd_cnt < Math.max(coupled, sk.snd_cwnd)) return;
    sk.snd_cwnd_cnt = 0;
    sk.snd_cwnd++;
  },

  /** How aggressive the connection may be, against one TCP flow (the RFC's equation 2). */
  mptcp_ccc_recalc_alpha(paths: readonly Path[]): number {
    const best = Math.max(...paths.map((path) => windowOf(path) / (path.srtt * path.srtt)));
    const rate = paths.reduce((sum, path) => sum + windowOf(path) / path.srtt, 0);
    return (totalWindow(paths) * best) / (rate * rate);
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof liaUnit> {}
}

export const lia: Design = { name: 'lia', summary: 'coupled congestion control', adds: [liaUnit] };
