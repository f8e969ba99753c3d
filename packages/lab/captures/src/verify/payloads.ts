// The bytes that one end of a subflow has sent, from segments in any order, cut in any way.

import { countUpTo } from '@lab/sim';
import { csum_block_add, csum_partial, seqDiff } from '@lab/wire';

/** A running sum is kept for every so many bytes. */
const STEP = 128;

/** Bytes with their running sums, so that a long range costs no more to sum than a short one. */
class Summed {
  private readonly sums: Uint16Array;

  constructor(private readonly bytes: Uint8Array) {
    this.sums = new Uint16Array(Math.floor(bytes.length / STEP) + 1);
    for (let step = 1; step < this.sums.length; step++)
      this.sums[step] = (this.sums[step - 1] + csum_partial(bytes, (step - 1) * STEP, step * STEP)) % 0xffff;
  }

  sum(start: number, end: number): number {
    // A range that starts at an odd byte pairs its bytes the other way round.
    return csum_block_add(0, (this.upTo(end) + 0xffff - this.upTo(start)) % 0xffff, start & 1);
  }

  private upTo(end: number): number {
    const step = Math.floor(end / STEP);
    return (this.sums[step] + csum_partial(this.bytes, step * STEP, end)) % 0xffff;
  }
}

export class Payloads {
  private readonly pieces: { start: number; size: number; index: number }[] = [];
  private last?: { seq: number; position: number };
  /** Every byte once, in order, with the gaps left out. */
  private joined?: Summed;
  /** For each run of bytes without a gap: its position, and where it is in `joined`. The last offset is the end. */
  private readonly starts: number[] = [];
  private readonly offsets: number[] = [];

  /** `payloadOf` gives the payload of a packet again, so that none need be kept. */
  constructor(private readonly payloadOf: (index: number) => Uint8Array) {}

  /** A sequence number as one that does not wrap. It is taken to lie near the last segment's. */
  positionOf(seq: number): number {
    this.last ??= { seq, position: 0 };
    return this.last.position + seqDiff(seq, this.last.seq);
  }

  /** The packet `index` has `size` bytes from `seq` on. */
  add(index: number, seq: number, size: number): void {
    if (size === 0) return;
    this.last = { seq, position: this.positionOf(seq) };
    this.pieces.push({ start: this.last.position, size, index });
  }

  /** The Internet sum of a range; null if some of it is missing. Call it when all has been added. */
  sum(start: number, length: number): number | null {
    this.joined ??= this.join();
    const run = countUpTo(this.starts, start) - 1;
    if (run < 0) return null;
    const from = this.offsets[run] + start - this.starts[run];
    return from + length > this.offsets[run + 1] ? null : this.joined.sum(from, from + length);
  }

  private join(): Summed {
    const bytes = new Uint8Array(this.pieces.reduce((sum, { size }) => sum + size, 0));
    let [end, filled] = [-Infinity, 0];
    for (const { start, size, index } of this.pieces.sort((a, b) => a.start - b.start)) {
      const known = Math.max(0, end - start);
      if (known >= size) continue;
      if (start > end) {
        this.starts.push(start);
        this.offsets.push(filled);
      }
      bytes.set(this.payloadOf(index).subarray(known), filled);
      [end, filled] = [start + size, filled + size - known];
    }
    this.offsets.push(filled);
    return new Summed(bytes.subarray(0, filled));
  }
}
