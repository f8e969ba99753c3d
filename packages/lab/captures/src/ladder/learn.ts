// What a segment's MPTCP options say of its subflow. The segments may come in any order.

import {
  type CapturedSegment,
  type Dss,
  type MpCapable,
  type MpJoin,
  mptcpOptionsOf,
  readUnusableCapable,
  seqAdd,
  TCPHDR_ACK,
  TCPHDR_RST,
  TCPHDR_SYN,
} from '@lab/wire';
import type { End } from './ends.ts';

/** More than a host sends SYNs. */
const MOST_KEPT = 16;

function keep<Item>(items: Item[], item: Item): void {
  if (items.length < MOST_KEPT && !items.includes(item)) items.push(item);
}

function learnCapable(
  end: End,
  { version, checksum, sender_key, receiver_key }: MpCapable,
  flags: number,
): void {
  const { subflow } = end;
  subflow.offersMptcp = true;
  subflow.checksums ||= checksum;
  // The SYN's version is only an offer.
  if (flags & TCPHDR_ACK || subflow.version === null) subflow.version = version;
  if (sender_key === null) return;
  if (flags & TCPHDR_SYN) keep(end.offeredKeys, sender_key);
  else end.echoedKey ??= sender_key;
  end.peer.echoedKey ??= receiver_key;
}

function learnJoin(end: End, join: MpJoin): void {
  if (join.step !== 'ack') keep(end.nonces, join.nonce);
  if (join.step === 'syn') end.subflow.token ??= join.token;
  else end.subflow.proof ??= { sender: end, hmac: join.hmac };
}

function learnDss(end: End, { mapping, data_ack }: Dss, { seq, length }: CapturedSegment): void {
  if (data_ack !== null) end.peer.stream.idsn ??= seqAdd(data_ack, -1);
  if (!mapping) return;
  end.stream.idsn ??= seqAdd(mapping.data_seq, -1);
  if (mapping.data_len === 0) end.subflow.hasInfiniteMapping = true;
  else if (end.isnFrom === 'guess' && length > 0 && mapping.data_len - Number(mapping.data_fin) === length)
    end.correctIsn(seqAdd(seq, -mapping.subseq), 'mapping');
}

export function learnOptions(end: End, segment: CapturedSegment): void {
  const { subflow } = end;
  const { flags, optionsCut } = segment;
  const options = mptcpOptionsOf(segment);
  for (const bytes of segment.options) {
    const capable = readUnusableCapable(bytes);
    if (!capable?.namesAnother) continue;
    subflow.hasOtherAlgorithm = true;
    options.push(capable);
  }
  for (const option of options) {
    subflow.isMptcp ||= option.subtype !== 'MP_CAPABLE' || option.sender_key !== null;
    if (option.subtype === 'MP_CAPABLE') learnCapable(end, option, flags);
    else if (option.subtype === 'MP_JOIN') learnJoin(end, option);
    else if (option.subtype === 'DSS') learnDss(end, option, segment);
    else if (option.subtype === 'ADD_ADDR') subflow.version ??= option.hmac || option.echo ? 1 : 0;
    else if (option.subtype === 'MP_TCPRST') subflow.version ??= 1;
  }
  if (flags & TCPHDR_ACK && !(flags & TCPHDR_RST) && !optionsCut) {
    if (options.length === 0) end.spoke ??= 'tcp';
    else if (!(flags & TCPHDR_SYN)) end.spoke = 'mptcp';
  }
}
