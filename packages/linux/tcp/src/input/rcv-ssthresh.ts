// The receiver's slow start. A buffer pays for skbs as well as for data, and how much they take depends on the
// segments that the peer will send. So the window starts small, and grows only while segments come that are worth it.

import { type Kernel, SKB_OVERHEAD, type SkBuff } from '@lab/kernel';
import { MAX_WINDOW_FIELD, tcp_full_space, tcp_win_from_space } from '../output/window.ts';
import type { TcpSock } from '../tcp-sock.ts';

/** The room that Linux leaves for the headers of all layers. */
const MAX_TCP_HEADER = 240;

/** A tiny segment says nothing about what a full window would cost. */
export const opensWindow = (skb: SkBuff): boolean => skb.len >= 128;

/** The buffer that an autotuned connection starts with. It takes three round trips until tuning has an effect. */
function firstRcvbuf({ kernel, net, advmss }: TcpSock): number {
  const { tcp_rmem, tcp_moderate_rcvbuf } = net.sysctl;
  const firstWindow = (advmss + MAX_TCP_HEADER + SKB_OVERHEAD) * kernel.tcp_default_init_rwnd(advmss);
  return Math.min(2 * firstWindow * (tcp_moderate_rcvbuf ? 4 : 1), tcp_rmem[2]);
}

/** The largest window within a space. One segment's worth is kept back for the application, if it can be spared. */
export const clampFor = (space: number, advmss: number): number =>
  space > 2 * advmss ? Math.max(2 * advmss, space - advmss) : space;

export const tcpRcvSsthresh = (k: Kernel) => ({
  /** Enlarges a new connection's buffer, so that the sender's slow start does not run into it. */
  tcp_fixup_rcvbuf(sk: TcpSock): void {
    sk.sk_rcvbuf = Math.max(sk.sk_rcvbuf, firstRcvbuf(sk));
  },

  /** Sets the two limits of a new connection's window. */
  initWindowLimits(sk: TcpSock): void {
    const wanted = Math.min(sk.window_clamp || Infinity, MAX_WINDOW_FIELD << sk.rcv_wscale);
    sk.window_clamp = Math.min(wanted, clampFor(tcp_full_space(sk), sk.advmss));
    sk.rcv_ssthresh = Math.min(sk.rcv_wnd, sk.window_clamp);
  },

  /** Raises `rcv_ssthresh` by two segments for one that has come, and has the peer told at once. */
  tcp_grow_window(sk: TcpSock, skb: SkBuff): void {
    const owner = k.windowOwner(sk);
    const { rcv_ssthresh, window_clamp } = owner;
    if (rcv_ssthresh >= window_clamp) return;
    if (rcv_ssthresh >= tcp_win_from_space(owner.sk_rcvbuf - owner.sk_receive_queue.truesize)) return;
    const paysItsWay = tcp_win_from_space(skb.truesize) <= skb.len;
    const step = paysItsWay ? 2 * owner.advmss : k.__tcp_grow_window(owner, skb);
    if (step === 0) return;
    owner.rcv_ssthresh = Math.min(rcv_ssthresh + Math.max(step, 2 * skb.len), window_clamp);
    sk.icsk_ack.quick |= 1;
  },

  /** The step for a segment that is mostly overhead: none, unless a window of such segments fits the largest buffer. */
  __tcp_grow_window(sk: TcpSock, skb: SkBuff): number {
    const halvings = Math.max(0, Math.ceil(Math.log2(skb.truesize / (4 * skb.len))));
    return sk.rcv_ssthresh <= sk.net.sysctl.tcp_rmem[2] >> (2 + halvings) ? 2 * skb.len : 0;
  },

  /** The socket whose buffer stands behind the window that this one offers. */
  windowOwner(sk: TcpSock): TcpSock {
    return sk;
  },
});
