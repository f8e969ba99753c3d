// The DATA_ACK, which frees the meta's data, and the window that all subflows share (RFC 6824, 3.3.2 and 3.3.4).

import { type Kernel, now, type SkBuffHead, type SockState } from '@lab/kernel';
import { tcp_wnd_end, type TcpSock, trimBefore } from '@lab/tcp';
import { after, seqAdd, seqDiff, seqMax } from '@lab/wire';

const FIN_SENT: readonly SockState[] = ['FIN_WAIT1', 'CLOSING', 'LAST_ACK'];

/** Frees what lies before a sequence number, and returns how many skbs that was. */
function freeBefore(queue: SkBuffHead, seq: number): number {
  let freed = 0;
  for (let skb; (skb = queue.peek()); freed++) {
    if (after(skb.cb.end_seq, seq)) {
      trimBefore(skb, seq);
      break;
    }
    queue.eat(skb, 0);
  }
  return freed;
}

export const mptcpDataAck = (k: Kernel) => ({
  /** Processes a DATA_ACK and its window. Subflows overtake each other, so neither edge moves back. Meta locked. */
  mptcp_data_ack(meta_sk: TcpSock, data_ack: number, window: number): void {
    if (meta_sk.sk_state === 'CLOSE' || after(data_ack, meta_sk.snd_nxt)) return;
    const advanced = after(data_ack, meta_sk.snd_una);
    if (advanced && !meta_sk.mpcb.fully_established) k.mptcp_become_fully_estab(meta_sk);
    let rightEdge = tcp_wnd_end(meta_sk);
    if (k.tcp_may_update_window(meta_sk, data_ack, meta_sk.snd_wl1, window))
      rightEdge = seqMax(rightEdge, seqAdd(data_ack, window));
    if (advanced) {
      meta_sk.bytes_acked += seqDiff(data_ack, meta_sk.snd_una);
      meta_sk.snd_una = data_ack;
    }
    meta_sk.snd_wnd = seqDiff(rightEdge, meta_sk.snd_una);
    meta_sk.max_window = Math.max(meta_sk.max_window, window);
    meta_sk.icsk_probes_out = 0;
    meta_sk.rcv_tstamp = now();

    if (advanced) {
      k.mptcp_clean_rtx_queue(meta_sk);

      if (meta_sk.sk_state !== 'ESTABLISHED') k.mptcp_rcv_state_process(meta_sk);
      if (meta_sk.SOCK_NOSPACE) meta_sk.sk_write_space(meta_sk);
    } else if (meta_sk.packets_out === 0) {
      k.tcp_ack_probe(meta_sk);
    }
    const oldest = meta_sk.packets_out > 0 ? meta_sk.sk_write_queue.peek() : undefined;
    if (!oldest || now() - oldest.cb.when <= meta_sk.icsk_rto / 2) meta_sk.mpcb.hole_since = Infinity;
    else if (k.peerHasHole(meta_sk)) k.mptcp_xmit_retransmit_queue(meta_sk);
    k.mptcp_push_pending_frames(meta_sk);
  },

  /** Frees what the peer's meta has, from the write queue and from the reinject queue. After the DATA_FIN, subflows close. */
  mptcp_clean_rtx_queue(meta_sk: TcpSock): void {
    const { mpcb, snd_una } = meta_sk;
    meta_sk.packets_out -= freeBefore(meta_sk.sk_write_queue, snd_una);
    freeBefore(mpcb.reinject_queue, snd_una);
    mpcb.snd_high_order.follow(snd_una);
    meta_sk.icsk_retransmits = meta_sk.icsk_backoff = 0;
    if (snd_una === meta_sk.write_seq && FIN_SENT.includes(meta_sk.sk_state)) k.finishSending(meta_sk);
    k.tcp_rearm_rto(meta_sk);
  },
});
