// DSS storage, after: the mapping goes into the control block, which every clone and copy takes along.
//
// The block is full, so the mapping shares its place twice over: with `inet_skb_parm`, which only a received packet
// has, and with `path_mask`, which is of no use once the skb is on a subflow.

import { type Design, type Kernel, readUnion, type SkBuff, writeUnion } from '@lab/kernel';
import { type DssMapping, writeMptcpOption } from '@lab/wire';

const controlBlockStorage = (k: Kernel) => ({
  saveMapping(skb: SkBuff, mapping: DssMapping): void {
    k.mptcp_save_dss_data_seq(skb, mapping);
  },

  copySegment(skb: SkBuff): SkBuff {
    return k.pskb_copy(skb);
  },

  loadMapping(skb: SkBuff): DssMapping {
    return readUnion(skb, 'dss');
  },

  writeMapping(skb: SkBuff, at: number, data_ack: number, data_ack_high?: number): void {
    k.mptcp_write_dss_data_seq(skb, at, data_ack, data_ack_high);
  },

  /** Keeps the part of the DSS that never changes. */
  mptcp_save_dss_data_seq(skb: SkBuff, mapping: DssMapping): void {
    writeUnion(k, skb, 'dss', mapping);
  },

  /** Makes the option from that part and the present DATA_ACK, as the header is written. */
  mptcp_write_dss_data_seq(skb: SkBuff, at: number, data_ack: number, data_ack_high?: number): void {
    writeMptcpOption(skb.head, at, {
      subtype: 'DSS',
      data_ack,
      data_ack_high,
      mapping: readUnion(skb, 'dss'),
    });
  },
});

declare module '@lab/kernel' {
  interface Kernel {
    mptcp_save_dss_data_seq(skb: SkBuff, mapping: DssMapping): void;
    mptcp_write_dss_data_seq(skb: SkBuff, at: number, data_ack: number, data_ack_high?: number): void;
  }

  interface CbUnion {
    dss: DssMapping;
  }
}

export const dssInControlBlock: Design = {
  name: 'dss-in-cb',
  summary: "the DSS in the skb's control block",
  needs: ['mptcp'],
  adds: [controlBlockStorage],
  controlBlock: { union: { dss: 24 } },
};
