// Samples over time in bounded memory: when there are too many buckets, neighbours merge and the width doubles.

import { SECOND } from '@lab/sim';

/** More than any plot shows. */
const MOST = 1000;

export class Buckets<T> {
  private width = 1;
  private items = new Map<number, T>();

  constructor(private readonly merge: (a: T, b: T) => T) {}

  add(nanoseconds: number, item: T): void {
    this.put(this.items, Math.floor(nanoseconds / this.width), item);
    for (; this.items.size > MOST; this.width *= 2) this.items = this.atWidth(2 * this.width);
  }

  /** By bucket number, once they are at least so wide. Widths are powers of two. Asking does not change what is kept. */
  atWidth(width: number): Map<number, T> {
    if (width <= this.width) return this.items;
    const wide = new Map<number, T>();
    for (const [index, item] of this.items) this.put(wide, Math.floor((index * this.width) / width), item);
    return wide;
  }

  private put(items: Map<number, T>, index: number, item: T): void {
    const known = items.get(index);
    items.set(index, known === undefined ? item : this.merge(known, item));
  }
}

export function powerOfTwoFrom(least: number): number {
  let power = 1;
  while (power < least) power *= 2;
  return power;
}

export type Point = [seconds: number, value: number];

/**
 * Of each bucket's points it keeps the lowest and the highest, in order of time: a thinned curve keeps its peaks and
 * its dips. Times and values lie in one list by turns, which takes a sixth of the memory of a list of points.
 */
function thinned(samples: number[], width: number): { samples: number[]; buckets: number } {
  const kept: number[] = [];
  let buckets = 0;
  for (let at = 0; at < samples.length; buckets++) {
    const end = (Math.floor(samples[at] / width) + 1) * width;
    let [low, high] = [at, at];
    for (at += 2; samples[at] < end; at += 2) {
      if (samples[at + 1] < samples[low + 1]) low = at;
      if (samples[at + 1] >= samples[high + 1]) high = at;
    }
    const [first, last] = [Math.min(low, high), Math.max(low, high)];
    kept.push(samples[first], samples[first + 1]);
    if (last > first) kept.push(samples[last], samples[last + 1]);
  }
  return { samples: kept, buckets };
}

/** A value over time. */
export class Curve {
  private samples: number[] = [];
  private width = 1;
  private count = 0;
  private firstTime = 0;
  private lastTime = 0;

  add(nanoseconds: number, value: number): void {
    if (this.count++ === 0) this.firstTime = nanoseconds;
    this.lastTime = nanoseconds;
    if (this.samples.push(nanoseconds, value) <= 6 * MOST) return;
    while (thinned(this.samples, this.width).buckets > MOST) this.width *= 2;
    this.samples = thinned(this.samples, this.width).samples;
  }

  /** Up to the time `end`: every point, or if there are more than `most`, about that many. */
  points(end: number, most: number): Point[] {
    const span = Math.min(end, this.lastTime) - this.firstTime;
    const width = Math.max(this.width, powerOfTwoFrom((2 * span) / most));
    const samples = this.count <= Math.min(most, MOST) ? this.samples : thinned(this.samples, width).samples;
    const points: Point[] = [];
    for (let at = 0; samples[at] <= end; at += 2) points.push([samples[at] / SECOND, samples[at + 1]]);
    return points;
  }
}
