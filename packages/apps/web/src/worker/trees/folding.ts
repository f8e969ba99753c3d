// Which rows are shown. What differs is open, what is equal is folded, and the way to the cursor is always open.

import type { Alignment } from '@lab/trace';
import { search } from './rows.ts';

/** So many equal neighbours, or more, become one line. */
const SHORTEST_RUN = 3;

export class Folding {
  /** Rows; and for a folded run of equal rows, the complement of its first. */
  private readonly shown: Int32Array;
  count = 0;
  private cursor = -1;
  private readonly toggled: Uint8Array;
  private readonly openRuns = new Set<number>();
  private readonly isAlone: boolean;

  constructor(private readonly alignment: Alignment) {
    this.shown = new Int32Array(alignment.length);
    this.toggled = new Uint8Array(alignment.length);
    this.isAlone = alignment.outlines.length === 1;
    this.count = this.list(0, alignment.length, this.shown);
  }

  rowAt(index: number): { row: number; isRun: boolean } {
    const row = this.shown[index];
    return { row: row < 0 ? ~row : row, isRun: row < 0 };
  }

  /** The line that shows a row, or that hides it. */
  indexOf(row: number): number {
    return Math.max(0, search(this.count, (index) => this.rowAt(index).row > row) - 1);
  }

  isOpen(row: number): boolean {
    const { differs, ends } = this.alignment;
    const atFirst = this.isAlone || differs[row] === 1;
    return atFirst !== (this.toggled[row] === 1) || (row < this.cursor && this.cursor < ends[row]);
  }

  /** The equal rows that follow each other from a row on. */
  runFrom(first: number): { end: number; count: number } {
    const { differs, ends, parents, length } = this.alignment;
    const last = parents[first] < 0 ? length : ends[parents[first]];
    let end = first;
    let count = 0;
    for (; end < last && !differs[end]; end = ends[end]) count++;
    return { end, count };
  }

  openRun(first: number): void {
    this.openRuns.add(first);
    this.refresh(first);
  }

  /** The cursor must not be inside a row that is to be closed. */
  setOpen(row: number, open: boolean): void {
    this.toggled[row] = Number(open !== (this.isAlone || this.alignment.differs[row] === 1));
    this.refresh(row);
  }

  follow(cursor: number): void {
    const before = this.cursor;
    this.cursor = cursor;
    if (before >= 0) this.refresh(before);
    this.refresh(cursor);
  }

  /** Lists anew the outermost call around a row, or the run that it is in, so that a step does not cost a whole trace. */
  private refresh(row: number): void {
    const { differs, ends, parents } = this.alignment;
    const rootOf = (inner: number): number => (parents[inner] < 0 ? inner : rootOf(parents[inner]));
    let start = rootOf(row);
    const isInRun = !this.isAlone && !differs[start];
    while (isInRun && start > 0 && !differs[rootOf(start - 1)]) start = rootOf(start - 1);
    const end = isInRun ? this.runFrom(start).end : ends[start];

    const lines = new Int32Array(end - start);
    const count = this.list(start, end, lines);
    const [from, to] = [this.indexOf(start), this.indexOf(end - 1) + 1];
    if (from + count !== to) this.shown.copyWithin(from + count, to, this.count);
    this.shown.set(lines.subarray(0, count), from);
    this.count += from + count - to;
  }

  /** Writes the lines for some outermost rows, and returns how many they are. */
  private list(start: number, end: number, lines: Int32Array): number {
    const { differs, ends, parents } = this.alignment;
    const { cursor } = this;
    let count = 0;
    for (let row = start, openUntil = this.isAlone ? end : 0; row < end;) {
      if (row >= openUntil && !differs[row] && (parents[row] < 0 || differs[parents[row]])) {
        const run = this.runFrom(row);
        openUntil = run.end;
        if (run.count >= SHORTEST_RUN && !(row <= cursor && cursor < run.end) && !this.openRuns.has(row)) {
          lines[count++] = ~row;
          row = run.end;
          continue;
        }
      }
      lines[count++] = row;
      row = this.isOpen(row) ? row + 1 : ends[row];
    }
    return count;
  }
}
