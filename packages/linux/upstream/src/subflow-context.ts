// What makes an ordinary `tcp_sock` a subflow. TCP keeps it as the state of an upper layer, and never looks inside.

import { branch } from '@lab/kernel';
import type { AfOps, TcpSock } from '@lab/tcp';
import type { ResetReason } from '@lab/wire';
import type { MptcpExt } from './ext.ts';
import type { MptcpSock } from './mptcp-sock.ts';

declare module '@lab/tcp' {
  interface TcpSock {
    is_mptcp: boolean;
  }
}

/** struct mptcp_subflow_context */
export class SubflowContext {
  /** Its connection, which it keeps from being freed. A listener's child has none until its handshake has passed. */
  conn!: MptcpSock;
  /** The pointers that TCP had, for a child that falls back. */
  displaced!: Pick<TcpSock, 'sk_data_ready' | 'sk_write_space' | 'sk_state_change' | 'sk_error_report'> & {
    icsk_af_ops: AfOps;
  };

  // The handshake: what we ask for, what was agreed, and how far it has come.
  request_mptcp = false;
  request_join = false;
  mp_capable = false;
  mp_join = false;
  conn_finished = false;
  /** The peer has answered our last step, which therefore need not be repeated. */
  fully_established = false;
  third_acks = 0;
  pm_notified = false;
  /** It listens at an announced port, and takes only joins. */
  pm_listener = false;
  local_nonce = 0;
  /** For the third ACK of a join. */
  hmac: Uint8Array | null = null;
  /** The ids of its two addresses. Ours is null until the route has chosen one. */
  local_id: number | null = null;
  remote_id = 0;
  /** Whether the peer wants it as a backup, and whether we do. */
  backup = false;
  request_bkup = false;

  // Sending. Mappings count a subflow's bytes from its initial sequence number.
  /** The sequence number of our first byte. */
  snd_isn = 0;
  rel_write_seq = 1;
  avg_pacing_rate = 0;
  /** A segment of the peer's has had no option of MPTCP's, and no DSS has come since. */
  isPeerPlain = false;
  /** When it last answered an MP_FAIL. */
  failAnsweredAt = -Infinity;
  /** It has brought no ACK for `stale_count` of the msk's timeouts, since `stale_rcv_tstamp`. */
  stale = false;
  stale_count = 0;
  stale_rcv_tstamp = 0;

  // Receiving.
  /** The peer's initial sequence number. */
  ssn_offset = 0;
  /** The one mapping that is in force. */
  map: MptcpExt | null = null;
  /** Its checksum has been verified; and one has been, ever. */
  map_checked = false;
  valid_csum_seen = false;
  /** How many bytes an infinite mapping has gone back, to send the failed data again. Linux's own never does. */
  repeated = 0;
  /** The head of the receive queue can go up to the msk. */
  data_avail = false;
  /** The right edge of the shared window, as this subflow last offered it. */
  rcv_wnd_sent = 1;

  // What the next segment must say.
  send_mp_prio = false;
  send_fastclose = false;
  send_infinite_map = false;
  /** MP_FAIL, with the number of the data that has failed. */
  send_mp_fail: number | null = null;
  /** Until when the peer may take to answer that. */
  fail_tout = Infinity;
  reset_reason: ResetReason = 'unspecified';

  readonly delegated_status = new Set<'SEND' | 'ACK'>();
  /** The path manager has been told of its end. */
  close_event_done = false;
  /** It has left its connection, and only finishes its TCP. */
  disposable = false;

  constructor(readonly tcp_sock: TcpSock) {}
}

export const mptcp_subflow_ctx = (ssk: TcpSock): SubflowContext => ssk.icsk_ulp_data as SubflowContext;

/** The one test for MPTCP that TCP makes. */
export const sk_is_mptcp = (sk: TcpSock): boolean => branch('sk_is_mptcp', sk.is_mptcp, sk);

export const __tcp_can_send = ({ sk_state }: TcpSock): boolean =>
  sk_state === 'ESTABLISHED' || sk_state === 'CLOSE_WAIT';

export const tcp_can_send_ack = ({ sk_state }: TcpSock): boolean =>
  !['SYN_SENT', 'SYN_RECV', 'TIME_WAIT', 'CLOSE', 'LISTEN'].includes(sk_state);

/** A join that we have opened carries nothing until its third ACK is known to have come. */
export const __mptcp_subflow_active = (subflow: SubflowContext): boolean =>
  (!subflow.request_join || subflow.fully_established) && __tcp_can_send(subflow.tcp_sock);

export const isBackup = ({ backup, request_bkup }: SubflowContext): boolean => backup || request_bkup;
