// Choosing and writing MPTCP's options.

import type { Kernel, NetDevice, SkBuff } from '@lab/kernel';
import { type TcpOutOptions, type TcpSock, timestampSize } from '@lab/tcp';
import {
  type Dss,
  type DssMapping,
  MAX_TCP_OPTION_SPACE,
  type MpCapable,
  type MptcpKey,
  type MptcpOption,
  mptcpOptionSize,
  seqAdd,
  seqDiff,
  TCPHDR_FIN,
  TCPHDR_RST,
  writeMptcpOption,
} from '@lab/wire';
import { localId } from '../connection.ts';
import type { MptcpRequestSock } from '../handshake/request.ts';
import type { MptcpCb } from '../mptcp-cb.ts';
import { dssSize, hasAck64, MPTCPHDR_MPC_DATA, MPTCPHDR_SEQ } from '../mptcp-skb.ts';

declare module '@lab/tcp' {
  interface TcpOutOptions {
    mptcp?: readonly MptcpOption[];
    /** Set for a segment whose skb has a mapping. */
    data_ack?: number;
    /** Set as well if that has 64 bits. */
    data_ack_high?: number;
  }
}

const DATA_ACK_SIZE = 8;
const DATA_ACK64_SIZE = 12;
const NONE: readonly MptcpOption[] = [];

/** Adds an option, if there is room for it. */
function add(opts: TcpOutOptions, option: MptcpOption | null): void {
  const size = opts.size + (option ? mptcpOptionSize(option) : 0);
  if (!option || size > MAX_TCP_OPTION_SPACE) return;
  opts.mptcp = [...(opts.mptcp ?? NONE), option];
  opts.size = size;
}

export const addDataAck = (meta_sk: TcpSock, opts: TcpOutOptions): void =>
  add(opts, { subtype: 'DSS', data_ack: meta_sk.rcv_nxt, mapping: null });

const mpCapable = (
  { version }: MptcpKey,
  checksum: boolean,
  sender_key: bigint | null,
  receiver_key: bigint | null = null,
): MpCapable => ({ subtype: 'MP_CAPABLE', version, checksum, sender_key, receiver_key });

const bothKeys = ({ loc, rem, dss_csum }: MptcpCb): MpCapable => mpCapable(loc, dss_csum, loc.key, rem.key);

/** The infinite mapping, while the peer may still need to be told of it. */
function infiniteMapping({ mpcb, mptcp }: TcpSock, skb: SkBuff): DssMapping | null {
  const infinite = mpcb.infinite_mapping_snd;
  if (!infinite || infinite.cutoff_seq === null) return null;
  if (mpcb.infinite_mapping_rcv && skb.len === 0 && !(skb.cb.tcp_flags & TCPHDR_FIN)) return null;
  // A stream that is unmapped from its first byte on says enough to a peer whose own is unmapped.
  if (mpcb.seamless && infinite.cutoff_seq === seqAdd(mptcp.snt_isn, 1)) return null;
  const subseq = seqDiff(infinite.subseq, mptcp.snt_isn);
  return {
    data_seq: infinite.data_seq,
    subseq,
    data_len: 0,
    data_fin: false,
    csum: mpcb.dss_csum ? 0 : null,
  };
}

/** The mapping for a segment whose skb has none: the infinite one, or a DATA_FIN that goes with the FIN. */
function unqueuedMapping(sub_sk: TcpSock, skb: SkBuff): DssMapping | null {
  if (sub_sk.mpcb.infinite_mapping_snd) return infiniteMapping(sub_sk, skb);
  return skb.cb.tcp_flags & TCPHDR_FIN ? sub_sk.mptcp.fin_mapping : null;
}

/** What the path manager would have a segment carry, whose other options take so much of the header. */
function announcement(sub_sk: TcpSock, skb: SkBuff, taken: number): MptcpOption | null {
  const { mpcb, mptcp } = sub_sk;
  if (!mpcb.add_addr || mpcb.infinite_sk || (mptcp.include_mpc && skb.len === 0)) return null;
  const inPacket = sub_sk.mss_cache + timestampSize(sub_sk) - skb.len;
  return mpcb.pm_ops.addr_signal?.(sub_sk, Math.min(MAX_TCP_OPTION_SPACE, inPacket) - taken) ?? null;
}

export const mptcpWriteOptions = (k: Kernel) => ({
  /** MP_CAPABLE or MP_JOIN for a SYN. If SYNs keep getting lost, the option may be the cause. */
  mptcp_syn_options(sk: TcpSock, opts: TcpOutOptions): void {
    const { mptcp_syn_retries, mptcp_checksum } = sk.net.sysctl;
    if (sk.mpc && sk.mptcp.slave_sk) {
      if (sk.icsk_retransmits === 0) k.mptcp_set_nonce(sk);
      const { low_prio: backup, loc_id: addr_id, mptcp_loc_nonce: nonce } = sk.mptcp;
      return add(opts, { subtype: 'MP_JOIN', step: 'syn', backup, addr_id, token: sk.mpcb.rem.token, nonce });
    }
    if (sk.icsk_retransmits >= mptcp_syn_retries) k.withdrawOffer(sk, 'SYNs with MP_CAPABLE got no answer');
    if (sk.mptcp_loc_key)
      add(opts, mpCapable(sk.mptcp_loc_key, mptcp_checksum, k.keyForSyn(sk.mptcp_loc_key)));
  },

  /** MP_CAPABLE or MP_JOIN for a SYN/ACK. */
  mptcp_synack_options(req: MptcpRequestSock, opts: TcpOutOptions): void {
    const { mpcb, mptcp_loc_nonce: nonce } = req;
    const loc = req.mptcp_loc_key as MptcpKey;
    if (!mpcb) return add(opts, mpCapable(loc, req.dss_csum, loc.key));
    const dev = req.net.deviceWith(req.inet_saddr) as NetDevice;
    const hmac = req.mptcp_hash_tmac as Uint8Array;
    add(opts, {
      subtype: 'MP_JOIN',
      step: 'synack',
      backup: dev.backup,
      addr_id: localId(mpcb, dev),
      hmac,
      nonce,
    });
  },

  /** The options of any later segment, the most important first. Beside its DSS, data has room for an ADD_ADDR at most. */
  mptcp_established_options(sub_sk: TcpSock, skb: SkBuff, opts: TcpOutOptions): void {
    const { mptcp, mpcb, meta_sk } = sub_sk;
    if (skb.cb.mptcp_flags & MPTCPHDR_SEQ) {
      opts.mptcp = NONE;
      opts.data_ack = meta_sk.rcv_nxt;
      if (hasAck64(skb)) opts.data_ack_high = mpcb.rcv_high_order.of(meta_sk.rcv_nxt);
      opts.size += dssSize(hasAck64(skb));
      return add(opts, announcement(sub_sk, skb, opts.size));
    }
    if (skb.cb.mptcp_flags & MPTCPHDR_MPC_DATA)
      return add(opts, { ...bothKeys(mpcb), data: mptcp.mpc_mapping as DssMapping });
    const isPure = skb.len === 0;
    if (isPure && mptcp.send_mp_fail) {
      add(opts, {
        subtype: 'MP_FAIL',
        data_seq: mpcb.rcv_high_order.full(mptcp.fail_seq ?? meta_sk.rcv_nxt),
      });
    }
    if (skb.cb.tcp_flags & TCPHDR_RST) return add(opts, k.resetOption(sub_sk));
    if (mptcp.pre_established)
      return add(opts, { subtype: 'MP_JOIN', step: 'ack', hmac: mptcp.pre_established });
    if (isPure && mpcb.fastclose_sk === sub_sk)
      return add(opts, { subtype: 'MP_FASTCLOSE', receiver_key: mpcb.rem.key });

    const { signal } = mptcp;
    if (isPure && mptcp.include_mpc && !signal) add(opts, bothKeys(mpcb));
    const data_ack_high = mpcb.use_64bit_ack ? mpcb.rcv_high_order.of(meta_sk.rcv_nxt) : undefined;
    // A long announcement leaves no room for a DATA_ACK.
    if (
      signal?.subtype === 'ADD_ADDR' &&
      opts.size + (mpcb.use_64bit_ack ? DATA_ACK64_SIZE : DATA_ACK_SIZE) + mptcpOptionSize(signal) >
        MAX_TCP_OPTION_SPACE
    )
      return add(opts, signal);
    const data_ack = mpcb.infinite_mapping_rcv ? null : meta_sk.rcv_nxt;
    const mapping = signal?.subtype === 'DSS' ? signal.mapping : unqueuedMapping(sub_sk, skb);
    const dss: Dss | null =
      data_ack !== null || mapping ? { subtype: 'DSS', data_ack, data_ack_high, mapping } : null;
    const other = signal
      ? signal.subtype === 'DSS'
        ? null
        : signal
      : dss && announcement(sub_sk, skb, opts.size + mptcpOptionSize(dss));
    const leads = other !== null && k.precedesDss(sub_sk, other);
    add(opts, leads ? other : dss);
    add(opts, leads ? dss : other);
  },

  /** Writes MPTCP's options from `start` on, behind TCP's own. */
  mptcp_options_write(skb: SkBuff, opts: TcpOutOptions, start: number): void {
    let at = start;
    for (const option of opts.mptcp ?? NONE) at = writeMptcpOption(skb.head, at, option);
    if (opts.data_ack !== undefined) k.writeMapping(skb, at, opts.data_ack, opts.data_ack_high);
  },

  /** Sends a pure ACK for the sake of an option, or of its DATA_ACK alone. Under the meta's lock. */
  sendSignal(sub_sk: TcpSock, option: MptcpOption | null): void {
    k.withSubflow(sub_sk, () => {
      sub_sk.mptcp.signal = option;
      k.tcp_send_ack(sub_sk);
      sub_sk.mptcp.signal = null;
    });
  },
});
