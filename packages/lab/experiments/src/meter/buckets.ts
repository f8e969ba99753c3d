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

/** The lowest point and the highest, in order of time: a thinned curve keeps its peaks and its dips. */
function extremes(a: Point[], b: Point[]): Point[] {
  let [low, high] = [a[0], a[0]];
  for (let index = 1; index < a.length + b.length; index++) {
    const point = index < a.length ? a[index] : b[index - a.length];
    if (point[1] < low[1]) low = point;
    if (point[1] >= high[1]) high = point;
  }
  return low[0] <= high[0] ? [low, high] : [high, low];
}

/** A value over time. */
export class Curve {
  private readonly buckets = new Buckets(extremes);
  private readonly first: Point[] = [];
  private lastTime = 0;

  add(nanoseconds: number, value: number): void {
    const point: Point = [nanoseconds / SECOND, value];
    this.lastTime = nanoseconds;
    this.buckets.add(nanoseconds, [point]);
    if (this.first.length <= MOST) this.first.push(point);
  }

  /** Up to the time `end`: every point, or if there are more than `most`, about that many. */
  points(end: number, most: number): Point[] {
    const shown = ([at]: Point): boolean => at <= end / SECOND;
    if (this.first.length <= Math.min(most, MOST)) return this.first.filter(shown);
    const span = Math.min(end, this.lastTime) - this.first[0][0] * SECOND;
    return [...this.buckets.atWidth(powerOfTwoFrom((2 * span) / most)).values()].flat().filter(shown);
  }
}
