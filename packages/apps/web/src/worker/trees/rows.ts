// What the rows of an alignment mean to a cursor: where it can stop, and how far each side has got there.

import { type Alignment, nameMatcher, NO_LINE } from '@lab/trace';

export type Direction = 1 | -1;

export class Rows {
  /** For each side and row, the last event up to that row, or -1. It never goes down. */
  readonly reached: Int32Array[];
  /** A row that only repeats a resumed call is no stop. */
  private readonly stops: Uint8Array;

  constructor(readonly alignment: Alignment) {
    const { length, lines, outlines } = alignment;
    this.stops = new Uint8Array(length);
    this.reached = outlines.map(({ events, wordings }, side) => {
      const reached = new Int32Array(length);
      for (let row = 0, event = -1; row < length; row++) {
        const line = lines[side][row];
        if (line !== NO_LINE && !wordings[line].resumed) {
          event = events[line];
          this.stops[row] = 1;
        }
        reached[row] = event;
      }
      return reached;
    });
  }

  /** Whether a side's trace moves on in a row. */
  advances(side: number, row: number): boolean {
    return this.reached[side][row] > (this.reached[side][row - 1] ?? -1);
  }

  /** The row of an event; for one that is not shown, that of the last before it. */
  rowOf(side: number, event: number): number {
    const reached = this.reached[side];
    const firstBeyond = (limit: number): number => search(reached.length, (row) => reached[row] > limit);
    const shown = reached[firstBeyond(event) - 1] ?? -1;
    return shown < 0 ? this.stopFrom(0, 1) : firstBeyond(shown - 1);
  }

  /** The first stop from a row on that passes a test, or -1. */
  stopFrom(row: number, direction: Direction, test: (row: number) => boolean = () => true): number {
    for (; row >= 0 && row < this.stops.length; row += direction)
      if (this.stops[row] && test(row)) return row;
    return -1;
  }

  /** A difference is a run of rows that are not the same on both sides; this finds where one begins. */
  differenceFrom(row: number, direction: Direction): number {
    const differs = (other: number): boolean => other >= 0 && this.alignment.kindOf(other) !== 'same';
    return this.stopFrom(row, direction, (stop) => differs(stop) && !differs(this.stopFrom(stop - 1, -1)));
  }

  callFrom(row: number, direction: Direction, pattern: string): number {
    const matches = nameMatcher([pattern]);
    const sides = this.alignment.outlines.map(({ recorder }, side) => (stop: number) => {
      const event = this.reached[side][stop];
      return (
        this.advances(side, stop) && recorder.typeOf(event) === 'call' && matches(recorder.nameOf(event))
      );
    });
    return this.stopFrom(row, direction, (stop) => sides.some((isCall) => isCall(stop)));
  }

  /** The stop before a row that is no deeper than it: the call before it, or else its caller. */
  before(row: number): number {
    const { parents } = this.alignment;
    let other = row - 1;
    while (other >= 0 && other !== parents[row] && parents[other] !== parents[row]) other = parents[other];
    if (other < 0) return -1;
    return other === parents[row] && !this.stops[other] ? this.before(other) : this.stopFrom(other, 1);
  }
}

/** The first index at which a test holds, given that it holds from there on. */
export function search(length: number, holds: (index: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
