// A checker. A subflow's FIN says that it will carry no more data, so the last of them must wait for the DATA_FIN.

import { violation } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';

export const STRANDED =
  'it can never send its DATA_FIN: each of its subflows has sent a FIN, or has ended after one';

/** Whether a subflow was closed by our own choice. One that has failed is nobody's fault. */
const wasShut = ({ sk_state, sk_err }: TcpSock): boolean =>
  sk_err === null &&
  sk_state !== 'ESTABLISHED' &&
  sk_state !== 'CLOSE_WAIT' &&
  sk_state !== 'SYN_SENT' &&
  sk_state !== 'SYN_RECV';

/** Whether a connection has closed its last way out before its own stream had ended. */
export function isStranded(meta_sk: TcpSock): boolean {
  const { sk_state, snd_nxt, write_seq, mpcb } = meta_sk;
  if (sk_state === 'CLOSE' || mpcb.infinite_sk || mpcb.dfin_acked || mpcb.history.length === 0) return false;
  const isSent = sk_state !== 'ESTABLISHED' && sk_state !== 'CLOSE_WAIT' && snd_nxt === write_seq;
  const last = mpcb.connection_list.length > 0 ? mpcb.connection_list : mpcb.history;
  if (isSent && (mpcb.connection_list.length > 0 || last.some(({ mptcp }) => mptcp.fin_mapping)))
    return false;
  return last.every(wasShut);
}

export function checkWayOut(meta_sk: TcpSock): void {
  if (isStranded(meta_sk)) violation('data-fin-stranded', meta_sk, STRANDED);
}
