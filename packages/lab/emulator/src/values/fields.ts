// The fields of a sock that a run with values follows, as a reader would want them.

import type { Sock, TimerList } from '@lab/kernel';
import { MS } from '@lab/sim';
import { TCP_INFINITE_SSTHRESH, type TcpSock } from '@lab/tcp';
import type { SockValue } from '@lab/trace';

/** The numbers of a sock's two SYNs. As in tcpdump, sequence numbers are counted from these. */
export interface Origins {
  snd: number;
  rcv: number;
}

/** Null while a field means nothing. */
type Field = (sk: TcpSock, origins: Origins | undefined) => SockValue | null;

export const milliseconds = (time: number): string => `${Number((time / MS).toFixed(3))} ms`;

const sequence =
  (field: 'snd_una' | 'snd_nxt' | 'write_seq' | 'rcv_nxt' | 'copied_seq', from: keyof Origins): Field =>
  (sk, origins) =>
    origins ? (sk[field] - origins[from]) >>> 0 : null;

/** A meta has no path, and so no congestion control and no round trip. */
const ofPath =
  (value: (sk: TcpSock) => SockValue): Field =>
  (sk) =>
    sk.role === 'meta' ? null : value(sk);

const timer = ({ pending, expires }: TimerList, what = ''): string =>
  pending ? `${what}at ${milliseconds(expires)}` : 'off';

export const SOCK_FIELDS: Record<string, Field> = {
  snd_una: sequence('snd_una', 'snd'),
  snd_nxt: sequence('snd_nxt', 'snd'),
  write_seq: sequence('write_seq', 'snd'),
  rcv_nxt: sequence('rcv_nxt', 'rcv'),
  copied_seq: sequence('copied_seq', 'rcv'),
  snd_wnd: (sk) => sk.snd_wnd,
  rcv_wnd: (sk) => sk.rcv_wnd,
  packets_out: (sk) => sk.packets_out,
  snd_cwnd: ofPath((sk) => sk.snd_cwnd),
  snd_ssthresh: ofPath((sk) => (sk.snd_ssthresh < TCP_INFINITE_SSTHRESH ? sk.snd_ssthresh : 'infinite')),
  icsk_ca_state: ofPath((sk) => sk.icsk_ca_state),
  srtt: ofPath((sk) => milliseconds(sk.srtt)),
  icsk_rto: (sk) => milliseconds(sk.icsk_rto),
  icsk_retransmit_timer: (sk) =>
    timer(sk.icsk_retransmit_timer, sk.icsk_pending ? `${sk.icsk_pending} ` : ''),
  icsk_delack_timer: (sk) => timer(sk.icsk_delack_timer),
  sk_timer: (sk) => timer(sk.sk_timer),
};

/** Both streams are at their first byte at the moment at which a sock is established. */
export function originsOf(sock: Sock): Origins | undefined {
  const sk = sock as TcpSock;
  return sk.sk_state === 'ESTABLISHED' ? { snd: sk.snd_una - 1, rcv: sk.rcv_nxt - 1 } : undefined;
}
