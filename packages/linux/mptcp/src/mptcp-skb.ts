// What MPTCP notes in an skb's control block.

import { readUnion, type SkbCb, type SkBuff } from '@lab/kernel';
import { seqAdd } from '@lab/wire';

/** The room of a DSS with a DATA_ACK, a mapping, and a checksum or padding. */
export const MPTCP_SUB_LEN_DSM_ALIGN = 20;

/** The same, if the DATA_ACK may have 64 bits. */
export const dssSize = (ack64: boolean): number => MPTCP_SUB_LEN_DSM_ALIGN + (ack64 ? 4 : 0);

/** The same for an MP_CAPABLE that goes with data. */
export const MPTCPV1_SUB_LEN_CAPABLE_DATA_ALIGN = 24;

/** The segment has a mapping. */
export const MPTCPHDR_SEQ = 0x01;
/** It has the connection's first data, and an MP_CAPABLE in place of a mapping. */
export const MPTCPHDR_MPC_DATA = 0x02;
/** Its DSS has a DATA_ACK of 64 bits. */
export const MPTCPHDR_ACK64 = 0x04;

export const hasAck64 = (skb: SkBuff): boolean => (skb.cb.mptcp_flags & MPTCPHDR_ACK64) !== 0;

declare module '@lab/kernel' {
  interface SkbCb {
    mptcp_flags: number;
    /** Where a received segment's DSS starts in `head`; 0 if it has none. */
    dss_off: number;
  }

  interface CbUnion {
    /** In the meta's queues: the subflows that have carried this data. */
    path_mask: number;
  }
}

export function copyMptcpCb(to: SkbCb, from: SkbCb): void {
  to.mptcp_flags = from.mptcp_flags;
  to.dss_off = from.dss_off;
}

/** Whether one of the meta's skbs ends with the DATA_FIN, which takes a number beyond its data. */
export const mptcp_is_data_fin = (skb: SkBuff): boolean => skb.cb.end_seq !== seqAdd(skb.cb.seq, skb.len);

export const pathMask = (skb: SkBuff): number => (skb.cb.member === null ? 0 : readUnion(skb, 'path_mask'));

/** The room that a subflow's segment needs for its DSS, or for the MP_CAPABLE that stands for that. */
export const mappingSize = ({ cb }: SkBuff): number =>
  cb.mptcp_flags & MPTCPHDR_MPC_DATA
    ? MPTCPV1_SUB_LEN_CAPABLE_DATA_ALIGN
    : dssSize((cb.mptcp_flags & MPTCPHDR_ACK64) !== 0);
