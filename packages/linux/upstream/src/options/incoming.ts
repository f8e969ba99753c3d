// What the options of a subflow's segment do to the connection. Softirq, under the subflow's lock.

import { sk_stream_memory_free, type SkBuff } from '@lab/kernel';
import { tcp_receive_window, type TcpSock } from '@lab/tcp';
import { type AddAddr, addAddrHmac, type Dss, seqAdd, seqDiff } from '@lab/wire';
import { mptcp_expand_seq } from '../data-seq.ts';
import { MptcpExt } from '../ext.ts';
import { mptcp_data_lock, mptcp_data_unlock } from '../locks.ts';
import { MPTCP_INC_STATS } from '../mib.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import { mptcp_subflow_ctx } from '../subflow-context.ts';
import { sameBytes } from '../subflow/join.ts';
import type { Upstream } from '../upstream.ts';
import type { MptcpOptionsReceived } from './parse.ts';

/** The mapping that a segment has: in a DSS, or in the MP_CAPABLE that goes with a client's first data. */
function mappingOf(msk: MptcpSock, { capable, dss }: MptcpOptionsReceived): MptcpExt | null {
  if (capable?.data)
    return Object.assign(new MptcpExt(1, 1, capable.data.data_len), { csum: capable.data.csum });
  if (!dss?.mapping) return null;
  const { data_seq, subseq, data_len, data_fin, csum } = dss.mapping;
  const start = mptcp_expand_seq(msk.remote_key, msk.ack_seq, data_seq, dss.wide?.data_seq);
  const ext = new MptcpExt(start, subseq, Math.max(0, data_len - Number(data_fin)));
  return Object.assign(ext, {
    data_fin,
    csum,
    infinite_map: data_len === 0,
    dsn64: typeof dss.wide?.data_seq === 'bigint',
  });
}

export const mskIncoming = (k: Upstream) => ({
  /** Acts on a segment's options, and attaches its mapping to it. False if the subflow has been reset over them. */
  mptcp_incoming_options(ssk: TcpSock, skb: SkBuff): boolean {
    const msk = mptcp_subflow_ctx(ssk).conn;
    if (msk.fallback_done) return k.takePlainSegment(ssk, skb);
    const received = k.mptcp_get_options(skb);
    if (!k.check_fully_established(ssk, skb, received)) return ssk.sk_state !== 'CLOSE';
    if (Object.keys(received).length === 0 || received.dss)
      mptcp_subflow_ctx(ssk).isPeerPlain = !received.dss;
    k.takeSignals(ssk, received);

    const ext = mappingOf(msk, received);
    if (received.dss && received.dss.data_ack !== null) k.ack_update_msk(msk, ssk, skb, received.dss);
    if (skb.len > 0) {
      k.rwin_update(msk, ssk, skb);
      skb.extensions = ext;
    } else if (ext?.data_fin && ext.data_len === 0 && msk.rcv_data_fin_seq === null) {
      msk.rcv_data_fin_seq = ext.data_seq;
      k.mptcp_schedule_work(msk);
    }
    return true;
  },

  /** Linux no longer reads options after a fallback. So it would not see that a peer which has not followed repeats data. */
  takePlainSegment(ssk: TcpSock, skb: SkBuff): boolean {
    const { conn: msk, ssn_offset } = mptcp_subflow_ctx(ssk);
    const ext =
      msk.can_ack && skb.len > 0 && msk.rcv_data_fin_seq === null
        ? mappingOf(msk, k.mptcp_get_options(skb))
        : null;
    const lead = msk.ack_seq - seqDiff(ssk.copied_seq, ssn_offset);
    const isInStep = !ext?.data_len || ((ext.data_seq - ext.subflow_seq - lead) | 0) === 0;
    if (isInStep) k.takePlainAck(msk, ssk);
    else k.mptcp_subflow_reset(ssk, 'after a fallback, a mapping is out of step with the stream');
    return isInStep;
  },

  /** After a fallback there are no DATA_ACKs, and any ACK may have made room. */
  takePlainAck(msk: MptcpSock, ssk: TcpSock): void {
    mptcp_data_lock(msk);
    if (sk_stream_memory_free(ssk)) k.__mptcp_check_push(msk, ssk);
    k.__mptcp_data_acked(msk);
    mptcp_data_unlock(msk);
  },

  /** The peer's first segment shows whether our last step has arrived, and whether options get through. False ends the matter. */
  check_fully_established(ssk: TcpSock, skb: SkBuff, { dss, add_addr, join }: MptcpOptionsReceived): boolean {
    const subflow = mptcp_subflow_ctx(ssk);
    const msk = subflow.conn;
    const isFirst = skb.cb.seq === seqAdd(subflow.ssn_offset, 1);
    if (!subflow.fully_established) {
      // A client's first segment may have been overtaken, and the one in hand will be kept until that has come.
      if (!isFirst && !subflow.mp_join) return true;
      const knowsKeys = (dss && dss.data_ack !== null) || (add_addr && (!add_addr.echo || subflow.mp_join));
      if (!knowsKeys || !isFirst) {
        if (subflow.mp_join || !k.mptcp_try_fallback(ssk, 'the first answer has no DSS'))
          k.mptcp_subflow_reset(ssk, 'the first answer on a subflow has no DSS');
        return false;
      }
      subflow.fully_established = msk.fully_established = true;
    } else if (join && isFirst && skb.cb.seq === skb.cb.end_seq && subflow.mp_join && !subflow.request_join) {
      k.tcp_send_ack(ssk);
    }

    if (subflow.pm_notified || subflow.disposable) return true;
    subflow.pm_notified = true;
    if (subflow.mp_join) {
      k.clear_3rdack_retransmission(ssk);
      k.mptcp_pm_subflow_established(msk);
    } else k.mptcp_pm_fully_established(msk);
    return true;
  },

  /** The options that are about the connection and its paths, and not about data. */
  takeSignals(ssk: TcpSock, { fastclose, add_addr, rm_addr, prio, fail, rst }: MptcpOptionsReceived): void {
    const msk = mptcp_subflow_ctx(ssk).conn;
    if (fastclose?.receiver_key === msk.local_key.key) {
      MPTCP_INC_STATS(msk, 'MPFastcloseRx');
      msk.rcv_fastclose = true;
      k.mptcp_schedule_work(msk);
    }
    if (add_addr) k.takeAddAddr(msk, add_addr);
    if (rm_addr) k.mptcp_pm_rm_addr_received(msk, rm_addr.addr_ids);
    if (prio) k.mptcp_pm_mp_prio_received(ssk, prio.backup);
    if (fail) k.mptcp_pm_mp_fail_received(ssk);
    if (rst) MPTCP_INC_STATS(msk, 'MPRstRx');
  },

  /** An announcement counts only with the right HMAC. An echo has none. */
  takeAddAddr(msk: MptcpSock, option: AddAddr): void {
    const { hmac, addr_id: id, address: addr } = option;
    if (hmac && !sameBytes(hmac, addAddrHmac(msk.remote_key.key, msk.local_key.key, option))) return;
    const info = { id, addr, port: option.port ?? 0 };
    if (option.echo) {
      k.mptcp_pm_add_addr_echoed(msk, info);
      k.mptcp_pm_del_add_timer(msk, info);
    } else k.mptcp_pm_add_addr_received(msk, info);
    MPTCP_INC_STATS(msk, option.echo ? 'EchoAdd' : 'AddAddr');
    if (info.port) MPTCP_INC_STATS(msk, 'PortAdd');
  },

  /** Takes a DATA_ACK, and the window that starts there. Takes the data lock, whether or not a task owns the msk. */
  ack_update_msk(msk: MptcpSock, ssk: TcpSock, skb: SkBuff, { data_ack, wide }: Dss): void {
    mptcp_data_lock(msk);
    const claimed = mptcp_expand_seq(msk.local_key, msk.snd_una, data_ack as number, wide?.data_ack);
    const acked = claimed > msk.snd_nxt ? msk.snd_una : claimed;
    msk.wnd_end = Math.max(msk.wnd_end, acked + (skb.th.window << ssk.snd_wscale));
    if (msk.wnd_end > msk.snd_nxt) k.__mptcp_check_push(msk, ssk);
    if (acked > msk.snd_una) {
      msk.snd_una = acked;
      k.__mptcp_data_acked(msk);
    }
    mptcp_data_unlock(msk);
  },

  /** The peer may use a window that another subflow has offered, so TCP must not take this segment for too early. */
  rwin_update(msk: MptcpSock, ssk: TcpSock, skb: SkBuff): void {
    const subflow = mptcp_subflow_ctx(ssk);
    if (skb.len < tcp_receive_window(ssk) || msk.rcv_wnd_sent <= subflow.rcv_wnd_sent) return;
    ssk.rcv_wnd += msk.rcv_wnd_sent - subflow.rcv_wnd_sent;
    subflow.rcv_wnd_sent = msk.rcv_wnd_sent;
  },
});
