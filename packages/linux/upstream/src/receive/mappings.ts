// Whether the head of a subflow's receive queue can go up to the connection. A subflow knows one mapping at a time, and
// does not wait for one: data without a mapping means a fallback, or a reset. Under the subflow's lock.

import { type SkBuff, skb_checksum, skb_pull } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { csum_block_add, seqAdd, seqDiff } from '@lab/wire';
import { __mptcp_make_csum, mptcp_get_ext, MptcpExt } from '../ext.ts';
import { MPTCP_INC_STATS } from '../mib.ts';
import { mptcp_subflow_ctx, type SubflowContext } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';

/** `EMPTY` means that more must come first. `INVALID` comes with its reason. */
export type MappingStatus = 'OK' | 'EMPTY' | 'BAD_CSUM' | { INVALID: string };

/** The place of the subflow's next byte in a mapping. */
const offsetIn = ({ tcp_sock: ssk, ssn_offset }: SubflowContext, map: MptcpExt): number =>
  seqDiff(ssk.copied_seq, seqAdd(ssn_offset, map.subflow_seq));

/** The data sequence number of the subflow's next byte, and how many more its mapping covers. */
export function nextMapped(subflow: SubflowContext): { data_seq: number; left: number } {
  const map = subflow.map as MptcpExt;
  const offset = offsetIn(subflow, map);
  return { data_seq: map.data_seq + offset, left: map.data_len - offset };
}

/** Takes bytes off the head of a subflow's receive queue. */
export function consume(ssk: TcpSock, skb: SkBuff, bytes: number): void {
  ssk.copied_seq = seqAdd(ssk.copied_seq, bytes);
  if (bytes === skb.len) return ssk.sk_receive_queue.eat(skb, 0);
  skb_pull(skb, bytes);
  skb.cb.seq = ssk.copied_seq;
}

const isSame = (a: MptcpExt, b: MptcpExt): boolean =>
  a.data_seq === b.data_seq && a.subflow_seq === b.subflow_seq && a.data_len === b.data_len;

export const mskMappings = (k: Upstream) => ({
  /** Whether the subflow has data that is mapped, verified and new. What the connection has already is dropped here. */
  mptcp_subflow_data_available(ssk: TcpSock): boolean {
    const subflow = mptcp_subflow_ctx(ssk);
    const msk = subflow.conn;
    for (let skb; (skb = ssk.sk_receive_queue.peek());) {
      if (subflow.map && nextMapped(subflow).left <= 0) subflow.map = null;
      const status = msk.fallback_done ? k.mapAsPlain(subflow, skb) : k.get_mapping_status(subflow, skb);
      if (status === 'EMPTY') break;
      if (status !== 'OK') {
        k.takeBadMapping(ssk, status);
        continue;
      }
      const { data_seq, left } = nextMapped(subflow);
      if (data_seq >= msk.ack_seq) return (subflow.data_avail = true);
      MPTCP_INC_STATS(ssk, 'DuplicateData');
      consume(ssk, skb, Math.min(msk.ack_seq - data_seq, left, skb.len));
    }
    k.subflow_sched_work_if_closed(msk, ssk);
    return (subflow.data_avail = false);
  },

  /** After a fallback each skb gets a made-up mapping, to the connection's next byte. */
  mapAsPlain(subflow: SubflowContext, skb: SkBuff): 'OK' {
    const { conn: msk, tcp_sock: ssk, ssn_offset } = subflow;
    const repeated = Math.min(subflow.repeated, skb.len);
    subflow.repeated -= repeated;
    subflow.map = new MptcpExt(msk.ack_seq - repeated, seqDiff(ssk.copied_seq, ssn_offset), skb.len);
    return 'OK';
  },

  /** Takes the first skb's mapping if none is in force, and checks that it covers the subflow's next byte. */
  get_mapping_status(subflow: SubflowContext, skb: SkBuff): MappingStatus {
    const { conn: msk, map } = subflow;
    const ext = mptcp_get_ext(skb);
    if (ext?.infinite_map) {
      MPTCP_INC_STATS(msk, 'InfiniteMapRx');
      subflow.repeated = Math.max(0, msk.ack_seq - ext.data_seq - offsetIn(subflow, ext));
      return { INVALID: 'the peer has sent an infinite mapping' };
    }
    if (ext?.data_fin) k.mptcp_update_rcv_data_fin(msk, ext.data_seq + ext.data_len);
    if (map) {
      // A mapping for later bytes may ride on an skb that goes on beyond the present one.
      if (!ext?.data_len || isSame(ext, map) || skb.len > nextMapped(subflow).left)
        return k.validate_data_csum(subflow);
      MPTCP_INC_STATS(msk, 'DSSNotMatching');
      return { INVALID: 'two mappings claim the same bytes' };
    }
    if (!ext?.data_len) return { INVALID: 'data has come without a mapping' };
    if ((ext.csum !== null) !== msk.csum_enabled)
      return { INVALID: 'a mapping differs from the handshake about checksums' };
    const offset = offsetIn(subflow, ext);
    if (offset < 0 || offset >= ext.data_len) {
      MPTCP_INC_STATS(msk, 'DSSNoMatchTCP');
      return { INVALID: "a mapping does not cover the subflow's next byte" };
    }
    msk.use_64bit_ack = ext.dsn64;
    Object.assign(subflow, { map: ext, map_checked: false });
    return k.validate_data_csum(subflow);
  },

  /** With checksums, a mapping's bytes stay in the subflow until all have come and their sum is right. */
  validate_data_csum(subflow: SubflowContext): MappingStatus {
    const { conn: msk, tcp_sock: ssk } = subflow;
    const map = subflow.map as MptcpExt;
    if (map.csum === null || subflow.map_checked) return 'OK';
    let [sum, summed] = [0, 0];
    for (let index = 0, skb; summed < map.data_len && (skb = ssk.sk_receive_queue.at(index)); index++) {
      const bytes = Math.min(skb.len, map.data_len - summed);
      sum = csum_block_add(sum, skb_checksum(skb, 0, bytes), summed);
      summed += bytes;
    }
    if (summed < map.data_len) {
      if (ssk.SOCK_DONE || ssk.sk_state === 'CLOSE') ssk.sk_receive_queue.purge();
      return 'EMPTY';
    }
    if (__mptcp_make_csum(msk.remote_key, map, map.data_len + Number(map.data_fin), sum + map.csum) !== 0) {
      MPTCP_INC_STATS(msk, 'DataCsumErr');
      return 'BAD_CSUM';
    }
    subflow.map_checked = subflow.valid_csum_seen = true;
    return 'OK';
  },
});
