// The window of a new connection, as Linux has had it since 4.20: all that the buffer allows, from the first segment.

import type { Design, Patch } from '@lab/kernel';
import type { InitialWindow } from '../output/window.ts';
import type { TcpSock } from '../tcp-sock.ts';

const wholeBuffer: Patch = (k) => ({
  /** Cuts a first window down to whole segments. */
  inWholeSegments({ rcv_wnd, rcv_wscale }: InitialWindow, mss?: number): InitialWindow {
    return { rcv_wnd: mss && rcv_wnd > mss ? rcv_wnd - (rcv_wnd % mss) : rcv_wnd, rcv_wscale };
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
