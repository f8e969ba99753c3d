// Goes through a connection's packets, and verifies all that can be.

import { type CapturedSegment, hasGoodChecksum, isMptcpOption, readMptcpOption, sameBytes } from '@lab/wire';
import type { Bounds } from '../bounds.ts';
import type { Connection, End, Subflow } from '../ladder/ends.ts';
import type { Ladder } from '../ladder/ladder.ts';
import { type Check, type CheckKind, OTHER_ALGORITHM, unverified, type Verdict, wrong } from './checks.ts';
import { Mappings } from './mappings.ts';
import { checkForm, checkSignal } from './signals.ts';

/** A packet's copy on another interface follows it within so many packets of its sender. */
const COPY_DISTANCE = 16;

export interface Findings {
  /** The indices of the connection's packets, in order. */
  packets: number[];
  checks: Check[];
  /** For a packet that was seen before on another interface, its index there. */
  copies: Map<number, number>;
  /** Of payload, without those copies. */
  bytes: Map<Subflow, number>;
  cut: number;
  badChecksums: number;
}

interface Seen {
  index: number;
  /** Differs between most segments, so that few must be taken apart again to be compared. */
  mark: number;
}

const markOf = ({ id, seq, ack_seq }: CapturedSegment): number => id ^ seq ^ (ack_seq << 8);

const isSame = (a: CapturedSegment, b: CapturedSegment): boolean =>
  (['id', 'seq', 'ack_seq', 'flags', 'window', 'length'] as const).every((field) => a[field] === b[field]) &&
  a.options.length === b.options.length &&
  a.options.every((option, at) => sameBytes(option, b.options[at]));

/** Two directions that were paired by a guess may be of two subflows, unless a key or an HMAC ties them together. */
function doubtGuesses(ladder: Ladder, checks: Check[]): void {
  const subflowOf = ({ index }: Check): Subflow => (ladder.senders[index] as End).subflow;
  const tied = new Set(
    checks
      .filter(({ kind, result }) => result === 'verified' && (kind === 'key' || kind === 'join-hmac'))
      .map(subflowOf),
  );
  for (const check of checks)
    if (
      check.result === 'wrong' &&
      check.kind !== 'option' &&
      subflowOf(check).isGuessed &&
      !tied.has(subflowOf(check))
    )
      Object.assign(check, unverified('it is not certain which SYN the SYN/ACK answers'));
}

export function verify(ladder: Ladder, connection: Connection, { spend }: Bounds): Findings {
  const packets = connection.subflows.flatMap((subflow) => subflow.packets).sort((a, b) => a - b);
  const findings: Findings = {
    packets,
    checks: [],
    copies: new Map(),
    bytes: new Map(),
    cut: 0,
    badChecksums: 0,
  };
  const mappings = new Mappings(connection, (index) => ladder.segment(index).payload, spend);
  const hasOtherAlgorithm = connection.subflows.some((subflow) => subflow.hasOtherAlgorithm);
  const add = (check: Check): void => {
    if (check.result === 'wrong') spend('faults');
    findings.checks.push(check);
  };
  const isMptcp = connection.subflows.some((subflow) => subflow.isMptcp);
  const recent = new Map<End, Seen[]>();

  for (const index of packets) {
    const [end, segment] = [ladder.senders[index] as End, ladder.segment(index)];
    const { bytes, length, device } = ladder.packets[index];
    const isGood = hasGoodChecksum(bytes, length);
    if (isGood === null) findings.cut++;
    else if (!isGood) findings.badChecksums++;

    const before = recent.get(end) ?? [];
    const mark = markOf(segment);
    const original = before.find(
      (seen) =>
        seen.mark === mark &&
        ladder.packets[seen.index].device !== device &&
        isSame(ladder.segment(seen.index), segment),
    );
    if (original) findings.copies.set(index, original.index);
    else {
      findings.bytes.set(end.subflow, (findings.bytes.get(end.subflow) ?? 0) + segment.length);
      if (before.push({ index, mark }) > COPY_DISTANCE) before.shift();
      recent.set(end, before);
    }

    const note = (kind: CheckKind, verdict: Verdict | null): void => {
      if (!verdict || original) return;
      spend('verifications');
      const { result, message } = hasOtherAlgorithm && kind !== 'option' ? OTHER_ALGORITHM : verdict;
      add({ index, kind, result, message });
    };
    const options = segment.options.filter(isMptcpOption).flatMap((raw) => {
      const option = readMptcpOption(raw, 0);
      const [kind, verdict] = option
        ? (checkSignal(end, option, spend) ?? [])
        : ['option' as const, checkForm(raw)];
      if (kind) note(kind, verdict ?? null);
      return option ?? [];
    });
    if (segment.overrun) note('option', wrong("an MPTCP option's length does not fit the TCP header"));
    if (segment.optionsCut) note('option', unverified('the packet is cut within its TCP options'));
    if (isMptcp) mappings.add(index, end, segment, options);
  }
  for (const check of mappings.checks()) add(check);
  doubtGuesses(ladder, findings.checks);
  findings.checks.sort((a, b) => a.index - b.index);
  return findings;
}
