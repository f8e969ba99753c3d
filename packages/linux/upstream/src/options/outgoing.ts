// Choosing and writing the MPTCP options of a subflow's segment. Under the subflow's lock.

import type { SkBuff } from '@lab/kernel';
import { MAX_WINDOW_FIELD, type TcpOutOptions, type TcpSock, timestampSize } from '@lab/tcp';
import {
  type Dss,
  MAX_TCP_OPTION_SPACE,
  type MpCapable,
  type MptcpOption,
  mptcpOptionSize,
  put16,
  RESET_REASONS,
  type ResetReason,
  seqDiff,
  TCPHDR_ACK,
  TCPHDR_RST,
  writeMptcpOption,
} from '@lab/wire';
import { highHalf, lowHalf, onWire } from '../data-seq.ts';
import { __mptcp_make_csum, mptcp_get_ext, MptcpExt, type ResetExt } from '../ext.ts';
import { MPTCP_INC_STATS } from '../mib.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import { mptcp_subflow_ctx } from '../subflow-context.ts';
import type { SubflowRequest } from '../subflow/request.ts';
import type { Upstream } from '../upstream.ts';

declare module '@lab/tcp' {
  interface TcpOutOptions {
    /** struct mptcp_out_options: MPTCP's options, and the subflow that they are from if it has a full socket. */
    suboptions?: MptcpOption[];
    ssk?: TcpSock;
  }
}

const TCP_WINDOW_OFFSET = 14;

/** False if there is no room for it. */
export function addOption(opts: TcpOutOptions, option: MptcpOption, space = MAX_TCP_OPTION_SPACE): boolean {
  if (opts.size + mptcpOptionSize(option) > space) return false;
  (opts.suboptions ??= []).push(option);
  opts.size += mptcpOptionSize(option);
  return true;
}

/** The room for options beside a segment's payload. */
export const optionSpace = (ssk: TcpSock, skb: SkBuff): number =>
  Math.min(MAX_TCP_OPTION_SPACE, ssk.mss_cache + timestampSize(ssk) - skb.len);

const capableWith = (checksum: boolean, allowsJoins: boolean): MpCapable => ({
  ...{ subtype: 'MP_CAPABLE', version: 1, checksum, deny_join_id0: !allowsJoins },
  ...{ sender_key: null, receiver_key: null },
});

const resetOption = (reason: ResetReason): MptcpOption => ({
  subtype: 'MP_TCPRST',
  transient: false,
  reason: RESET_REASONS.indexOf(reason),
});

/** A DSS with the connection's DATA_ACK, and with a mapping if one is given. */
function dssFor(msk: MptcpSock, ext: MptcpExt | null, data_fin: boolean): Dss {
  const ack = onWire(msk.remote_key, msk.ack_seq);
  const dss: Dss = { subtype: 'DSS', data_ack: lowHalf(ack), mapping: null };
  if (msk.use_64bit_ack) dss.data_ack_high = highHalf(ack);
  if (!ext) return dss;
  const seq = onWire(msk.local_key, ext.data_seq);
  const data_len = ext.infinite_map ? 0 : ext.data_len + Number(data_fin);
  const csum = !msk.csum_enabled
    ? null
    : data_len && __mptcp_make_csum(msk.local_key, ext, data_len, ext.csum ?? 0);
  dss.mapping = { data_seq: lowHalf(seq), subseq: ext.subflow_seq, data_len, data_fin, csum };
  dss.data_seq_high = highHalf(seq);
  return dss;
}

export const mskOutgoing = (k: Upstream) => ({
  /** A SYN offers MPTCP, with no key yet, or names the connection that it joins. */
  mptcp_syn_options(ssk: TcpSock, opts: TcpOutOptions): void {
    const subflow = mptcp_subflow_ctx(ssk);
    const { conn: msk, request_bkup: backup, local_id, local_nonce: nonce } = subflow;
    subflow.snd_isn = ssk.write_seq;
    if (subflow.request_join) {
      addOption(opts, {
        subtype: 'MP_JOIN',
        step: 'syn',
        backup,
        addr_id: local_id ?? 0,
        token: msk.remote_key.token,
        nonce,
      });
    } else if (ssk.sk_state === 'SYN_SENT' && !msk.fallback_done) {
      msk.csum_enabled ||= k.mptcp_is_checksum_enabled(ssk);
      addOption(opts, capableWith(msk.csum_enabled, k.mptcp_allow_join_id0(ssk)));
    }
  },

  /** A SYN/ACK has the server's key, or its half of a join's proof. */
  mptcp_synack_options(req: SubflowRequest, opts: TcpOutOptions): void {
    const { request_bkup: backup, local_id: addr_id, thmac: hmac, local_nonce: nonce } = req;
    if (req.mp_capable)
      addOption(opts, { ...capableWith(req.csum_reqd, req.allow_join_id0), sender_key: req.local_key.key });
    else if (hmac) addOption(opts, { subtype: 'MP_JOIN', step: 'synack', backup, addr_id, hmac, nonce });
  },

  /** The options of any later segment. Without one, the caller asks how much room a segment with data will need. */
  mptcp_established_options(ssk: TcpSock, skb: SkBuff | null, opts: TcpOutOptions): void {
    const msk = mptcp_subflow_ctx(ssk).conn;
    Object.assign(opts, { suboptions: [], ssk });
    if ((msk.fallback_done && !mptcp_get_ext(skb)?.infinite_map) || !msk.can_ack) return;
    if (!skb) return void addOption(opts, dssFor(msk, new MptcpExt(msk.snd_nxt, 0, 0), false));
    if (skb.cb.tcp_flags & TCPHDR_RST) return k.sayWhyReset(ssk, opts);
    if (k.mptcp_established_options_mp(ssk, skb, opts)) return;
    k.mptcp_established_options_dss(ssk, skb, opts);
    if (k.mptcp_established_options_mp_fail(ssk, skb, opts)) return;
    k.addPathSignals(ssk, skb, opts, skb.len === 0 && skb.cb.tcp_flags === TCPHDR_ACK);
  },

  /** A client repeats its last step of the handshake until the server has answered: on its ACKs, and on its first data. */
  mptcp_established_options_mp(ssk: TcpSock, skb: SkBuff, opts: TcpOutOptions): boolean {
    const subflow = mptcp_subflow_ctx(ssk);
    const msk = subflow.conn;
    const isFirst = skb.cb.seq === subflow.snd_isn && ssk.sk_state === 'ESTABLISHED';
    if (subflow.fully_established || msk.snd_data_fin_enable || !isFirst) return false;
    if (subflow.hmac) {
      k.mptcp_subflow_delegate(subflow, 'ACK');
      return addOption(opts, { subtype: 'MP_JOIN', step: 'ack', hmac: subflow.hmac });
    }
    const { mapping } = dssFor(msk, mptcp_get_ext(skb), false);
    return addOption(opts, {
      ...capableWith(msk.csum_enabled, k.mptcp_allow_join_id0(ssk)),
      ...{ sender_key: msk.local_key.key, receiver_key: msk.remote_key.key, data: mapping ?? undefined },
    });
  },

  /** The DATA_ACK, the skb's mapping, and the DATA_FIN: on the last data, and on every segment without any. */
  mptcp_established_options_dss(ssk: TcpSock, skb: SkBuff, opts: TcpOutOptions): void {
    const msk = mptcp_subflow_ctx(ssk).conn;
    const fin_seq = msk.snd_data_fin_enable ? msk.write_seq - 1 : null;
    const ext = mptcp_get_ext(skb) ?? (fin_seq === null ? null : new MptcpExt(fin_seq, 0, 0));
    const dss = dssFor(msk, ext, ext !== null && ext.data_seq + ext.data_len === fin_seq);
    // The segment may have been sized before the peer began to use 64 bits.
    if (!addOption(opts, dss, optionSpace(ssk, skb))) addOption(opts, { ...dss, data_ack_high: undefined });
    // The promise that counts is the connection's, which `mptcp_set_rwin` keeps. So TCP may choose its window anew.
    ssk.rcv_wnd = seqDiff(ssk.rcv_nxt, ssk.rcv_wup);
  },

  /** Tells the peer which data has failed its checksum. */
  mptcp_established_options_mp_fail(ssk: TcpSock, skb: SkBuff | null, opts: TcpOutOptions): boolean {
    const subflow = mptcp_subflow_ctx(ssk);
    if (subflow.send_mp_fail === null) return false;
    const data_seq = onWire(subflow.conn.remote_key, subflow.send_mp_fail);
    if (!addOption(opts, { subtype: 'MP_FAIL', data_seq }, skb ? optionSpace(ssk, skb) : undefined))
      return false;
    subflow.send_mp_fail = null;
    MPTCP_INC_STATS(ssk, 'MPFailTx');
    return true;
  },

  /** A RST ends the whole connection with MP_FASTCLOSE, or else just this subflow. */
  sayWhyReset(ssk: TcpSock, opts: TcpOutOptions): void {
    const { send_fastclose, conn: msk } = mptcp_subflow_ctx(ssk);
    if (send_fastclose) {
      addOption(opts, { subtype: 'MP_FASTCLOSE', receiver_key: msk.remote_key.key });
      MPTCP_INC_STATS(ssk, 'MPFastcloseTx');
    } else k.mptcp_established_options_mp_fail(ssk, null, opts);
    k.mptcp_established_options_rst(ssk, opts);
  },

  /** Every RST of a subflow gives its reason. */
  mptcp_established_options_rst(ssk: TcpSock, opts: TcpOutOptions): void {
    addOption(opts, resetOption(mptcp_subflow_ctx(ssk).reset_reason));
    MPTCP_INC_STATS(ssk, 'MPRstTx');
  },

  /** The reason for a RST that no socket sends, if the refused segment has been given one. */
  mptcp_get_reset_option(refused: SkBuff, opts: TcpOutOptions): void {
    const { reset_reason } = refused.extensions as Partial<ResetExt>;
    if (reset_reason) addOption(opts, resetOption(reset_reason));
  },

  /** Writes the chosen options from `at` on. */
  mptcp_write_options(skb: SkBuff, at: number, { suboptions = [], ssk }: TcpOutOptions): void {
    suboptions.reduce((next, option) => writeMptcpOption(skb.head, next, option), at);
    if (!ssk) return;
    if (suboptions[0]?.subtype === 'DSS') k.mptcp_set_rwin(ssk, skb);
    mptcp_subflow_ctx(ssk).conn.old_wspace = ssk.rcv_wnd;
  },

  /** The window starts at the DATA_ACK, and all subflows share it. So none may offer less than another has. */
  mptcp_set_rwin(ssk: TcpSock, skb: SkBuff): void {
    const subflow = mptcp_subflow_ctx(ssk);
    const msk = subflow.conn;
    if (msk.ack_seq + ssk.rcv_wnd < msk.rcv_wnd_sent) {
      ssk.rcv_wnd = msk.rcv_wnd_sent - msk.ack_seq;
      put16(
        skb.head,
        skb.data + TCP_WINDOW_OFFSET,
        Math.min(ssk.rcv_wnd >> ssk.rcv_wscale, MAX_WINDOW_FIELD),
      );
      MPTCP_INC_STATS(ssk, 'RcvWndShared');
    }
    subflow.rcv_wnd_sent = msk.rcv_wnd_sent = msk.ack_seq + ssk.rcv_wnd;
    if (ssk.rcv_wnd === 0) msk.shutAt = msk.ack_seq;
  },
});
