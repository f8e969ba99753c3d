// The first subflow's handshake, in which the hosts agree on MPTCP and exchange keys (RFC 6824, section 3.1).

import { type Kernel, report, type SkBuff } from '@lab/kernel';
import type { TcpOptionsReceived, TcpSock } from '@lab/tcp';
import { type MpCapable, type MptcpKey, TCPHDR_ACK } from '@lab/wire';
import { HighOrder } from '../mptcp-cb.ts';
import { MPTCP_SUB_LEN_DSM_ALIGN } from '../mptcp-skb.ts';
import { findCapable, findOption } from '../options/parse.ts';
import type { MptcpRequestSock } from './request.ts';

/** What the first handshake has settled. */
export interface Agreement {
  loc: MptcpKey;
  remoteKey: bigint;
  dss_csum: boolean;
  /** The peer takes no joins at its first address. */
  deny_join_id0?: boolean;
}

const low32 = (value: bigint): number => Number(value & 0xffffffffn) | 0;

export const mptcpCapable = (k: Kernel) => ({
  /** Prepares a SYN that offers MPTCP. */
  mptcp_connect_init(sk: TcpSock): void {
    sk.request_mptcp = true;
    sk.mptcp_loc_key ??= k.mptcp_set_key_sk();
    k.__mptcp_hash_insert(sk.mptcp_loc_key, null);
  },

  /** A key for a client. */
  mptcp_set_key_sk(): MptcpKey {
    return k.unusedKey();
  },

  /** Offers MPTCP no longer, and gives the key's token back. */
  withdrawOffer(sk: TcpSock, reason: string | null): void {
    if (sk.request_mptcp && reason) report('fallback', reason, sk);
    if (sk.mptcp_loc_key) k.mptcp_hash_remove(sk.mptcp_loc_key);
    sk.request_mptcp = false;
    sk.mptcp_loc_key = null;
  },

  /** Reads MPTCP's part of a SYN/ACK. Returns the socket that goes on with the handshake, or null if it failed. */
  mptcp_rcv_synsent_state_process(sk: TcpSock, skb: SkBuff): TcpSock | null {
    if (sk.mpc && sk.mptcp.slave_sk) return k.joinAnswered(sk, skb) ? sk : null;

    if (sk.mpc && sk.meta_sk.sk_state === 'CLOSE') {
      k.refuseWithReset(skb, 'the connection is over');
      k.mptcp_sub_force_close(sk);
      return null;
    }
    const key = sk.mptcp_loc_key;
    const capable = key && findCapable(sk.rx_opt, key.version);
    if (!key || !capable || capable.sender_key === null || !(skb.th.flags & TCPHDR_ACK)) {
      const other = !capable && key && findOption(sk.rx_opt, 'MP_CAPABLE');
      k.withdrawOffer(
        sk,
        other ? `the SYN/ACK is of MPTCP version ${other.version}` : 'the SYN/ACK has no MP_CAPABLE',
      );
      k.clientStaysTcp(sk);
      return sk;
    }
    sk.request_mptcp = false;
    sk.mptcp_loc_key = null;
    const dss_csum = capable.checksum || sk.net.sysctl.mptcp_checksum;
    const { sender_key: remoteKey, deny_join_id0 } = capable;
    const master_sk = k.clientMaster(sk, { loc: key, remoteKey, dss_csum, deny_join_id0 });
    k.startConnection(master_sk);
    master_sk.mptcp.include_mpc = true;
    master_sk.mptcp.mpc_with_data = k.serverLacksKey(master_sk);
    return master_sk;
  },

  /** Notes a SYN's MP_CAPABLE in its request, and picks the server's key. */
  mptcp_reqsk_new_mptcp(req: MptcpRequestSock, capable: MpCapable): void {
    req.saw_mpc = true;
    req.ext_option_len = MPTCP_SUB_LEN_DSM_ALIGN;
    req.mptcp_rem_key = capable.sender_key;
    req.mptcp_loc_key = k.mptcp_set_key_reqsk();
    k.mptcp_reqsk_insert_tk(req.mptcp_loc_key);
    req.dss_csum = capable.checksum || req.net.sysctl.mptcp_checksum;
  },

  /** A key for a server. */
  mptcp_set_key_reqsk(): MptcpKey {
    return k.unusedKey();
  },

  /** Makes a request a plain one, and gives its token back. */
  mptcp_reqsk_remove_tk(req: MptcpRequestSock): void {
    if (req.mptcp_loc_key) k.mptcp_hash_remove(req.mptcp_loc_key);
    req.mptcp_loc_key = null;
    req.saw_mpc = false;
  },

  /** Makes the connection for a handshake's last ACK, and returns its master. Null if the client has fallen back. */
  mptcp_check_req_master(
    sk: TcpSock,
    child: TcpSock,
    req: MptcpRequestSock,
    opt: TcpOptionsReceived,
  ): TcpSock | null {
    const remoteKey = k.clientKey(req, opt);
    if (remoteKey === null) {
      report('fallback', 'the third ACK has no MP_CAPABLE', child);
      return null;
    }
    const agreed = { loc: req.mptcp_loc_key as MptcpKey, remoteKey, dss_csum: req.dss_csum };
    const master_sk = k.serverMaster(sk, child, agreed);
    master_sk.mpcb.server_side = true;
    k.startConnection(master_sk);
    req.mptcp_loc_key = null;
    k.inet_csk_reqsk_queue_add(sk, req, master_sk.meta_sk);
    return master_sk;
  },

  /** Gives a connection its keys, and what follows from them. */
  takeKeys({ mpcb }: TcpSock, { loc, remoteKey, dss_csum, deny_join_id0 = false }: Agreement): void {
    mpcb.loc = loc;
    mpcb.rem = k.hashKey(remoteKey, loc.version);
    mpcb.deny_join_id0 = deny_join_id0;
    mpcb.dss_csum = dss_csum;
    mpcb.snd_idsn = low32(loc.idsn);
    mpcb.rcv_idsn = low32(mpcb.rem.idsn);
    mpcb.snd_high_order = new HighOrder(loc.idsn);
    mpcb.rcv_high_order = new HighOrder(mpcb.rem.idsn);
    k.__mptcp_hash_insert(loc, mpcb);
  },

  /** Starts the meta's two sequence spaces, each one past the number that follows from its sender's key. */
  startConnection(master_sk: TcpSock): void {
    const { meta_sk, mpcb } = master_sk;

    meta_sk.snd_una = meta_sk.snd_nxt = meta_sk.snd_sml = meta_sk.write_seq = (mpcb.snd_idsn + 1) | 0;
    meta_sk.pushed_seq = meta_sk.write_seq;
    meta_sk.rcv_nxt = meta_sk.rcv_wup = meta_sk.copied_seq = (mpcb.rcv_idsn + 1) | 0;
    meta_sk.snd_wnd = meta_sk.max_window = master_sk.snd_wnd;
    meta_sk.rcv_wnd = master_sk.rcv_wnd;
    meta_sk.advmss = master_sk.advmss;
    meta_sk.copyTuple(master_sk);
    k.startSubflow(master_sk);
    k.withMeta(meta_sk, () => k.mptcp_update_metasocket(meta_sk));
  },
});
