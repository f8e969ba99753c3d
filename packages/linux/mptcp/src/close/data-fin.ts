// The DATA_FIN, which ends one direction of a connection (RFC 6824, section 3.3.3). It takes one data sequence number,
// and rides on the last data, on a pure ACK, or on a subflow's FIN.

import { copy_skb_header, type Kernel, RCV_SHUTDOWN, type SkBuff } from '@lab/kernel';
import { tcp_send_head, type TcpSock } from '@lab/tcp';
import { seqAdd, TCPHDR_ACK, TCPHDR_FIN } from '@lab/wire';
import { mptcp_is_data_fin } from '../mptcp-skb.ts';
import { mappingFor } from '../send/write.ts';
import { mptcp_sk_can_send, mptcp_sk_can_send_ack, noteCarrier } from '../subflow.ts';

/** The subflow that the peer's DATA_FIN came on, if we can still answer there. */
function answeringSubflow({ mpcb }: TcpSock): TcpSock | null {
  const { dfin_sk } = mpcb;
  return dfin_sk && mptcp_sk_can_send_ack(dfin_sk) && !dfin_sk.mptcp.pf ? dfin_sk : null;
}

export const mptcpDataFin = (k: Kernel) => ({
  /** Queues a DATA_FIN, on the last segment if that is still unsent and will have a DSS. Under the meta's lock. */
  mptcp_send_fin(meta_sk: TcpSock): void {
    const { mpcb } = meta_sk;
    const mapped = !mpcb.infinite_mapping_snd && !mpcb.master_sk?.mptcp.mpc_with_data;
    const mss = k.mptcp_current_mss(meta_sk);
    mpcb.passive_close = meta_sk.sk_state === 'LAST_ACK';
    if (mapped && tcp_send_head(meta_sk)) {
      const { cb } = meta_sk.sk_write_queue.peek_tail() as SkBuff;
      cb.end_seq = meta_sk.write_seq = seqAdd(meta_sk.write_seq, 1);
    } else {
      k.tcp_queue_skb(meta_sk, k.tcp_init_nondata_skb(meta_sk.write_seq, TCPHDR_ACK | TCPHDR_FIN));
    }
    k.pushMeta(meta_sk, mss);
  },

  /** Gives a DATA_FIN that rides on data a segment of its own, which is yet to be sent. */
  detachDataFin(meta_sk: TcpSock): void {
    const last = meta_sk.sk_write_queue.peek_tail();
    if (!last || last.len === 0 || !mptcp_is_data_fin(last)) return;
    const seq = (last.cb.end_seq = seqAdd(last.cb.seq, last.len));
    if (meta_sk.snd_nxt === meta_sk.write_seq) meta_sk.snd_nxt = seq;
    k.tcp_queue_skb(meta_sk, k.tcp_init_nondata_skb(seq, TCPHDR_ACK | TCPHDR_FIN));
  },

  /** Sends a DATA_FIN without data, on one subflow. After a fallback that subflow's own FIN stands for it. */
  sendDataFin(meta_sk: TcpSock, fin: SkBuff): void {
    const { mpcb } = meta_sk;
    if (mpcb.infinite_mapping_snd) return k.shutSubflow(mpcb.infinite_sk as TcpSock);
    const sub_sk =
      answeringSubflow(meta_sk) ?? mpcb.sched_ops.get_subflow(meta_sk, 0) ?? k.mptcp_select_ack_sock(meta_sk);
    if (!sub_sk) return;
    noteCarrier(sub_sk, fin);
    if (!k.mptcp_combine_dfin(sub_sk, fin)) k.transmitDataFin(sub_sk, fin);
  },

  /** A copy of the meta's empty skb takes no room in the subflow, so it is sent without being queued there. */
  transmitDataFin(sub_sk: TcpSock, fin: SkBuff): void {
    k.withSubflow(sub_sk, () => {
      if (sub_sk.sk_state === 'CLOSE') return;
      const subskb = copy_skb_header(fin);
      subskb.cb.seq = subskb.cb.end_seq = sub_sk.snd_nxt;
      subskb.cb.tcp_flags = TCPHDR_ACK;
      sub_sk.mptcp.signal = { subtype: 'DSS', data_ack: null, mapping: mappingFor(sub_sk.mpcb, fin, 0) };
      k.tcp_transmit_skb(sub_sk, subskb, false);
      sub_sk.mptcp.signal = null;
    });
  },

  /** Sends the DATA_FIN again. Nothing says which path has failed, so it goes on all of them. */
  repeatDataFin({ mpcb }: TcpSock, fin: SkBuff): void {
    for (const sub_sk of mpcb.connection_list.filter(mptcp_sk_can_send_ack)) k.transmitDataFin(sub_sk, fin);
  },

  /** Sends the DATA_FIN on the subflow's own FIN, if no data can need that subflow again. False if it does not. */
  mptcp_combine_dfin(sub_sk: TcpSock, fin: SkBuff): boolean {
    const { meta_sk, mpcb } = sub_sk;
    // Whoever sends the first FIN gets the TIME_WAIT, which is for the end that closed first.
    if (meta_sk.sk_shutdown & RCV_SHUTDOWN && !mpcb.dfin_combined) return false;
    if (meta_sk.snd_una !== fin.cb.seq || !mptcp_sk_can_send(sub_sk) || !k.combinesFins(sub_sk)) return false;
    sub_sk.mptcp.fin_mapping = mappingFor(mpcb, fin, 0);
    k.shutSubflow(sub_sk);
    return true;
  },

  /**
   * A DATA_FIN has come, perhaps ahead of some data, perhaps not for the first time. Under the meta's lock.
   * TCP acknowledges the segment that it came on, unless that was a `pure` ACK.
   */
  dataFinReceived(sub_sk: TcpSock, data_seq: number, pure = true): void {
    const { meta_sk, mpcb } = sub_sk;
    const { rcv_nxt } = meta_sk;
    mpcb.dfin_seq ??= data_seq;
    mpcb.dfin_sk = sub_sk;
    k.checkDataFin(meta_sk);
    if (pure && meta_sk.rcv_nxt === rcv_nxt) k.sendSignal(sub_sk, null);
  },

  /** Ends the stream, if all the data before a known DATA_FIN is here. */
  checkDataFin(meta_sk: TcpSock): void {
    if (meta_sk.mpcb.dfin_seq === meta_sk.rcv_nxt && meta_sk.sk_state !== 'CLOSE') k.mptcp_fin(meta_sk);
  },

  /** The peer's stream has ended. */
  mptcp_fin(meta_sk: TcpSock): void {
    meta_sk.rcv_nxt = seqAdd(meta_sk.rcv_nxt, 1);
    meta_sk.sk_shutdown |= RCV_SHUTDOWN;
    meta_sk.SOCK_DONE = true;
    if (meta_sk.mpcb.dfin_seq !== null) k.acknowledgeDataFin(meta_sk);
    if (meta_sk.sk_state === 'FIN_WAIT2') k.tcp_time_wait(meta_sk);
    else k.tcp_set_state(meta_sk, meta_sk.sk_state === 'FIN_WAIT1' ? 'CLOSING' : 'CLOSE_WAIT');
    k.mptcp_purge_ofo_queue(meta_sk);
    if (!meta_sk.SOCK_DEAD) meta_sk.sk_state_change(meta_sk);
  },

  /** As with a FIN, the ACK waits a little for the application's answer, unless that has been given. */
  acknowledgeDataFin(meta_sk: TcpSock): void {
    const sub_sk = answeringSubflow(meta_sk) ?? k.mptcp_select_ack_sock(meta_sk);
    if (!sub_sk) return;
    if (meta_sk.sk_state !== 'ESTABLISHED') return k.sendSignal(sub_sk, null);
    k.withSubflow(sub_sk, () => {
      sub_sk.icsk_ack.pingpong = true;
      // TCP is about to look whether the segment in hand needs an ACK.
      if (sub_sk.mptcp.dfin_in_hand) sub_sk.icsk_ack.pending = true;
      else k.tcp_send_delayed_ack(sub_sk);
    });
  },
});
