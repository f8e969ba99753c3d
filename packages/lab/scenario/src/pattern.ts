// The bytes that flows send: a fixed random cycle, entered at another point by each stream.

import { Random } from '@lab/sim';

/** A prime, so that no size of buffer or segment is in step with it. */
const PERIOD = 65521;
const random = new Random(0, 'pattern');
let cycle = new Uint8Array(0);
let cycleView = new DataView(cycle.buffer);

function lengthen(length: number): void {
  const old = cycle;
  cycle = new Uint8Array(length);
  cycleView = new DataView(cycle.buffer);
  cycle.set(old);
  for (let i = old.length; i < Math.min(length, PERIOD); i++) cycle[i] = random.int32();
  for (let at = PERIOD; at < length; at += PERIOD) cycle.copyWithin(at, 0, PERIOD);
}

/** Where a stream's offset lies in the cycle, which is made long enough for `length` bytes from there. */
function startOf(stream: number, offset: number, length: number): number {
  const start = (offset + 7919 * stream) % PERIOD;
  if (cycle.length < start + length) lengthen(Math.max(start + length, 2 * cycle.length));
  return start;
}

/** The bytes of a stream from an offset on. */
export function patternAt(stream: number, offset: number, length: number): Uint8Array {
  const start = startOf(stream, offset, length);
  return cycle.subarray(start, start + length);
}

function countByBytes(bytes: DataView, from: number, to: number, start: number): number {
  let wrong = 0;
  for (let at = from; at < to; at++) if (bytes.getUint8(at) !== cycle[start + at]) wrong++;
  return wrong;
}

/** How many of the first `length` bytes differ from those of the stream. */
export function countMismatches(bytes: DataView, length: number, stream: number, offset: number): number {
  const start = startOf(stream, offset, length) | 0;
  const expected = cycleView;
  let wrong = 0;
  let at = 0;
  // Eight at a time. Equal floats have equal bytes but for 0 and -0, and the cycle has no such run of zeros.
  for (; at + 8 <= length; at += 8) {
    if (bytes.getFloat64(at, true) !== expected.getFloat64(start + at, true))
      wrong += countByBytes(bytes, at, at + 8, start);
  }
  return wrong + countByBytes(bytes, at, length, start);
}
