// A SYN/ACK comes to a client's subflow, the first or a later one.

import type { SkBuff } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import type { MpCapable, MpJoin } from '@lab/wire';
import { leftToOwner, mptcp_data_lock, mptcp_data_unlock } from '../locks.ts';
import { MPTCP_INC_STATS } from '../mib.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import { inet_sk_state_store } from '../socket/prot.ts';
import { mptcp_subflow_ctx } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';
import { sameBytes } from './join.ts';

export const mskActive = (k: Upstream) => ({
  /** Just before the SYN: a join that was bound to no address learns the id of the one that the route has chosen. */
  subflow_rebuild_header(ssk: TcpSock): void {
    const subflow = mptcp_subflow_ctx(ssk);
    if (subflow.local_id !== null) return;
    subflow.local_id = k.mptcp_pm_get_local_id(subflow.conn, ssk) ?? 0;
    subflow.request_bkup = k.mptcp_pm_is_backup(ssk);
  },

  /** Reads the SYN/ACK, which decides between MPTCP and TCP, or proves a join. Under the subflow's lock. */
  subflow_finish_connect(ssk: TcpSock, skb: SkBuff): void {
    const subflow = mptcp_subflow_ctx(ssk);
    const msk = subflow.conn;
    subflow.conn_finished = true;
    subflow.ssn_offset = skb.cb.seq;
    k.mptcp_propagate_sndbuf(msk, ssk);
    const { capable, join } = k.mptcp_get_options(skb);
    if (subflow.request_join) return k.answerJoin(ssk, join);

    if (capable && !msk.fallback_done) {
      MPTCP_INC_STATS(msk, 'MPCapableSYNACKRX');
      k.mptcp_finish_connect(ssk, capable);
    } else {
      if (!msk.fallback_done) MPTCP_INC_STATS(msk, 'MPCapableFallbackSYNACK');
      k.mptcp_try_fallback(ssk, 'the SYN/ACK has no MP_CAPABLE');
      k.mptcp_rcv_space_init(msk, ssk);
    }
    k.mptcp_set_connected(msk);
  },

  /** Takes the server's key. */
  mptcp_finish_connect(ssk: TcpSock, capable: MpCapable): void {
    const subflow = mptcp_subflow_ctx(ssk);
    const msk = subflow.conn;
    msk.remote_key = k.mptcp_crypto_key_sha(capable.sender_key as bigint);
    msk.csum_enabled ||= capable.checksum;
    msk.pm.remote_deny_join_id0 = capable.deny_join_id0 === true;
    msk.can_ack = subflow.mp_capable = true;
    k.mptcp_pm_new_connection(msk, false);
    k.measureFrom(msk, ssk);
  },

  /** Has the msk enter ESTABLISHED, now or when its owner lets go. Takes the data lock. */
  mptcp_set_connected(msk: MptcpSock): void {
    mptcp_data_lock(msk);
    if (!leftToOwner(msk, 'CONNECTED')) k.enterEstablished(msk);
    mptcp_data_unlock(msk);
  },

  /** The same for the owner. */
  __mptcp_set_connected(msk: MptcpSock): void {
    k.enterEstablished(msk);
  },

  enterEstablished(msk: MptcpSock): void {
    if (msk.sk_state !== 'SYN_SENT') return;
    inet_sk_state_store(msk, 'ESTABLISHED');
    msk.sk_state_change(msk);
  },

  /** Checks the server's proof, and prepares ours for the third ACK. */
  answerJoin(ssk: TcpSock, join?: MpJoin): void {
    const subflow = mptcp_subflow_ctx(ssk);
    const { conn: msk, local_nonce } = subflow;
    subflow.reset_reason = 'MPTCP-specific error';
    if (join?.step !== 'synack') return k.mptcp_subflow_reset(ssk, "a join's SYN/ACK has no MP_JOIN");
    const proof = k.mptcp_crypto_hmac_sha(msk.remote_key, msk.local_key, join.nonce, local_nonce);
    if (!sameBytes(join.hmac, proof.subarray(0, 8))) {
      MPTCP_INC_STATS(msk, 'MPJoinSynAckHMacFailure');
      return k.mptcp_subflow_reset(ssk, "a join's SYN/ACK has the wrong HMAC");
    }
    Object.assign(subflow, { backup: join.backup, remote_id: join.addr_id });
    if (!k.mptcp_finish_join(ssk)) return k.mptcp_subflow_reset(ssk, 'the connection takes no more subflows');

    subflow.reset_reason = 'unspecified';
    subflow.mp_join = true;
    subflow.hmac = k.mptcp_crypto_hmac_sha(msk.local_key, msk.remote_key, local_nonce, join.nonce);
    MPTCP_INC_STATS(msk, 'MPJoinSynAckRx');
    if (join.backup) MPTCP_INC_STATS(msk, 'MPJoinSynAckBackupRx');
    if (ssk.inet_dport !== msk.inet_dport) MPTCP_INC_STATS(msk, 'MPJoinPortSynAckRx');
  },
});
