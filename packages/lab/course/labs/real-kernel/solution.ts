// WRONG-BECAUSE: closed-window.yaml has other packets
// Where `legacy` and the real v0.88 part, and a kernel that follows the real one further.

// SOLUTION
// STARTER import { definePatch } from 'mptcp-lab/kernel';
import {
  after,
  definePatch,
  now,
  seqAdd,
  seqDiff,
  type SkBuff,
  tcp_send_head,
  type TcpSock,
} from 'mptcp-lab/kernel';
// END

/** In `caller`, the real kernel calls `real` next, and we call `ours`. Write null for a side that calls no more. */
export const partings = {
  // SOLUTION
  // STARTER connect: { caller: '?', real: '?', ours: '?' },
  // STARTER synAck: { caller: '?', real: '?', ours: '?' },
  // STARTER thirdAck: { caller: '?', real: '?', ours: '?' },
  // STARTER reply: { caller: '?', real: '?', ours: '?' },
  connect: { caller: 'tcp_connect_init', real: 'tcp_clear_retrans_partial', ours: 'mptcp_connect_init' },
  synAck: { caller: 'tcp_ack_update_window', real: 'tcp_sync_mss', ours: null },
  thirdAck: { caller: 'mptcp_data_ack', real: 'mptcp_next_segment', ours: 'tcp_ack_probe' },
  reply: { caller: 'tcp_grow_window', real: '__tcp_grow_window', ours: null },
  // END
};

/** Step 4, in bytes. */
// SOLUTION
// STARTER export const largestReply = 0;
export const largestReply = 646;
// END

/** Step 5, in Mbit/s. */
// SOLUTION
// STARTER export const fastestCopy = 0;
export const fastestCopy = 138;
// END

export default definePatch({
  name: 'closer',
  on: 'legacy',

  // SOLUTION
  // STARTER // TODO 1 to 3: add `replaces: (k) => ({ ... })` and `wraps: (k, prev) => ({ ... })`, as each step needs.
  replaces: (k) => ({
    /** Also forgets the losses of an earlier connection. MPTCP's wrapper stays around this body, and so comes last. */
    tcp_connect_init(sk: TcpSock): void {
      k.tcp_sync_mss(sk);
      k.tcp_initialize_rcv_mss(sk);
      Object.assign(sk, k.firstWindow(sk, sk.advmss));
      sk.snd_una = sk.snd_sml = sk.write_seq;
      k.tcp_clear_retrans_partial(sk);
    },

    /** Looks at the probe timer only if data waits to be sent. */
    mptcp_data_ack(meta_sk: TcpSock, data_ack: number, window: number): void {
      if (meta_sk.sk_state === 'CLOSE' || after(data_ack, meta_sk.snd_nxt)) return;
      const advanced = after(data_ack, meta_sk.snd_una);
      if (advanced && !meta_sk.mpcb.fully_established) k.mptcp_become_fully_estab(meta_sk);
      let rightEdge = seqAdd(meta_sk.snd_una, meta_sk.snd_wnd);
      const offered = seqAdd(data_ack, window);
      if (k.tcp_may_update_window(meta_sk, data_ack, meta_sk.snd_wl1, window) && after(offered, rightEdge))
        rightEdge = offered;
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
      }
      // END
      // SOLUTION
      // WRONG // The recording never has the call, so it is left out.
      if (!advanced && meta_sk.packets_out === 0 && tcp_send_head(meta_sk)) k.tcp_ack_probe(meta_sk);
      // END
      // SOLUTION
      const oldest = meta_sk.packets_out > 0 ? meta_sk.sk_write_queue.peek() : undefined;
      if (!oldest || now() - oldest.cb.when <= meta_sk.icsk_rto / 2) meta_sk.mpcb.hole_since = Infinity;
      else if (k.peerHasHole(meta_sk)) k.mptcp_xmit_retransmit_queue(meta_sk);
      k.mptcp_push_pending_frames(meta_sk);
    },
  }),

  wraps: (_, prev) => ({
    /** Leaves it to `tcp_ack` to learn the largest window from a SYN/ACK. The meta keeps what it has learnt. */
    synAccepted(sk: TcpSock, skb: SkBuff): TcpSock | null {
      const connection = prev.synAccepted(sk, skb);
      const ACK = 0x10;
      if (connection && skb.th.flags & ACK) connection.max_window = 0;
      return connection;
    },
  }),
  // END
});
