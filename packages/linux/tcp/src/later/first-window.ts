// The window of a new connection, as Linux has had it since 4.20: all that the buffer allows, from the first segment.

import type { Design, Patch } from '@lab/kernel';
import { initialWindow, type InitialWindow, MAX_WINDOW_FIELD, tcp_full_space } from '../output/window.ts';
import type { TcpSock } from '../tcp-sock.ts';

const wholeBuffer: Patch = (k) => ({
  /** The scale and the window for a SYN or a SYN/ACK: the buffer in whole segments, or as much as the field holds. */
  tcp_select_initial_window(sk: TcpSock, mss = 1, window_clamp = sk.window_clamp): InitialWindow {
    const space = Math.min(tcp_full_space(sk), window_clamp || Infinity);
    const rcv_wnd = Math.min(space > mss ? space - (space % mss) : space, MAX_WINDOW_FIELD);
    return { ...initialWindow(sk, window_clamp), rcv_wnd };
  },

  firstWindow(sk: TcpSock, mss: number): InitialWindow {
    return k.tcp_select_initial_window(sk, mss);
  },

  /** Sizes the buffers of a connection that has just been established. The receive buffer starts as the sysctl has it. */
  tcp_init_buffer_space(sk: TcpSock): void {
    if (!sk.SOCK_SNDBUF_LOCK) k.tcp_sndbuf_expand(sk);
    k.initWindowLimits(sk);
    const space = Math.min(sk.rcv_ssthresh, sk.snd_cwnd * sk.advmss);
    Object.assign(sk.rcvq_space, { space, seq: sk.copied_seq, time: sk.net.clock.now });
  },
});

export const largeFirstWindow: Design = {
  name: 'large-first-window',
  summary: 'a new connection offers up to 64 kB at once',
  upstream: true,
  needs: ['tcp'],
  replaces: [wholeBuffer],
};
