// Reading MPTCP's options.

import { type Kernel, report, type SkBuff } from '@lab/kernel';
import type { TcpOptionsReceived } from '@lab/tcp';
import {
  EXTENSIBILITY,
  mappingIn,
  type MpCapable,
  type MpJoin,
  type MptcpOption,
  readMptcpOption,
  SUBTYPES,
} from '@lab/wire';

declare module '@lab/tcp' {
  interface TcpOptionsReceived {
    mptcp?: MptcpOption[];
    /** The version of an MP_CAPABLE that was ignored for its flag B. */
    mptcp_extended?: number;
  }
}

type Received = Readonly<TcpOptionsReceived>;

export const findOption = <S extends MptcpOption['subtype']>(
  opt: Received,
  subtype: S,
): Extract<MptcpOption, { subtype: S }> | undefined =>
  opt.mptcp?.find((option): option is Extract<MptcpOption, { subtype: S }> => option.subtype === subtype);

/** MP_CAPABLE, if it is of this version. */
export function findCapable(opt: Received, version: number): MpCapable | undefined {
  const capable = findOption(opt, 'MP_CAPABLE');
  return capable?.version === version ? capable : undefined;
}

/** MP_JOIN, if it has the form for this step of the handshake. */
export function findJoin<S extends MpJoin['step']>(
  opt: Received,
  step: S,
): Extract<MpJoin, { step: S }> | undefined {
  const join = findOption(opt, 'MP_JOIN');
  return join?.step === step ? (join as Extract<MpJoin, { step: S }>) : undefined;
}

export const mptcpParse = (_k: Kernel) => ({
  /** Reads one option. A mapping is needed again when the data is in order, so the skb notes where it is. */
  mptcp_parse_options(skb: SkBuff, at: number, opt: TcpOptionsReceived): void {
    const { head } = skb;
    if (head[at + 1] >= 4 && SUBTYPES[head[at + 2] >> 4] === 'MP_CAPABLE' && head[at + 3] & EXTENSIBILITY) {
      opt.mptcp_extended = head[at + 2] & 15;
      return report('drop', 'an MP_CAPABLE with flag B is ignored', null, skb.id);
    }
    const option = readMptcpOption(head, at);
    if (!option) return report('drop', 'a malformed MPTCP option is ignored', null, skb.id);
    if (mappingIn(option, 0)) skb.cb.dss_off = at;
    // An ACK that was sent for any option but the DSS is no sign of loss (RFC 8684, section 3.4.1).
    if (option.subtype !== 'DSS') opt.saw_signal = true;
    opt.mptcp = opt.mptcp ? [...opt.mptcp, option] : [option];
  },
});
