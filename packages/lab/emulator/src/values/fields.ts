// The fields of a sock that a run with values follows, as a reader would want them.

import type { Sock, TimerList } from '@lab/kernel';
import { MS } from '@lab/sim';
import { TCP_INFINITE_SSTHRESH, type TcpSock } from '@lab/tcp';
import type { SockValue } from '@lab/trace';
import { MptcpSock, SubflowContext } from '@lab/upstream';

/** The numbers of a sock's two SYNs. As in tcpdump, sequence numbers are counted from these. */
export interface Origins {
  snd: number;
  rcv: number;
}

/** Null while a field means nothing. */
type Field<Of = TcpSock> = (sk: Of, origins: Origins | undefined) => SockValue | null;

export const milliseconds = (time: number): string => `${Number((time / MS).toFixed(3))} ms`;

export const sockName = ({ role, id }: Sock): string => `${role} ${id}`;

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

const bits = (flags: ReadonlySet<string>): string => [...flags].join('|') || 'none';

const TCP_FIELDS: Record<string, Field> = {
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

/** An msk counts both its streams from their initial numbers itself. */
const MSK_FIELDS: Record<string, Field<MptcpSock>> = {
  snd_una: (msk) => msk.snd_una,
  snd_nxt: (msk) => msk.snd_nxt,
  write_seq: (msk) => msk.write_seq,
  wnd_end: (msk) => msk.wnd_end,
  ack_seq: (msk) => msk.ack_seq,
  rcv_wnd_sent: (msk) => msk.rcv_wnd_sent,
  last_snd: ({ last_snd }) => (last_snd ? sockName(last_snd) : 'none'),
  snd_burst: (msk) => msk.snd_burst,
  cb_flags: (msk) => bits(msk.cb_flags),
  flags: (msk) => bits(msk.flags),
  retransmit_timer: (msk) => timer(msk.retransmit_timer),
  tout_timer: (msk) => timer(msk.tout_timer),
};

const ofContext =
  (value: (subflow: SubflowContext) => SockValue): Field =>
  (ssk) =>
    ssk.icsk_ulp_data instanceof SubflowContext ? value(ssk.icsk_ulp_data) : null;

/** Those of a subflow's context, which count as the subflow's. */
const CONTEXT_FIELDS: Record<string, Field> = {
  map_seq: ofContext(({ map }) => map?.data_seq ?? 'none'),
  map_data_len: ofContext(({ map }) => map?.data_len ?? 'none'),
  stale_count: ofContext((subflow) => subflow.stale_count),
  stale: ofContext((subflow) => Number(subflow.stale)),
  backup: ofContext((subflow) => Number(subflow.backup)),
  request_bkup: ofContext((subflow) => Number(subflow.request_bkup)),
};

type Fields = readonly (readonly [string, Field<Sock>])[];

const [OF_TCP, OF_SUBFLOW, OF_MSK] = [TCP_FIELDS, { ...TCP_FIELDS, ...CONTEXT_FIELDS }, MSK_FIELDS].map(
  (fields) => Object.entries(fields) as Fields,
);

/** A field keeps its place in the list for as long as the sock lives. */
export const fieldsOf = (sk: Sock): Fields =>
  sk instanceof MptcpSock ? OF_MSK : 'is_mptcp' in sk ? OF_SUBFLOW : OF_TCP;

export const SOCK_FIELDS: readonly string[] = Object.keys({
  ...TCP_FIELDS,
  ...MSK_FIELDS,
  ...CONTEXT_FIELDS,
});

/** Both streams are at their first byte at the moment at which a sock is established. */
export function originsOf(sock: Sock): Origins | undefined {
  if (sock instanceof MptcpSock) return undefined;
  const sk = sock as TcpSock;
  return sk.sk_state === 'ESTABLISHED' ? { snd: sk.snd_una - 1, rcv: sk.rcv_nxt - 1 } : undefined;
}
