// Falling back after the handshake (RFC 6824, section 3.6). One subflow is left, and an infinite mapping makes its
// bytes the connection's. Each direction falls back by itself, and MPTCP never resumes.
//
// A receiver may take unmapped data for the stream's next bytes only if the sender cannot have put anything else on
// the subflow. So that is allowed only early on, and early on a sender never sends the same data twice there.

import { type Kernel, report, type SkBuff } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { after, type DssMapping, seqAdd, seqDiff, seqMax, TCPHDR_SYN } from '@lab/wire';
import { mptcp_sk_can_send } from './subflow.ts';

/** The most that a sender can have in flight before any DATA_ACK reaches it. */
const EARLY = 65535;

/** Whether a segment acknowledges more than the subflow's SYN. */
export const acknowledgesData = ({ mptcp }: TcpSock, skb: SkBuff): boolean =>
  skb.cb.ack_seq !== seqAdd(mptcp.snt_isn, 1);

export function senderMayFallBack({ mpcb, meta_sk }: TcpSock): boolean {
  return !mpcb.joined && mpcb.snd_contiguous && meta_sk.bytes_acked <= EARLY;
}

/** `held` is how much of what it has received is unmapped. */
export function receiverMayFallBack({ mpcb, mptcp, bytes_received }: TcpSock, held: number): boolean {
  if (mpcb.joined || !mpcb.rcv_contiguous || mptcp.infinite) return false;
  // What lies beyond a mapping with a DATA_FIN is not the stream's.
  if (held > 0 && mptcp.dfin_mapped) return false;
  return mpcb.infinite_mapping_snd !== null || bytes_received - held <= EARLY;
}

/** Whether the last word on a subflow that has had its FIN came without options, and before any DATA_FIN. */
export const finInDoubt = ({ SOCK_DONE, mptcp, meta_sk }: TcpSock): boolean =>
  SOCK_DONE && !mptcp.options_pass && !mptcp.infinite && !meta_sk.SOCK_DONE && meta_sk.sk_state !== 'CLOSE';

export const mptcpFallback = (k: Kernel) => ({
  /**
   * Looks at an ACK without any option. It shows that the peer gets or sends none if it is for a subflow's data and no
   * DATA_ACK has come for that, or if it answers the meta's timer. A join cannot fall back. Under the subflow's lock.
   */
  mptcp_fallback_infinite(sub_sk: TcpSock, skb: SkBuff): void {
    const { meta_sk, mpcb, mptcp } = sub_sk;
    if (mpcb.infinite_sk === sub_sk) return;
    if (sub_sk.rx_opt.mptcp || skb.len > 0 || skb.th.flags & TCPHDR_SYN) return;
    const unconfirmed = !mptcp.fully_established && acknowledgesData(sub_sk, skb) && !mpcb.dfin_acked;
    k.withMeta(meta_sk, () => {
      const asked = meta_sk.icsk_retransmits > 0 || meta_sk.icsk_probes_out > 0;
      if ((unconfirmed || asked) && senderMayFallBack(sub_sk))
        k.fallBackSending(sub_sk, 'an ACK came without a DATA_ACK');
      else if (unconfirmed && mptcp.slave_sk && mptcp_sk_can_send(sub_sk))
        k.withSubflow(sub_sk, () =>
          k.mptcp_send_reset(
            sub_sk,
            "a join's data was acknowledged without a DATA_ACK",
            'middlebox interference',
          ),
        );
    });
  },

  /** Picks the subflow that will be the only one. False if another has been picked. */
  chooseLastSubflow(sub_sk: TcpSock, reason: string): boolean {
    const { mpcb } = sub_sk;
    if (!mpcb.infinite_sk) report('fallback', reason, sub_sk);
    return (mpcb.infinite_sk ??= sub_sk) === sub_sk;
  },

  /** The peer cannot use the mappings on its only subflow, and lacks all from `data_seq` on. Meta locked. */
  mptcp_mp_fail_rcvd(sub_sk: TcpSock, data_seq: number): void {
    const infinite = sub_sk.mpcb.infinite_mapping_snd;
    if (k.answerMpFail(sub_sk) && infinite) return;
    if (!infinite) k.mptcp_data_ack(sub_sk.meta_sk, data_seq, 0);
    if (!infinite) return k.fallBackSending(sub_sk, 'the peer sent MP_FAIL', true);
    if (!infinite.rewound) return k.abortConnection(sub_sk.meta_sk, 'data was lost in the fallback');
    if (infinite.cutoff_seq !== null) return;
    // The data that carried the infinite mapping has arrived, but the mapping has not.
    infinite.cutoff_seq = sub_sk.write_seq;
    k.sendSignal(sub_sk, null);
  },

  /** Sends unmapped from now on. With `rewind`, what has no DATA_ACK yet is sent again. Under the meta's lock. */
  fallBackSending(sub_sk: TcpSock, reason: string, rewind = false): void {
    const { meta_sk, mpcb, mptcp } = sub_sk;
    if (mpcb.infinite_mapping_snd || meta_sk.sk_state === 'CLOSE' || !k.chooseLastSubflow(sub_sk, reason))
      return;
    for (const other of mpcb.connection_list) {
      if (other !== sub_sk)
        k.withSubflow(other, () => k.mptcp_send_reset(other, 'the connection has fallen back'));
    }
    mpcb.reinject_queue.purge();
    k.detachDataFin(meta_sk);

    const rewound = rewind || !mpcb.snd_contiguous || mptcp.slave_sk;
    // A FIN that has carried the DATA_FIN stands for it from now on.
    const combined = mptcp.fin_mapping !== null && !mpcb.dfin_acked;
    const subseq = rewound
      ? seqAdd(sub_sk.write_seq, -Number(combined))
      : seqAdd(mptcp.snt_isn, seqDiff(meta_sk.snd_una, mpcb.snd_idsn));
    mpcb.infinite_mapping_snd = { data_seq: meta_sk.snd_una, subseq, cutoff_seq: sub_sk.write_seq, rewound };
    // Any other DATA_FIN is taken back: the subflow's own FIN must now end the stream.
    for (
      let last;
      !combined && (last = meta_sk.sk_write_queue.at(meta_sk.packets_out - 1)) && (rewound || last.len === 0);
    ) {
      meta_sk.packets_out--;
      meta_sk.snd_nxt = last.cb.seq;
    }
    k.inet_csk_clear_xmit_timer(meta_sk);
    k.takeSubflowAck(sub_sk);
  },

  /** After a fallback, the subflow's ACK stands for the DATA_ACK. Under the subflow's lock. */
  mptcp_clean_rtx_infinite(sub_sk: TcpSock): void {
    if (sub_sk.mpcb.infinite_sk === sub_sk) k.withMeta(sub_sk.meta_sk, () => k.takeSubflowAck(sub_sk));
  },

  /** Under the meta's lock. */
  takeSubflowAck(sub_sk: TcpSock): void {
    const { meta_sk, mpcb, snd_una } = sub_sk;
    const infinite = mpcb.infinite_mapping_snd;
    if (!infinite) return;
    if (infinite.cutoff_seq !== null && after(snd_una, infinite.cutoff_seq)) infinite.cutoff_seq = null;
    const data_ack = seqAdd(infinite.data_seq, seqDiff(snd_una, infinite.subseq));
    k.mptcp_data_ack(meta_sk, seqMax(data_ack, meta_sk.snd_una), sub_sk.snd_wnd);
  },

  /** The peer says that it has fallen back. Under the subflow's lock. */
  infiniteMappingReceived(sub_sk: TcpSock, dss: DssMapping): void {
    const { mptcp } = sub_sk;
    const start = seqAdd(mptcp.rcv_isn, dss.subseq);
    const offset = seqDiff(dss.data_seq, start);
    if (!mptcp.infinite) {
      k.fallBackReceiving(sub_sk, start, offset, 'the peer sent an infinite mapping');
      if (mptcp.validated !== mptcp.scanned && !sub_sk.SOCK_DEAD) sub_sk.sk_data_ready(sub_sk);
    } else if (mptcp.infinite.offset !== offset) {
      k.mptcp_send_reset(sub_sk, 'a mapping contradicts the infinite one', 'MPTCP-specific error');
    }
  },

  /** The peer has fallen back without our hearing of it. Under the subflow's lock. */
  assumeInfiniteMapping(sub_sk: TcpSock, reason: string): void {
    const { mptcp, mpcb } = sub_sk;
    mpcb.seamless = mptcp.validated !== mptcp.scanned;
    k.fallBackReceiving(sub_sk, mptcp.validated, seqDiff(mpcb.rcv_idsn, mptcp.rcv_isn), reason);
  },

  /** Needs no mappings from `start` on, and has our own direction follow. */
  fallBackReceiving(sub_sk: TcpSock, start: number, offset: number, reason: string): void {
    const { meta_sk, mpcb, mptcp } = sub_sk;
    if (!k.chooseLastSubflow(sub_sk, reason))
      return k.mptcp_send_reset(sub_sk, 'the connection has fallen back');
    mptcp.infinite = { start, offset };
    mptcp.send_mp_fail = false;
    mpcb.infinite_mapping_rcv = true;
    k.withMeta(meta_sk, () => k.fallBackSending(sub_sk, reason));
  },
});
