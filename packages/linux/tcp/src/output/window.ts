// Flow control: the window that we offer.

import type { Kernel } from '@lab/kernel';
import { seqDiff } from '@lab/wire';
import type { TcpSock } from '../tcp-sock.ts';

const MAX_WINDOW_FIELD = 65535;
const MAX_WSCALE = 14;

export interface InitialWindow {
  rcv_wnd: number;
  rcv_wscale: number;
}

/** Half of a buffer is offered to the peer. The other half pays for the skbs. */
const tcp_win_from_space = (space: number): number => space >> 1;

export const tcp_full_space = (sk: TcpSock): number => tcp_win_from_space(sk.sk_rcvbuf);

/** What is left of the window that we last offered. */
export const tcp_receive_window = (sk: TcpSock): number =>
  Math.max(0, sk.rcv_wnd - seqDiff(sk.rcv_nxt, sk.rcv_wup));

/** The window for a socket's first segment, and a scale that will do for the largest buffer it may get. */
export function initialWindow(sk: TcpSock): InitialWindow {
  const { tcp_rmem, tcp_window_scaling } = sk.net.sysctl;
  const largest = sk.SOCK_RCVBUF_LOCK ? sk.sk_rcvbuf : Math.max(tcp_rmem[2], sk.sk_rcvbuf);
  let rcv_wscale = 0;
  while (tcp_window_scaling && largest >> rcv_wscale > MAX_WINDOW_FIELD && rcv_wscale < MAX_WSCALE)
    rcv_wscale++;
  return { rcv_wnd: Math.min(tcp_full_space(sk), MAX_WINDOW_FIELD), rcv_wscale };
}

/**
 * The window that the free part of a buffer allows, in units that `sender` can put into a header. It is 0 rather
 * than small, which would invite small segments (the silly window syndrome, RFC 1122, section 4.2.3.3).
 */
export function windowFor(sk: TcpSock, sender: TcpSock, used = sk.sk_receive_queue.truesize): number {
  const free = tcp_win_from_space(sk.sk_rcvbuf - used);
  if (free < Math.min(sender.icsk_ack.rcv_mss, tcp_full_space(sk) >> 1)) return 0;
  return Math.min(free >> sender.rcv_wscale, MAX_WINDOW_FIELD) << sender.rcv_wscale;
}

export const tcpWindow = (k: Kernel) => ({
  /** The window and the scale for a SYN or a SYN/ACK. */
  tcp_select_initial_window(sk: TcpSock): InitialWindow {
    return initialWindow(sk);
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
