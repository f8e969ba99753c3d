// What the options of a segment have said. A socket keeps those of its peer's SYN.

import type { SackBlock } from './tcp-sock.ts';

/** struct tcp_options_received */
export class TcpOptionsReceived {
  mss_clamp = 536;
  wscale_ok = false;
  snd_wscale = 0;
  sack_ok = false;
  saw_tstamp = false;
  rcv_tsval = 0;
  rcv_tsecr = 0;
  sacks: SackBlock[] | null = null;
  /** An option that TCP leaves to others was reason enough to send the segment. A patch's own options may omit it. */
  saw_signal?: boolean = false;
}

export const NO_OPTIONS: Readonly<TcpOptionsReceived> = Object.freeze(new TcpOptionsReceived());
