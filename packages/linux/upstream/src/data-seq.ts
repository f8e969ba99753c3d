// Data sequence numbers. On the wire they have 64 bits and start anywhere. Here each is counted from its sender's initial
// one, so the first byte is 1 and `<` compares them.

import type { MptcpKey } from '@lab/wire';

export const NO_KEY: MptcpKey = Object.freeze({ key: 0n, version: 1, token: 0, idsn: 0n });

export const onWire = ({ idsn }: MptcpKey, seq: number): bigint => BigInt.asUintN(64, idsn + BigInt(seq));

export const lowHalf = (whole: bigint): number => Number(BigInt.asIntN(32, whole));
export const highHalf = (whole: bigint): number => lowHalf(whole >> 32n);

/** A number that came with 64 bits, or else with 32: then it is the one that lies nearest to `near`. */
export function mptcp_expand_seq(key: MptcpKey, near: number, low: number, whole?: bigint | null): number {
  if (typeof whole === 'bigint') return Number(BigInt.asIntN(64, whole - key.idsn));
  return near + ((low - lowHalf(onWire(key, near))) | 0);
}
