// Samples over time in bounded memory: when there are too many buckets, neighbours merge and the width doubles.

import { SECOND } from '@lab/sim';

/** More than any plot shows. */
const MOST = 1000;

export class Buckets<T> {
  private width = 1;
  private items = new Map<number, T>();

  constructor(private readonly merge: (a: T, b: T) => T) {}

  add(nanoseconds: number, item: T): void {
    this.put(Math.floor(nanoseconds / this.width), item);
    while (this.items.size > MOST) this.double();
  }

  /** By bucket number, once they are at least so wide. Widths are powers of two. */
  atWidth(width: number): Map<number, T> {
    while (this.width < width) this.double();
    return this.items;
  }

  private put(index: number, item: T): void {
    const known = this.items.get(index);
    this.items.set(index, known === undefined ? item : this.merge(known, item));
  }

  private double(): void {
    const narrow = this.items;
    this.items = new Map();
    this.width *= 2;
    for (const [index, item] of narrow) this.put(Math.floor(index / 2), item);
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
  const sorted = [...a, ...b].sort((p, q) => p[1] - q[1]);
  return [sorted[0], sorted[sorted.length - 1]].sort((p, q) => p[0] - q[0]);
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
