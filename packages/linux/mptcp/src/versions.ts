// All that differs between version 0 (RFC 6824) and version 1 (RFC 8684). A host speaks the one that its sysctl names,
// and a connection keeps the version of its keys. Nothing outside this file asks which that is.
//
//                  version 0                      version 1
//   hash           SHA-1                          SHA-256
//   client's key   in the SYN and the third ACK   in the third ACK, and again with the first data if need be
//   ADD_ADDR       unprotected, unacknowledged    with an HMAC, and echoed
//                  on any segment, from the start  on an ACK of its own, later
//   DATA_FIN        may go with the subflow's FIN  goes ahead of it, as in Linux
//   flag B         the SYN is ignored             the option is ignored
//   checksum       may come unasked               must not
//   MP_FAIL        is not answered                is answered in kind
//   RST            has a DATA_ACK                 says why, with MP_TCPRST; it may carry MP_FASTCLOSE

import { type Kernel, report, type SkBuff } from '@lab/kernel';
import type { TcpOptionsReceived, TcpSock } from '@lab/tcp';
import {
  type AddAddr,
  addAddrHmac,
  deriveKey,
  type DssMapping,
  type IpAddress,
  joinHmac,
  type MpCapable,
  type MptcpKey,
  type MptcpOption,
  RESET_REASONS,
  sameBytes,
} from '@lab/wire';
import type { MptcpRequestSock } from './handshake/request.ts';
import { findCapable, findOption } from './options/parse.ts';

export const mptcpVersions = (k: Kernel) => ({
  /** The token and the initial data sequence number that follow from a key, in version 0. */
  mptcp_key_sha1(key: bigint): MptcpKey {
    return deriveKey(key, 0);
  },

  /** The token and the initial data sequence number that follow from a key, in version 1. */
  mptcp_key_sha256(key: bigint): MptcpKey {
    return deriveKey(key, 1);
  },

  hashKey(key: bigint, version: number): MptcpKey {
    return version === 0 ? k.mptcp_key_sha1(key) : k.mptcp_key_sha256(key);
  },

  /** The HMAC that the host with the first key sends in a join, in version 0. */
  mptcp_hmac_sha1(
    senderKey: bigint,
    receiverKey: bigint,
    senderNonce: number,
    receiverNonce: number,
  ): Uint8Array {
    return joinHmac(senderKey, receiverKey, senderNonce, receiverNonce, 0);
  },

  /** The HMAC that the host with the first key sends in a join, in version 1. */
  mptcp_hmac_sha256(
    senderKey: bigint,
    receiverKey: bigint,
    senderNonce: number,
    receiverNonce: number,
  ): Uint8Array {
    return joinHmac(senderKey, receiverKey, senderNonce, receiverNonce, 1);
  },

  hmacOfJoin(sender: MptcpKey, receiver: MptcpKey, senderNonce: number, receiverNonce: number): Uint8Array {
    return sender.version === 0
      ? k.mptcp_hmac_sha1(sender.key, receiver.key, senderNonce, receiverNonce)
      : k.mptcp_hmac_sha256(sender.key, receiver.key, senderNonce, receiverNonce);
  },

  keyForSyn({ key, version }: MptcpKey): bigint | null {
    return version === 0 ? key : null;
  },

  /** Whether a SYN gets no answer, because it asks for an extension of version 0 that we do not know. */
  ignoresSyn(sk: TcpSock, opt: TcpOptionsReceived): boolean {
    return opt.mptcp_extended === 0 && sk.net.sysctl.mptcp_version === 0;
  },

  /** A SYN's MP_CAPABLE, if it is of the listener's version. Otherwise the connection will be plain TCP. */
  offerInSyn(sk: TcpSock, opt: TcpOptionsReceived): MpCapable | undefined {
    const { mptcp_version } = sk.net.sysctl;
    const { version = mptcp_version } = findOption(opt, 'MP_CAPABLE') ?? {};
    if (version !== mptcp_version)
      report(
        'fallback',
        `the SYN offers MPTCP version ${version}, and this host speaks version ${mptcp_version}`,
        sk,
      );
    return findCapable(opt, mptcp_version);
  },

  /** The client's key, as of a handshake's last ACK. Null if the connection cannot be MPTCP. */
  clientKey(req: MptcpRequestSock, opt: TcpOptionsReceived): bigint | null {
    const { version } = req.mptcp_loc_key as MptcpKey;
    const capable = findCapable(opt, version);
    if (version > 0) return capable?.receiver_key === null ? null : (capable?.sender_key ?? null);
    // The ACK with the keys may have been lost. Then a DSS shows as well that the client speaks MPTCP.
    return capable || findOption(opt, 'DSS') ? req.mptcp_rem_key : null;
  },

  /** Whether the server knows our key only from the third ACK. That may be lost, so data must repeat it. */
  serverLacksKey({ mpcb }: TcpSock): boolean {
    return mpcb.loc.version > 0;
  },

  /** What is wrong with a mapping's having a checksum, or none (section 3.3). An infinite mapping needs none. */
  checksumMismatch({ mpcb }: TcpSock, { csum, data_len }: DssMapping): string | null {
    if (data_len === 0 || (csum !== null) === mpcb.dss_csum) return null;
    if (csum === null) return 'a mapping lacks the checksum that was agreed';
    return mpcb.loc.version > 0 ? 'a mapping has a checksum, and none was agreed' : null;
  },

  /** Has the peer's direction fall back too. Returns whether its MP_FAIL only answers ours. Under the meta's lock. */
  answerMpFail(sub_sk: TcpSock): boolean {
    const { meta_sk, mpcb, mptcp } = sub_sk;
    if (mpcb.loc.version === 0) return false;
    if (!mptcp.has_failed && !mpcb.infinite_mapping_snd)
      k.sendSignal(sub_sk, { subtype: 'MP_FAIL', data_seq: mpcb.rcv_high_order.full(meta_sk.rcv_nxt) });
    return mptcp.has_failed;
  },

  /** Whether a DATA_FIN may go with a subflow's FIN. */
  combinesFins({ mpcb }: TcpSock): boolean {
    return mpcb.loc.version === 0;
  },

  /** Whether an ADD_ADDR may ride on any segment, even before options are known to cross the path. */
  announcesAtOnce({ mpcb }: TcpSock): boolean {
    return mpcb.loc.version === 0;
  },

  /** Whether an option is written ahead of the DSS, as the kernels of its version do. */
  precedesDss({ mpcb }: TcpSock, { subtype }: MptcpOption): boolean {
    return mpcb.loc.version === 0 && (subtype === 'ADD_ADDR' || subtype === 'REMOVE_ADDR');
  },

  makeAnnouncement({ mpcb }: TcpSock, addr_id: number, address: IpAddress): AddAddr {
    const option: AddAddr = { subtype: 'ADD_ADDR', addr_id, address, port: null };
    return mpcb.loc.version === 0
      ? option
      : { ...option, hmac: addAddrHmac(mpcb.loc.key, mpcb.rem.key, option) };
  },

  /** Whether an ADD_ADDR announces an address that we may use. It is echoed if so. Under the meta's lock. */
  takeAnnouncement(sub_sk: TcpSock, option: AddAddr): boolean {
    const { meta_sk, mpcb } = sub_sk;
    const { hmac, echo, ...announced } = option;
    if (mpcb.loc.version === 0) return !hmac && !echo;
    if (echo) {
      const isOurs = mpcb.local_devices.at(option.addr_id)?.address.equals(option.address);
      if (isOurs) mpcb.pm_ops.address_echoed?.(meta_sk, option.addr_id);
      else report('drop', 'an echo of an ADD_ADDR that was not sent', sub_sk);
    } else if (!hmac || !sameBytes(hmac, addAddrHmac(mpcb.rem.key, mpcb.loc.key, option))) {
      report('drop', 'ADD_ADDR with a wrong HMAC', sub_sk);
    } else {
      // After a fallback an echo would make the peer think that MPTCP goes on.
      if (!mpcb.infinite_sk) k.sendSignal(sub_sk, { ...announced, echo: true });
      return true;
    }
    return false;
  },

  /** The option for a subflow's RST. */
  resetOption({ meta_sk, mpcb, mptcp }: TcpSock): MptcpOption | null {
    const reason = RESET_REASONS.indexOf(mptcp.reset_reason);
    if (mpcb.loc.version > 0) return { subtype: 'MP_TCPRST', transient: mptcp.path_lost, reason };
    const plain = mpcb.infinite_sk !== null || mptcp.send_mp_fail;
    return plain ? null : { subtype: 'DSS', data_ack: meta_sk.rcv_nxt, mapping: null };
  },

  /** Reads a RST that TCP has accepted. Under the subflow's lock. */
  takeResetOptions(sub_sk: TcpSock, skb: SkBuff): void {
    const { meta_sk, mpcb, rx_opt } = sub_sk;
    if (mpcb.loc.version === 0) return;
    const { reason = 0 } = findOption(rx_opt, 'MP_TCPRST') ?? {};
    if (reason > 0)
      report('reset', `the peer's MP_TCPRST says: ${RESET_REASONS[reason] ?? `reason ${reason}`}`, sub_sk);
    const fastclose = findOption(rx_opt, 'MP_FASTCLOSE');
    if (fastclose && meta_sk.sk_state !== 'CLOSE') k.handleOption(sub_sk, skb, fastclose);
  },
});
