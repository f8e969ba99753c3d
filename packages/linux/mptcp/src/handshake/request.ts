import type { TcpRequestSock } from '@lab/tcp';
import type { MptcpKey } from '@lab/wire';
import type { MptcpCb } from '../mptcp-cb.ts';

/** What a server must remember of an MPTCP SYN. The `listen` designs differ in which structure holds it. */
export const mptcpRequestFields = (): MptcpRequestFields => ({
  saw_mpc: false,
  mptcp_loc_key: null,
  mptcp_rem_key: null,
  dss_csum: false,
  mpcb: null,
  mptcp_loc_nonce: 0,
  mptcp_rem_nonce: 0,
  mptcp_hash_tmac: null,
  rem_id: 0,
  rcv_low_prio: false,
});

interface MptcpRequestFields {
  saw_mpc: boolean;
  // For MP_CAPABLE. The key is null once its token has passed to a connection.
  mptcp_loc_key: MptcpKey | null;
  mptcp_rem_key: bigint | null;
  dss_csum: boolean;
  // For MP_JOIN.
  mpcb: MptcpCb | null;
  mptcp_loc_nonce: number;
  mptcp_rem_nonce: number;
  /** Our truncated HMAC, for the SYN/ACK. */
  mptcp_hash_tmac: Uint8Array | null;
  rem_id: number;
  rcv_low_prio: boolean;
}

export type MptcpRequestSock = TcpRequestSock & MptcpRequestFields;
