// Opportunistic linked increases (Khalili et al., "MPTCP is not Pareto-optimal", 2012). Windows are coupled as in
// LIA, and besides, window moves from the subflows that have the most to those whose paths deserve more.

import { type Design, type Exports, type Kernel, table } from '@lab/kernel';
import type { CongestionOps, TcpSock } from '@lab/tcp';
import { mptcp_sk_can_send } from '../subflow.ts';

interface MptcpOlia {
  /** `bytes_acked` at the last loss but one, and at the last. */
  loss1: number;
  loss2: number;
  /** The fraction of a segment that the window has gained or lost. */
  credit: number;
}

export const oliaOf = new WeakMap<TcpSock, MptcpOlia>();

function inet_csk_ca(sk: TcpSock): MptcpOlia {
  if (!oliaOf.has(sk)) oliaOf.set(sk, { loss1: 0, loss2: 0, credit: 0 });
  return oliaOf.get(sk) as MptcpOlia;
}

/** The square of the rate that one TCP flow would get there, from the bytes between its losses. */
function quality(sk: TcpSock): number {
  const { loss1, loss2 } = inet_csk_ca(sk);
  return Math.max(loss2 - loss1, sk.bytes_acked - loss2) / (sk.srtt * sk.srtt);
}

function thoseWithMost(paths: TcpSock[], measure: (sk: TcpSock) => number): TcpSock[] {
  const most = Math.max(...paths.map(measure));
  return paths.filter((sk) => measure(sk) === most);
}

const oliaUnit = (k: Kernel) => ({
  mptcp_olia: table('icsk_ca_ops', (): CongestionOps => ({
    ssthresh: k.mptcp_olia_ssthresh,
    cong_avoid: k.mptcp_olia_cong_avoid,
  })),

  /** Notes the loss, and halves the window as Reno does. */
  mptcp_olia_ssthresh(sk: TcpSock): number {
    oliaOf.set(sk, { loss1: inet_csk_ca(sk).loss2, loss2: sk.bytes_acked, credit: 0 });
    return k.tcp_reno_ssthresh(sk);
  },

  /** The paper's alpha: the best paths without the largest window gain what those with it lose. */
  mptcp_get_epsilon(sk: TcpSock, paths: TcpSock[]): number {
    const largest = thoseWithMost(paths, (path) => path.snd_cwnd);
    const collected = thoseWithMost(paths, quality).filter((path) => !largest.includes(path));
    if (collected.includes(sk)) return 1 / (paths.length * collected.length);
    return collected.length > 0 && largest.includes(sk) ? -1 / (paths.length * largest.length) : 0;
  },

  /** Changes the window by the coupled increase plus epsilon over the window. Slow start is not coupled. */
  mptcp_olia_cong_avoid(sk: TcpSock, acked: number): void {
    const paths = sk.mpc
      ? sk.mpcb.connection_list.filter((path) => mptcp_sk_can_send(path) && path.srtt > 0)
      : [];
    if (paths.length < 2 || !paths.includes(sk) || sk.snd_cwnd < sk.snd_ssthresh)
      return k.tcp_reno_cong_avoid(sk, acked);
    const ca = inet_csk_ca(sk);
    const total = sk.srtt * paths.reduce((rate, path) => rate + path.snd_cwnd / path.srtt, 0);
    ca.credit += sk.snd_cwnd / (total * total) + k.mptcp_get_epsilon(sk, paths) / sk.snd_cwnd;
    const step = Math.trunc(ca.credit);
    ca.credit -= step;
    sk.snd_cwnd = Math.max(1, sk.snd_cwnd + step);
    // Or slow start would take back what was given up.
    sk.snd_ssthresh = Math.min(sk.snd_ssthresh, sk.snd_cwnd);
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof oliaUnit> {}
}

export const olia: Design = {
  name: 'olia',
  summary: 'coupled, and drawn to the best paths',
  adds: [oliaUnit],
};
