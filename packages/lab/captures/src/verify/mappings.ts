// Verifies DSS checksums. One covers its whole mapping, which may span many segments, and all 64 bits of its DSN.

import {
  type CapturedSegment,
  csum_partial,
  dssChecksum,
  type DssMapping,
  mappingIn,
  type MptcpOption,
  seqAdd,
  seqDiff,
  TCPHDR_SYN,
} from '@lab/wire';
import type { Connection, End, Spend, Stream } from '../ladder/ends.ts';
import { hex, mappingText } from '../ladder/wording.ts';
import { type Check, OTHER_ALGORITHM, unverified, type Verdict, VERIFIED, wrong } from './checks.ts';
import { Payloads } from './payloads.ts';

/** A DSN that jumps further ahead than TCP's largest window is damaged, and no guide to the next. */
const LARGEST_WINDOW = 1n << 30n;

interface Noted {
  index: number;
  end: End;
  mapping: DssMapping;
  /** The upper half of its DSN, if that is known. */
  high: number | null;
  /** Of its first byte in the end's payloads. */
  position: number;
  /** The sum of its data, if its own segment has all of that. */
  sum: number | null;
}

const sizeOf = ({ data_len, data_fin }: DssMapping): number => data_len - Number(data_fin);

/** The same for the copies of a mapping. A character holds 16 bits, and that is far quicker to make than digits. */
function keyOf(
  end: End,
  high: number | null,
  { data_seq, subseq, data_len, data_fin, csum }: DssMapping,
): string {
  const [subflow, upper] = [end.subflow.number, high ?? 0];
  const flags =
    (end.isClient ? 1 : 0) | (data_fin ? 2 : 0) | (high === null ? 4 : 0) | (csum === null ? 8 : 0);
  const word = (value: number): [number, number] => [value >> 16, value];
  return String.fromCharCode(
    flags,
    ...word(subflow),
    ...word(upper),
    ...word(data_seq),
    ...word(subseq),
    data_len,
    csum ?? 0,
  );
}

/** The mappings of one connection. */
export class Mappings {
  private readonly noted = new Map<string, Noted>();
  private readonly payloads = new Map<End, Payloads>();
  /** The highest whole DSN so far. */
  private readonly reached = new Map<Stream, bigint>();
  private readonly areRequired: boolean;

  constructor(
    { streams, subflows }: Connection,
    private readonly payloadOf: (index: number) => Uint8Array,
    private readonly spend: Spend,
  ) {
    for (const stream of streams) if (stream.key) this.reached.set(stream, stream.key.idsn);
    this.areRequired = subflows.some(({ checksums }) => checksums);
  }

  add(index: number, end: End, segment: CapturedSegment, options: MptcpOption[]): void {
    const payloads = this.payloads.get(end) ?? new Payloads(this.payloadOf);
    this.payloads.set(end, payloads);
    const seq = seqAdd(segment.seq, segment.flags & TCPHDR_SYN ? 1 : 0);
    payloads.add(index, seq, segment.payload.length);

    for (const option of options) {
      const wide = option.subtype === 'DSS' ? option.wide : undefined;
      if (typeof wide?.data_ack === 'bigint') this.reach(end.peer.stream, wide.data_ack);
      // The mapping that MP_CAPABLE stands for starts at a number that is derived from the key.
      if (option.subtype === 'MP_CAPABLE' && end.subflow.hasOtherAlgorithm) continue;
      const mapping = mappingIn(option, end.stream.idsn ?? 0);
      // An infinite mapping has no checksum to verify.
      if (!mapping || mapping.data_len === 0) continue;
      const dsn = wide?.data_seq ?? this.widen(end.stream, mapping.data_seq);
      if (dsn !== null) this.reach(end.stream, dsn);
      if (mapping.csum === null && !this.areRequired) continue;

      const first = seqAdd(end.isn ?? 0, mapping.subseq);
      const [from, size] = [seqDiff(first, seq), sizeOf(mapping)];
      const isWithin = from >= 0 && from + size <= segment.payload.length;
      const sum = size === 0 ? 0 : isWithin ? csum_partial(segment.payload, from, from + size) : null;
      const high = dsn === null ? null : Number(BigInt.asIntN(32, dsn >> 32n));
      // A mapping counts once, however often it is sent, unless a copy has other data.
      const key = keyOf(end, high, mapping);
      const known = this.noted.get(key);
      const noted = { index, end, mapping, high, position: payloads.positionOf(first), sum };
      if (!known) this.note(key, noted);
      else if (sum !== null && sum !== known.sum && !this.noted.has(`${key} ${sum}`)) {
        if (known.sum === null) known.sum = sum;
        else this.note(`${key} ${sum}`, noted);
      }
    }
  }

  /** Call it when all segments have been added. */
  *checks(): Generator<Check> {
    for (const noted of this.noted.values()) {
      const { result, message } = this.verdictOn(noted);
      yield { index: noted.index, kind: 'dss-checksum', result, message };
    }
  }

  private note(key: string, noted: Noted): void {
    this.spend('verifications');
    this.noted.set(key, noted);
  }

  private verdictOn({ end, mapping, high, position, sum }: Noted): Verdict {
    if (mapping.csum === null)
      return wrong(
        `the mapping ${mappingText(mapping, end)} has no checksum, though the handshake asked for one`,
      );
    if (high === null && end.connection.subflows[0].hasOtherAlgorithm) return OTHER_ALGORITHM;
    if (high === null) return unverified("without the sender's key, the upper half of the DSN is unknown");
    const data = sum ?? this.payloads.get(end)?.sum(position, sizeOf(mapping)) ?? null;
    if (data === null) return unverified("some of the mapping's data is cut off or not in the capture");
    const right = dssChecksum(mapping, high, data);
    // Ones' complement has two zeros.
    if (right % 0xffff === mapping.csum % 0xffff) return VERIFIED;
    if (end.isnFrom !== 'syn' && sizeOf(mapping) > 0)
      return unverified("without the subflow's SYN, it is not certain which bytes are mapped");
    const [seen, due] = [mapping.csum, right].map((checksum) => hex(checksum, 4));
    return wrong(
      `the mapping ${mappingText(mapping, end)} has the checksum ${seen}, but its data gives ${due}`,
    );
  }

  private widen(stream: Stream, low: number): bigint | null {
    const near = this.reached.get(stream);
    if (near === undefined) return null;
    return BigInt.asUintN(64, near + BigInt.asIntN(32, BigInt(low) - near));
  }

  private reach(stream: Stream, dsn: bigint): void {
    const known = this.reached.get(stream);
    if (known === undefined || BigInt.asUintN(64, dsn - known) < LARGEST_WINDOW)
      this.reached.set(stream, dsn);
  }
}
