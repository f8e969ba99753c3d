// The DSS of a queued segment lives in an extension of its skb, in either direction. So it takes no room in the control
// block or the headroom, and TCP's clones and splits carry it along without knowing.

import { allocBytes, copyBytes, dssChecksum, type MptcpKey, type ResetReason } from '@lab/wire';
import type { SkBuff } from '@lab/kernel';
import { highHalf, lowHalf, onWire } from './data-seq.ts';

/** struct mptcp_ext: maps `data_len` bytes of a subflow, from `subflow_seq` on, to the connection's `data_seq`. */
export class MptcpExt {
  /** A DATA_FIN follows those bytes. On the wire it counts as one more. */
  data_fin = false;
  dsn64 = true;
  /** To be sent: the sum of the payload so far. Received: the option's checksum. Null without checksums. */
  csum: number | null = null;
  /** It is the last mapping, and stands for all that follows. */
  infinite_map = false;
  /** Its skb has been cut, or is a probe, so it must not grow. */
  frozen = false;

  constructor(
    readonly data_seq: number,
    readonly subflow_seq: number,
    public data_len: number,
  ) {}
}

/** On a received segment that is to be answered with a RST. */
export interface ResetExt {
  reset_reason: ResetReason;
}

export const mptcp_get_ext = (skb: SkBuff | null): MptcpExt | null =>
  skb?.extensions instanceof MptcpExt ? skb.extensions : null;

/** The checksum of a mapping, whose sender has `key`. `data_len` is as on the wire. */
export function __mptcp_make_csum(
  key: MptcpKey,
  ext: MptcpExt,
  data_len: number,
  payloadSum: number,
): number {
  const whole = onWire(key, ext.data_seq);
  const mapping = {
    data_seq: lowHalf(whole),
    subseq: ext.subflow_seq,
    data_len,
    data_fin: false,
    csum: null,
  };
  return dssChecksum(mapping, highHalf(whole), payloadSum);
}

/** Pages that belong to one skb alone, so that it can grow into them. */
const privatePages = new WeakSet<Uint8Array>();

/** Lengthens an skb's payload. Linux would list one more page; our skbs have one, so bytes from another are joined to it. */
export function skb_fill_page_desc(skb: SkBuff, page: Uint8Array, offset: number, bytes: number): void {
  if (skb.len === 0) Object.assign(skb, { page, page_offset: offset });
  else if (skb.page !== page || skb.page_offset + skb.len !== offset) {
    if (!privatePages.has(skb.page) || skb.page_offset + skb.len + bytes > skb.page.length) {
      const larger = allocBytes(1 + 2 * (skb.len + bytes));
      copyBytes(larger, 1, skb.page, skb.page_offset, skb.len);
      privatePages.add(larger);
      Object.assign(skb, { page: larger, page_offset: 1 });
    }
    copyBytes(skb.page, skb.page_offset + skb.len, page, offset, bytes);
  }
  skb.len += bytes;
  skb.csum = -1;
}
