// Reading a segment's MPTCP options. TCP's own parser passes over them, so this looks at the header again.

import type { SkBuff } from '@lab/kernel';
import {
  type AddAddr,
  type Dss,
  EXTENSIBILITY,
  type MpCapable,
  type MpJoin,
  type MptcpOption,
  optionOffsets,
  readMptcpOption,
  TCPHDR_ACK,
  TCPHDR_RST,
  TCPHDR_SYN,
  TCPOPT_MPTCP,
} from '@lab/wire';
import type { Upstream } from '../upstream.ts';

type Of<Subtype> = Extract<MptcpOption, { subtype: Subtype }>;

/** struct mptcp_options_received */
export interface MptcpOptionsReceived {
  capable?: MpCapable;
  join?: MpJoin;
  dss?: Dss;
  add_addr?: AddAddr;
  rm_addr?: Of<'REMOVE_ADDR'>;
  prio?: Of<'MP_PRIO'>;
  fail?: Of<'MP_FAIL'>;
  fastclose?: Of<'MP_FASTCLOSE'>;
  rst?: Of<'MP_TCPRST'>;
}

const MEMBERS = {
  MP_CAPABLE: 'capable',
  MP_JOIN: 'join',
  DSS: 'dss',
  ADD_ADDR: 'add_addr',
  REMOVE_ADDR: 'rm_addr',
  MP_PRIO: 'prio',
  MP_FAIL: 'fail',
  MP_FASTCLOSE: 'fastclose',
  MP_TCPRST: 'rst',
} as const;

/** An MP_CAPABLE must be of version 1, and have the keys that its step of the handshake has. A SYN may offer a later version. */
function fitsItsSegment(
  { version, sender_key, receiver_key, data }: MpCapable,
  { th, len }: SkBuff,
): boolean {
  if (!(th.flags & TCPHDR_SYN))
    return version === 1 && receiver_key !== null && (data !== undefined) === len > 0;
  if (th.flags & TCPHDR_ACK) return version === 1 && sender_key !== null && receiver_key === null;
  return version >= 1 && sender_key === null;
}

function isUsable(option: MptcpOption, skb: SkBuff, at: number): boolean {
  switch (option.subtype) {
    case 'MP_CAPABLE':
      return !(skb.head[at + 3] & EXTENSIBILITY) && fitsItsSegment(option, skb);
    case 'ADD_ADDR':
      return option.echo === true || option.hmac !== undefined;
    case 'MP_PRIO':
      return option.addr_id === null;
    case 'MP_TCPRST':
      return (skb.th.flags & TCPHDR_RST) !== 0;
    default:
      return true;
  }
}

export const mskParse = (_k: Upstream) => ({
  /** A segment's options of version 1. Any other counts as absent, which is how a peer of version 0 comes to get TCP. */
  mptcp_get_options(skb: SkBuff): MptcpOptionsReceived {
    const received: Record<string, MptcpOption> = {};
    for (const at of optionOffsets(skb.head, skb.iph.start, skb.th)) {
      const option = skb.head[at] === TCPOPT_MPTCP ? readMptcpOption(skb.head, at) : null;
      if (option && isUsable(option, skb, at)) received[MEMBERS[option.subtype]] = option;
    }
    return received;
  },
});
