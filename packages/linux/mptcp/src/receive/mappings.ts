// Matching a subflow's data with its mappings (RFC 6824, sections 3.3.1 and 3.6).
//
// A mapping need not ride on the first segment that it covers: middleboxes split and merge segments. So the
// receive queue is scanned as it grows, and its bytes are judged range by range. The `receive` designs move them.

import { type Kernel, report, skb_checksum, type SkBuff } from '@lab/kernel';
import { tcp_full_space, type TcpSock } from '@lab/tcp';
import {
  after,
  before,
  csum_block_add,
  dssChecksum,
  type DssMapping,
  mappingIn,
  type MptcpOption,
  readMptcpOption,
  seqAdd,
  seqDiff,
  seqMax,
  seqMin,
  TCPHDR_PSH,
} from '@lab/wire';
import { receiverMayFallBack } from '../fallback.ts';
import { type Mapping, mptcp_sk_can_send_ack, type MptcpTcpSock, type ReadyRange } from '../subflow.ts';

/** How much data a subflow holds for a mapping that may never come, and how much it may throw away in all. */
const MAX_UNMAPPED = 65536;
const TOO_MUCH_UNMAPPED = 'too much data came without a mapping';

const dataEnd = (skb: SkBuff): number => seqAdd(skb.cb.seq, skb.len);

const isInfinite = ({ infinite, validated }: MptcpTcpSock): boolean =>
  infinite !== null && !before(validated, infinite.start);

const isMapped = (mptcp: MptcpTcpSock): boolean =>
  isInfinite(mptcp) || (mptcp.mappings.length > 0 && !after(mptcp.mappings[0].start, mptcp.validated));

export const holdsUnmappedData = (mptcp: MptcpTcpSock): boolean =>
  mptcp.validated !== mptcp.scanned && !isMapped(mptcp);

function judge(mptcp: MptcpTcpSock, end: number, offset: number | null, infinite = false): ReadyRange {
  const range = { end, offset, infinite, unverified: undefined };
  mptcp.ready.push(range);
  mptcp.validated = end;
  while (mptcp.mappings.length > 0 && !after(mptcp.mappings[0].end, end)) mptcp.mappings.shift();
  return range;
}

export const mptcpMappings = (k: Kernel) => ({
  /** Looks for mappings in the new part of the receive queue, and judges as much data as it can. Subflow locked. */
  scanReceiveQueue(sub_sk: TcpSock): void {
    const { mptcp, sk_receive_queue: queue } = sub_sk;
    const first = queue.search((skb) => !before(skb.cb.seq, mptcp.scanned));
    for (let index = first, skb; (skb = queue.at(index)); index++) {
      mptcp.scanned = dataEnd(skb);
      if (skb.cb.dss_off !== 0) k.mptcp_detect_mapping(sub_sk, skb);
    }
    while (mptcp.validated !== mptcp.scanned && !sub_sk.sk_err) {
      if (!k.mptcp_prevalidate_skb(sub_sk)) return;
      if (mptcp.validated !== mptcp.scanned && isMapped(mptcp) && !k.mptcp_validate_mapping(sub_sk)) return;
      k.takeJudgedData(sub_sk);
    }
  },

  /** Data has been judged, and the next may depend on how its checksum turns out. Here that is verified at once. */
  takeJudgedData(sub_sk: TcpSock): void {
    k.verifyRange(sub_sk, sub_sk.mptcp.ready.at(-1));
  },

  /** Notes the mapping in a segment's header, unless it is known already. One that contradicts another is fatal. */
  mptcp_detect_mapping(sub_sk: TcpSock, skb: SkBuff): void {
    const { mptcp, mpcb } = sub_sk;
    const dss = mappingIn(
      readMptcpOption(skb.head, skb.cb.dss_off) as MptcpOption,
      mpcb.rcv_idsn,
    ) as DssMapping;
    const start = seqAdd(mptcp.rcv_isn, dss.subseq);
    const end = seqAdd(start, dss.data_len - Number(dss.data_fin));
    const last = mptcp.mappings.at(-1);
    if (!after(end, start) || !after(end, mptcp.validated)) return;
    if (last && before(start, last.end)) {
      const known = mptcp.mappings.find((other) => before(start, other.end) && after(end, other.start));
      if (known && (known.start !== start || known.end !== end || known.dss.data_seq !== dss.data_seq))
        k.mptcp_send_reset(sub_sk, 'a mapping contradicts an earlier one', 'MPTCP-specific error');
      return;
    }

    if (mptcp.infinite && !before(start, mptcp.infinite.start)) {
      const agrees = seqDiff(dss.data_seq, start) === mptcp.infinite.offset;
      if (!agrees)
        k.mptcp_send_reset(sub_sk, 'a mapping contradicts the infinite one', 'MPTCP-specific error');
      return;
    }
    if (seqDiff(dss.data_seq, mpcb.rcv_idsn) !== dss.subseq) mpcb.rcv_contiguous = false;
    mptcp.dfin_mapped ||= dss.data_fin;
    mptcp.mappings.push({ start, end, dss });
  },

  /** Sees whether the next data is mapped. If not: falls back, throws it away, or holds it and returns false. */
  mptcp_prevalidate_skb(sub_sk: TcpSock): boolean {
    const { mptcp, mpcb, meta_sk } = sub_sk;
    if (isMapped(mptcp)) {
      if (!mpcb.fully_established && !mpcb.infinite_sk)
        k.withMeta(meta_sk, () => k.mptcp_become_fully_estab(meta_sk));
      return true;
    }
    const held = seqDiff(mptcp.scanned, mptcp.validated);
    const next = mptcp.mappings.at(0)?.start ?? mptcp.infinite?.start;
    // The rest of a segment that was split would have come by the end of a write, or within one MSS.
    const pushed = (sub_sk.sk_receive_queue.peek_tail() as SkBuff).cb.tcp_flags & TCPHDR_PSH;
    const overdue = next !== undefined || pushed || sub_sk.SOCK_DONE || held > sub_sk.advmss;

    if (overdue && receiverMayFallBack(sub_sk, held)) {
      k.assumeInfiniteMapping(sub_sk, 'data came without a mapping');
      return true;
    }
    if (next !== undefined) {
      report('drop', 'data came without a mapping', sub_sk);
      mpcb.rcv_contiguous = false;
      const end = seqMin(next, mptcp.scanned);
      mptcp.discarded += seqDiff(end, mptcp.validated);
      judge(mptcp, end, null);
      if (mptcp.discarded > MAX_UNMAPPED && !mptcp.send_mp_fail && !mptcp.infinite)
        k.failSubflow(sub_sk, TOO_MUCH_UNMAPPED);
      return true;
    }
    if (held > Math.min(MAX_UNMAPPED, tcp_full_space(meta_sk))) {
      k.mptcp_send_reset(sub_sk, TOO_MUCH_UNMAPPED, 'middlebox interference');
    } else if (!mptcp.mptcp_ack_timer.pending) {
      k.startAckTimer(sub_sk);
    }
    return false;
  },

  /** Passes the next mapping, once all its data is here. False if some is still to come. */
  mptcp_validate_mapping(sub_sk: TcpSock): boolean {
    const { mptcp, mpcb } = sub_sk;
    if (mptcp.infinite && isInfinite(mptcp)) {
      judge(mptcp, (mptcp.infinite.start = mptcp.scanned), mptcp.infinite.offset, true);
      return true;
    }
    const [mapping] = mptcp.mappings;
    if (after(mapping.end, mptcp.scanned)) return false;
    const whole = mapping.start === mptcp.validated;
    const good = whole && !mptcp.send_mp_fail;
    if (!good) mpcb.rcv_contiguous = false;
    const range = judge(mptcp, mapping.end, good ? seqDiff(mapping.dss.data_seq, mapping.start) : null);
    if (good && mpcb.dss_csum) range.unverified = mapping;
    return true;
  },

  /** Has a range thrown away if its checksum is wrong. */
  verifyRange(sub_sk: TcpSock, range: ReadyRange | undefined): void {
    if (!range?.unverified) return;
    if (!k.mptcp_verif_dss_csum(sub_sk, range.unverified)) {
      range.offset = null;
      sub_sk.mpcb.rcv_contiguous = false;
    }
    range.unverified = undefined;
  },

  /** Whether a mapping's data is what was sent. */
  mptcp_verif_dss_csum(sub_sk: TcpSock, { start, end, dss }: Mapping): boolean {
    const { mpcb, sk_receive_queue: queue } = sub_sk;
    const first = queue.search((skb) => after(dataEnd(skb), start));
    let sum = 0;
    for (let index = first, skb; (skb = queue.at(index)) && before(skb.cb.seq, end); index++) {
      const from = seqMax(start, skb.cb.seq);
      const part = skb_checksum(skb, seqDiff(from, skb.cb.seq), seqDiff(seqMin(end, dataEnd(skb)), from));
      sum = csum_block_add(sum, part, seqDiff(from, start));
    }
    if (dss.csum === dssChecksum(dss, mpcb.rcv_high_order.of(dss.data_seq), sum)) return true;

    report('drop', 'bad DSS checksum', sub_sk);
    k.failSubflow(sub_sk, 'bad DSS checksum', dss.data_seq);
    return false;
  },

  /** The same for a DATA_FIN that has no data. */
  verifyDataFin(sub_sk: TcpSock, dss: DssMapping): boolean {
    const { mpcb } = sub_sk;
    if (!mpcb.dss_csum || dss.csum === dssChecksum(dss, mpcb.rcv_high_order.of(dss.data_seq), 0)) return true;
    report('drop', 'bad DSS checksum', sub_sk);
    mpcb.rcv_contiguous = false;
    if (!sub_sk.mptcp.infinite) k.failSubflow(sub_sk, 'bad DSS checksum', dss.data_seq);
    return false;
  },

  /** The path spoils mappings. MP_FAIL goes on a RST, or asks the peer to fall back if there is no other subflow. */
  failSubflow(sub_sk: TcpSock, reason: string, data_seq: number | null = null): void {
    const { mptcp, mpcb } = sub_sk;
    mptcp.send_mp_fail = mptcp.has_failed = true;
    const hasOthers = mpcb.connection_list.some(
      (other) => other !== sub_sk && mptcp_sk_can_send_ack(other) && !other.SOCK_DONE,
    );
    // A peer that falls back resumes where MP_FAIL says, so that must not lie beyond a hole.
    mptcp.fail_seq = hasOthers || mpcb.rcv_contiguous ? data_seq : null;
    if (hasOthers) return k.mptcp_send_reset(sub_sk, reason, 'middlebox interference');
    k.tcp_enter_quickack_mode(sub_sk);
    k.startAckTimer(sub_sk);
  },
});
