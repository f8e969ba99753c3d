// Flow control: the window that we offer.

import type { Kernel } from '@lab/kernel';
import { seqDiff } from '@lab/wire';
import type { TcpRequestSock } from '../listen/request.ts';
import { TCP_INIT_CWND, type TcpSock } from '../tcp-sock.ts';
import { TCPOLEN_TSTAMP_ALIGNED } from './options.ts';

export const MAX_WINDOW_FIELD = 65535;
const MAX_WSCALE = 14;
const ETHERNET_MSS = 1460;
/** Linux's `rmem_max`: the scale leaves room for an SO_RCVBUF of this size that is set later. */
const RMEM_MAX = 212992;

export interface InitialWindow {
  rcv_wnd: number;
  rcv_wscale: number;
}

/** The buffer and the limits that a window is worked out from. */
export type WindowSource = Pick<
  TcpSock,
  'sk_rcvbuf' | 'sk_receive_queue' | 'window_clamp' | 'rcv_ssthresh' | 'rcv_wnd'
>;

/** Half of a buffer is offered to the peer. The other half pays for the skbs. */
export const tcp_win_from_space = (space: number): number => space >> 1;

export const tcp_full_space = (sk: Pick<TcpSock, 'sk_rcvbuf'>): number => tcp_win_from_space(sk.sk_rcvbuf);

/** The most that a socket offers when its buffer is empty. */
export const largestWindow = (sk: Pick<TcpSock, 'sk_rcvbuf' | 'window_clamp'>): number =>
  sk.window_clamp > 0 ? Math.min(sk.window_clamp, tcp_full_space(sk)) : tcp_full_space(sk);

/** What is left of the window that we last offered. */
export const tcp_receive_window = (sk: TcpSock): number =>
  Math.max(0, sk.rcv_wnd - seqDiff(sk.rcv_nxt, sk.rcv_wup));

/** The largest window for a socket's first segment, and a scale that will do for any buffer that it may get. */
export function initialWindow(sk: TcpSock, window_clamp = sk.window_clamp): InitialWindow {
  const { tcp_rmem, tcp_window_scaling } = sk.net.sysctl;
  const clamp = window_clamp || MAX_WINDOW_FIELD << MAX_WSCALE;
  const largest = Math.min(clamp, sk.SOCK_RCVBUF_LOCK ? tcp_full_space(sk) : Math.max(tcp_rmem[2], RMEM_MAX));
  let rcv_wscale = 0;
  while (tcp_window_scaling && largest >> rcv_wscale > MAX_WINDOW_FIELD) rcv_wscale++;
  return { rcv_wnd: Math.min(tcp_full_space(sk), clamp, MAX_WINDOW_FIELD), rcv_wscale };
}

/**
 * The window that the free part of a buffer and `rcv_ssthresh` allow, in units that `sender` can put into a header.
 * It is 0 rather than small, which would invite small segments (the silly window syndrome, RFC 1122, section 4.2.3.3).
 */
export function windowFor(sk: WindowSource, sender: TcpSock, used = sk.sk_receive_queue.truesize): number {
  const { icsk_ack, rcv_wscale } = sender;
  const full = largestWindow(sk);
  const mss = Math.min(icsk_ack.rcv_mss, full, sk.rcv_ssthresh);
  let free = tcp_win_from_space(sk.sk_rcvbuf - used);
  if (free < full >> 1) {
    // The reader is falling behind, so there is no point in hurrying the sender.
    icsk_ack.quick = 0;
    free = (free >> rcv_wscale) << rcv_wscale;
    if (free < mss || free < tcp_full_space(sk) >> 4) return 0;
  }
  free = Math.min(free, sk.rcv_ssthresh, MAX_WINDOW_FIELD << rcv_wscale);
  if (rcv_wscale > 0) return ((free + (1 << rcv_wscale) - 1) >> rcv_wscale) << rcv_wscale;

  // An unscaled window moves by whole segments.
  const last = sk.rcv_wnd;
  if (last > free || last <= free - mss) return free - (free % mss);
  return mss === full && free > last + (full >> 1) ? free : last;
}

export const tcpWindow = (k: Kernel) => ({
  /** The scale and the window for a SYN or a SYN/ACK. Without `mss`, the largest window that the buffer allows. */
  tcp_select_initial_window(sk: TcpSock, mss?: number, window_clamp = sk.window_clamp): InitialWindow {
    return k.inWholeSegments(initialWindow(sk, window_clamp), mss);
  },

  /** Cuts a first window down to whole segments, and to no more than the first two round trips can bring. */
  inWholeSegments({ rcv_wnd, rcv_wscale }: InitialWindow, mss?: number): InitialWindow {
    if (!mss) return { rcv_wnd, rcv_wscale };
    const whole = rcv_wnd > mss ? rcv_wnd - (rcv_wnd % mss) : rcv_wnd;
    const limit = mss > 1 << rcv_wscale ? k.tcp_default_init_rwnd(mss) * mss : whole;
    return { rcv_wnd: Math.min(whole, limit), rcv_wscale };
  },

  /** How many segments a new connection offers: two initial congestion windows, and fewer if they are large. */
  tcp_default_init_rwnd(mss: number): number {
    return Math.max(2, Math.floor(2 * TCP_INIT_CWND * Math.min(1, ETHERNET_MSS / mss)));
  },

  /** What a SYN or a SYN/ACK offers. A patch's `tcp_select_initial_window` need not pass `mss` on. */
  firstWindow(sk: TcpSock, mss: number): InitialWindow {
    const window = k.tcp_select_initial_window(sk, mss);
    return window.rcv_wnd < mss || window.rcv_wnd % mss === 0 ? window : k.inWholeSegments(window, mss);
  },

  /** Chooses a SYN/ACK's window. By now it is known which options will take room in every segment. */
  tcp_openreq_init_rwin(req: TcpRequestSock, sk: TcpSock): void {
    const options = (req.syn_opt.saw_tstamp ? TCPOLEN_TSTAMP_ALIGNED : 0) + req.ext_option_len;
    Object.assign(req, k.firstWindow(sk, req.advmss - options));
  },

  /** The window that we could offer now, in bytes. */
  __tcp_select_window(sk: TcpSock): number {
    return windowFor(sk, sk);
  },

  /** The window field for an outgoing segment. What has been offered is never taken back. */
  tcp_select_window(sk: TcpSock): number {
    const promised = Math.ceil(tcp_receive_window(sk) / (1 << sk.rcv_wscale));
    const field = Math.min(Math.max(k.__tcp_select_window(sk) >> sk.rcv_wscale, promised), MAX_WINDOW_FIELD);
    sk.rcv_wnd = field << sk.rcv_wscale;
    sk.rcv_wup = sk.rcv_nxt;
    return field;
  },
});
