// CUBIC (RFC 8312): after a loss the window follows a cubic in time, which levels off where the loss happened.
// Only + - * / are used, since JavaScript leaves the rounding of Math.pow and Math.cbrt to each engine.

import { type Design, type Exports, type Kernel, now, table } from '@lab/kernel';
import { SECOND } from '@lab/sim';
import type { CongestionOps, TcpSock } from '../tcp-sock.ts';

const C = 0.4;
const BETA = 0.7;
/** With this increase in a round trip, a decrease by BETA gives Reno's mean window (section 4.2). */
const ALPHA = (3 * (1 - BETA)) / (1 + BETA);

/** One stretch of congestion avoidance. Windows are in segments, `t` and `bic_K` in seconds. */
interface Epoch {
  t: number;
  last_time: number;
  first_cwnd: number;
  /** With the fraction that `snd_cwnd` cannot hold. */
  cwnd: number;
  /** The plateau's window, and when it is reached. */
  bic_origin_point: number;
  bic_K: number;
}

interface Bictcp {
  /** The window at the last loss, and the RFC's W_max. */
  loss_cwnd: number;
  last_max_cwnd: number;
  epoch: Epoch | null;
}

export const bictcpOf = new WeakMap<TcpSock, Bictcp>();

/** By bisection, to a thousandth. */
function cubic_root(a: number): number {
  let root = 0;
  for (let step = 1024; step > 0.0005; step /= 2) {
    if ((root + step) * (root + step) * (root + step) <= a) root += step;
  }
  return root;
}

function startEpoch(cwnd: number, last_max_cwnd: number): Epoch {
  const bic_origin_point = Math.max(last_max_cwnd, cwnd);
  const bic_K = cubic_root((bic_origin_point - cwnd) / C);
  return { t: 0, last_time: now(), first_cwnd: cwnd, cwnd, bic_origin_point, bic_K };
}

/** Equation 1. */
const cubicAt = ({ bic_origin_point, bic_K }: Epoch, t: number): number =>
  C * (t - bic_K) * (t - bic_K) * (t - bic_K) + bic_origin_point;

const cubicUnit = (k: Kernel) => ({
  cubictcp: table('icsk_ca_ops', (): CongestionOps => ({
    ssthresh: k.bictcp_recalc_ssthresh,
    cong_avoid: k.bictcp_cong_avoid,
    undo_cwnd: k.bictcp_undo_cwnd,
  })),

  /** Seven tenths of the window. A flow whose losses come ever earlier aims lower, to make room (section 4.6). */
  bictcp_recalc_ssthresh(sk: TcpSock): number {
    const { snd_cwnd } = sk;
    const shrinking = snd_cwnd < (bictcpOf.get(sk)?.loss_cwnd ?? 0);
    const last_max_cwnd = shrinking ? (snd_cwnd * (1 + BETA)) / 2 : snd_cwnd;
    bictcpOf.set(sk, { loss_cwnd: snd_cwnd, last_max_cwnd, epoch: null });
    return Math.max(Math.round(snd_cwnd * BETA), 2);
  },

  /** The window at the loss that was none. */
  bictcp_undo_cwnd(sk: TcpSock): number {
    return Math.max(sk.snd_cwnd, sk.prior_cwnd);
  },

  /** Opens the window. Slow start, as after a timeout, forgets the plateau (sections 4.7 and 4.8). */
  bictcp_cong_avoid(sk: TcpSock, acked: number): void {
    if (sk.snd_cwnd < sk.snd_ssthresh) {
      bictcpOf.delete(sk);
      return k.tcp_slow_start(sk, acked);
    }
    const ca = bictcpOf.get(sk) ?? { loss_cwnd: 0, last_max_cwnd: 0, epoch: null };
    bictcpOf.set(sk, ca);
    // A window that something else has cut starts a new curve, too.
    if (!ca.epoch || sk.snd_cwnd !== Math.floor(ca.epoch.cwnd))
      ca.epoch = startEpoch(sk.snd_cwnd, ca.last_max_cwnd);
    k.bictcp_update(sk, ca.epoch, acked);
  },

  /** Heads for the curve's value one round trip on, or keeps up with Reno where that is faster (4.2 to 4.4). */
  bictcp_update(sk: TcpSock, epoch: Epoch, acked: number): void {
    // Time in which the window was not in use does not count (section 5.8).
    epoch.t += Math.min(now() - epoch.last_time, sk.srtt) / SECOND;
    epoch.last_time = now();
    const { t, cwnd } = epoch;
    const rtt = Math.max(sk.srtt, 1) / SECOND;
    const tcp_cwnd = epoch.first_cwnd + (ALPHA * t) / rtt;
    const gain =
      cubicAt(epoch, t) < tcp_cwnd ? tcp_cwnd - cwnd : (acked * (cubicAt(epoch, t + rtt) - cwnd)) / cwnd;
    // As in Linux, never by more than half in a round trip.
    epoch.cwnd += Math.max(0, Math.min(gain, acked / 2));
    sk.snd_cwnd = Math.floor(epoch.cwnd);
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof cubicUnit> {}
}

export const cubic: Design = {
  name: 'cubic',
  summary: 'CUBIC congestion control',
  upstream: true,
  adds: [cubicUnit],
};
