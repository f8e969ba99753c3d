// DSS storage, before: a queued segment keeps its DSS, ready for the wire, in the headroom just below its data.
// That is where the end of the TCP header will be. But `pskb_copy` copies no headroom, so TCP must be taught to.

import {
  branch,
  copy_skb_header,
  cpu,
  type Design,
  type Kernel,
  MAX_HEADER,
  type Patch,
  skb_cloned,
  type SkBuff,
} from '@lab/kernel';
import { dssSize, hasAck64, MPTCPHDR_SEQ } from '@lab/mptcp';
import type { TcpSock } from '@lab/tcp';
import { copyBytes, type Dss, type DssMapping, put32, readMptcpOption, writeMptcpOption } from '@lab/wire';

const dssOffset = (skb: SkBuff): number => MAX_HEADER - dssSize(hasAck64(skb));
const DATA_ACK_OFFSET = 4;

/** What a trace says of each such copy. */
export const DSS_COPIED = 'DSS copied by hand';

function carryDss(skb: SkBuff, copy: SkBuff): SkBuff {
  const at = dssOffset(skb);
  copyBytes(copy.head, at, skb.head, at, MAX_HEADER - at);
  cpu.recorder?.record('mark', DSS_COPIED, '', null, copy.id);
  return copy;
}

const headroomStorage = (k: Kernel) => ({
  saveMapping(skb: SkBuff, mapping: DssMapping): void {
    const data_ack_high = hasAck64(skb) ? 0 : undefined;
    writeMptcpOption(skb.head, dssOffset(skb), { subtype: 'DSS', data_ack: 0, data_ack_high, mapping });
    cpu.recorder?.record('mark', 'DSS written into the headroom', '', null, skb.id);
  },

  copySegment(skb: SkBuff): SkBuff {
    return k.mptcp_pskb_copy(skb);
  },

  /** A copy with a whole headroom of its own, since a DSS is to lie there. One that is there already goes by hand. */
  mptcp_pskb_copy(skb: SkBuff): SkBuff {
    const copy = copy_skb_header(skb);
    return skb.cb.mptcp_flags & MPTCPHDR_SEQ ? carryDss(skb, copy) : copy;
  },

  loadMapping(skb: SkBuff): DssMapping {
    return k.mptcp_skb_find_dss(skb).mapping as DssMapping;
  },

  /** Reads a queued segment's DSS back from its headroom. */
  mptcp_skb_find_dss(skb: SkBuff): Dss {
    return readMptcpOption(skb.head, dssOffset(skb)) as Dss;
  },

  /** The option is in its place already, all but the DATA_ACK. */
  writeMapping(skb: SkBuff, at: number, data_ack: number, data_ack_high?: number): void {
    put32(skb.head, at + DATA_ACK_OFFSET, data_ack_high ?? data_ack);
    if (data_ack_high !== undefined) put32(skb.head, at + DATA_ACK_OFFSET + 4, data_ack);
  },
});

const copyDssByHand: Patch = (k, prev) => ({
  /** A clone shares the DSS. But while an earlier clone is still about, TCP makes a copy, which would lose it. */
  copyForTransmit(skb: SkBuff): SkBuff {
    const mapped = branch('mptcp_is_data_seq', (skb.cb.mptcp_flags & MPTCPHDR_SEQ) !== 0);
    if (!mapped || !skb_cloned(skb)) return prev.copyForTransmit(skb);
    return carryDss(skb, k.pskb_copy(skb));
  },

  /** So would the second half of a segment that is cut. */
  cutSegment(sk: TcpSock, skb: SkBuff, len: number): void {
    prev.cutSegment(sk, skb, len);
    const queue = sk.sk_write_queue;
    if (skb.cb.mptcp_flags & MPTCPHDR_SEQ) carryDss(skb, queue.at(queue.indexOf(skb) + 1) as SkBuff);
  },
});

declare module '@lab/kernel' {
  interface Kernel {
    mptcp_pskb_copy(skb: SkBuff): SkBuff;
    mptcp_skb_find_dss(skb: SkBuff): Dss;
  }
}

export const dssInHeadroom: Design = {
  name: 'dss-in-headroom',
  summary: "the DSS in the skb's headroom, copied by hand",
  needs: ['mptcp'],
  adds: [headroomStorage],
  wraps: [copyDssByHand],
};
