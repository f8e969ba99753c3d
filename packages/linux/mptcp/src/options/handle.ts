// Acting on the options of a subflow's segment, before TCP looks at its ACK and its data.

import { type Kernel, now, report, type SkBuff } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import {
  after,
  type Dss,
  mappingIn,
  type MptcpOption,
  seqAdd,
  seqMax,
  TCPHDR_FIN,
  TCPHDR_RST,
} from '@lab/wire';
import { acknowledgesData, finInDoubt } from '../fallback.ts';
import { findOption } from './parse.ts';

/** Notes the subflow's own window. As in TCP, a segment that acknowledges nothing new can only widen it. */
function noteWindow({ mptcp, snd_wscale, snd_nxt }: TcpSock, { th }: SkBuff): void {
  const end = seqAdd(th.ack_seq, th.window << snd_wscale);
  if (th.ack_seq === mptcp.wnd_ack) {
    mptcp.wnd_end = seqMax(mptcp.wnd_end, end);
  } else if ((mptcp.wnd_ack === null || after(th.ack_seq, mptcp.wnd_ack)) && !after(th.ack_seq, snd_nxt)) {
    mptcp.wnd_ack = th.ack_seq;
    mptcp.wnd_end = end;
  }
}

/** Keepalive takes a DATA_ACK for a sign of life, and also what comes where there can be none. */
function heardWithoutDataAck(meta_sk: TcpSock): void {
  meta_sk.rcv_tstamp = now();
  meta_sk.icsk_probes_out = 0;
}

export const mptcpHandleOptions = (k: Kernel) => ({
  /** False if the subflow has been closed over it, or is being reset. Under the subflow's lock. */
  mptcp_handle_options(sub_sk: TcpSock, skb: SkBuff): boolean {
    const { mptcp, rx_opt } = sub_sk;
    if (skb.th.flags & TCPHDR_RST) {
      k.takeResetOptions(sub_sk, skb);
      return false;
    }
    mptcp.last_heard = now();
    noteWindow(sub_sk, skb);
    if (skb.len > 0 || sub_sk.mpcb.infinite_sk) heardWithoutDataAck(sub_sk.meta_sk);
    mptcp.pf = mptcp.include_mpc = mptcp.mpc_with_data = false;
    // Data may lose its options to a middlebox that merely splits it.
    if (rx_opt.mptcp || skb.len === 0) mptcp.options_pass = rx_opt.mptcp !== undefined;
    if (finInDoubt(sub_sk) && (mptcp.fin_probed || !mptcp.mptcp_ack_timer.pending))
      mptcp.close_work.queue_work();
    if (mptcp.pre_established) k.joinConfirmed(sub_sk);
    if (rx_opt.mptcp) for (const option of rx_opt.mptcp) k.handleOption(sub_sk, skb, option);
    if (rx_opt.saw_signal && findOption(rx_opt, 'ADD_ADDR'))
      k.withMeta(sub_sk.meta_sk, () => k.mptcp_path_array_check(sub_sk.meta_sk));
    return sub_sk.sk_state !== 'CLOSE';
  },

  handleOption(sub_sk: TcpSock, skb: SkBuff, option: MptcpOption): void {
    const { meta_sk, mpcb } = sub_sk;
    const mapping = mappingIn(option, 0);
    const mismatch = mapping && k.checksumMismatch(sub_sk, mapping);
    if (mismatch) return k.mptcp_send_reset(sub_sk, mismatch, 'MPTCP-specific error');
    switch (option.subtype) {
      case 'DSS':
        if (option.data_ack !== null && acknowledgesData(sub_sk, skb)) sub_sk.mptcp.fully_established = true;
        return k.handleDss(sub_sk, option, skb.th.window << sub_sk.snd_wscale, skb);
      case 'MP_JOIN':
        // The third ACK is repeated until it is answered.
        return k.tcp_send_delayed_ack(sub_sk);
      case 'ADD_ADDR':
        return k.withMeta(meta_sk, () => {
          if (k.takeAnnouncement(sub_sk, option)) k.mptcp_handle_add_addr(meta_sk, option);
        });
      case 'REMOVE_ADDR':
        return k.withMeta(meta_sk, () => k.mptcp_handle_rem_addr(meta_sk, option.addr_ids));
      case 'MP_PRIO':
        for (const other of mpcb.connection_list) {
          const named = option.addr_id === null ? other === sub_sk : other.mptcp.rem_id === option.addr_id;
          if (named) other.mptcp.rcv_low_prio = option.backup;
        }
        return k.withMeta(meta_sk, () => k.mptcp_push_pending_frames(meta_sk));
      case 'MP_FAIL':
        return k.withMeta(meta_sk, () =>
          k.mptcp_mp_fail_rcvd(sub_sk, Number(BigInt.asIntN(32, option.data_seq))),
        );
      case 'MP_FASTCLOSE':
        if (option.receiver_key !== mpcb.loc.key)
          return report('drop', 'MP_FASTCLOSE with a wrong key', sub_sk, skb.id);
        return k.withMeta(meta_sk, () => k.mptcp_fastclose_rcvd(sub_sk));
      case 'MP_CAPABLE':
        return heardWithoutDataAck(meta_sk);
      case 'MP_TCPRST':
    }
  },

  /** An ordinary mapping is left for when its data is in order. All else in a DSS acts now. */
  handleDss(sub_sk: TcpSock, { data_ack, mapping, wide }: Dss, window: number, skb?: SkBuff): void {
    const { meta_sk, mpcb } = sub_sk;
    if (mapping) mpcb.use_64bit_ack = typeof wide?.data_seq === 'bigint';
    if (data_ack !== null) {
      k.withMeta(meta_sk, () => {
        if (!mpcb.infinite_mapping_snd) k.mptcp_data_ack(meta_sk, data_ack, window);
      });
    }
    if (mapping?.data_len === 0) {
      // The ACK that agrees to MPTCP cannot also end it.
      if (!findOption(sub_sk.rx_opt, 'MP_CAPABLE')) k.infiniteMappingReceived(sub_sk, mapping);
    } else if (mapping?.data_fin && (mapping.data_len > 1 || k.verifyDataFin(sub_sk, mapping))) {
      const combined = skb !== undefined && (skb.th.flags & TCPHDR_FIN) !== 0;
      const pure = !combined && !skb?.len;
      mpcb.dfin_combined ||= combined;
      k.noteDataFin(sub_sk, seqAdd(mapping.data_seq, mapping.data_len - 1), pure);
    }
  },

  /** A DATA_FIN goes to the meta at once, unless the design queues it. */
  noteDataFin(sub_sk: TcpSock, data_seq: number, pure: boolean): void {
    k.withMeta(sub_sk.meta_sk, () => k.dataFinReceived(sub_sk, data_seq, pure));
  },
});
