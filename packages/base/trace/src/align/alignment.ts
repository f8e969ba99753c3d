// Two traces as one list of rows, to step through. Unlike a diff, which sorts calls by thread, it keeps both in
// their order of time: so at any row, each side has got to a definite event.

import type { Trace } from '../trace.ts';
import { visibleIds } from '../tree.ts';
import { matchAlike } from './alike.ts';
import { isReal } from './names.ts';
import { Outline } from './outline.ts';
import { matchRoots } from './packets.ts';
import { matchSequences, Numbering, type Partners } from './sequences.ts';
import { findStandIns, type Shape } from './stand-ins.ts';

export type RowKind = 'same' | 'changed' | 'left' | 'right';

export const NO_LINE = -1;

const DEEPEST_WRAPPING = 4;
const LONGEST_REMEMBERED = 40;

export class Alignment {
  readonly outlines: Outline[];
  length = 0;
  /** For each side, each row's line in that side's outline. */
  readonly lines: [Int32Array, Int32Array];
  /** For each row, the row that it lies in or -1, and the row after its last descendant. */
  readonly parents: Int32Array;
  readonly ends: Int32Array;
  /** Whether the sides differ in a row, or anywhere within it. */
  readonly differs: Uint8Array;
  private readonly remembered = new Map<string, Partners>();
  private readonly shape: Shape<number> = {
    name: (line, side) => {
      const { isCall, key } = this.outlines[side].wordings[line];
      return isCall ? key : null;
    },
    children: (line, side) => this.outlines[side].childrenOf(line),
  };

  /** One trace alone gives rows that are all `same`. `everything` adds locks and the life of skbs. */
  constructor(traces: readonly Trace[], everything: boolean) {
    const numbering = new Numbering();
    const isMixed = traces.some(isReal) && !traces.every(isReal);
    const outlines = traces.map(
      (trace) => new Outline(trace, visibleIds(trace, everything), numbering, isMixed),
    );
    const most = outlines.reduce((sum, { events }) => sum + events.length, 0);
    this.outlines = outlines;
    this.lines = [new Int32Array(most), new Int32Array(most)];
    this.parents = new Int32Array(most);
    this.ends = new Int32Array(most);
    this.differs = new Uint8Array(most);

    const roots = outlines.map((outline) => outline.childrenOf(-1));
    if (outlines.length === 1) {
      this.alone(0, roots[0], -1);
      return;
    }
    const withThreads = !traces.some(isReal);
    const [left, right] = roots.map((lines, side) =>
      lines.map((line) => outlines[side].root(line, withThreads)),
    );
    const [here, there] = traces.map(({ recorder }) => new Set(recorder.places.map(({ host }) => host)));
    const withHosts = [...here].some((host) => there.has(host));
    const alike = isMixed
      ? matchAlike(roots[0], roots[1], (line, side) => outlines[side].outermost(line, withHosts))
      : null;
    this.interleave(roots[0], roots[1], alike ?? matchRoots(left, right), -1);
  }

  kindOf(row: number): RowKind {
    if (this.outlines.length === 1) return 'same';
    const left = this.lines[0][row];
    const right = this.lines[1][row];
    if (left === NO_LINE || right === NO_LINE) return left === NO_LINE ? 'right' : 'left';
    return this.outlines[0].wordings[left].text === this.outlines[1].wordings[right].text
      ? 'same'
      : 'changed';
  }

  private lists(left: number[], right: number[], parent: number): void {
    const these = left.map((line) => this.outlines[0].wordings[line].key);
    const those = right.map((line) => this.outlines[1].wordings[line].key);
    if (these.length === those.length && these.every((key, index) => key === those[index]))
      return left.forEach((line, index) => this.pair(line, right[index], parent));
    // A kernel does the same things over and over, so the same two lists come up again and again.
    const signature = these.length + those.length <= LONGEST_REMEMBERED ? `${these} ${those}` : '';
    const partners = this.remembered.get(signature) ?? matchSequences(these, those);
    if (signature) this.remembered.set(signature, partners);
    this.interleave(left, right, partners, parent);
  }

  private interleave(left: number[], right: number[], partners: Partners, parent: number): void {
    let [a, b] = [0, 0];
    partners.forEach((partner, index) => {
      if (partner < 0) return;
      if (a < index || b < partner) this.gap([left.slice(a, index), right.slice(b, partner)], parent);
      this.pair(left[index], right[partner], parent);
      [a, b] = [index + 1, partner + 1];
    });
    this.gap([left.slice(a), right.slice(b)], parent);
  }

  private pair(left: number, right: number, parent: number): void {
    const row = this.open(left, right, parent);
    this.lists(this.outlines[0].childrenOf(left), this.outlines[1].childrenOf(right), row);
    this.close(row);
  }

  /** Lines without counterparts. One may be a wrapper around what the other side calls directly. */
  private gap(lines: [number[], number[]], parent: number): void {
    const mayWrap = parent >= 0 && lines[0].length > 0 && lines[1].length > 0;
    for (const side of mayWrap ? [1, 0] : []) {
      const { wordings } = this.outlines[1 - side];
      const calls = new Set(
        lines[1 - side].flatMap((line) => (wordings[line].isCall ? wordings[line].key : [])),
      );
      const index = lines[side].findIndex((line) =>
        wraps(this.outlines[side], line, calls, DEEPEST_WRAPPING),
      );
      if (index < 0) continue;
      const wrapper = lines[side][index];
      const inside = this.outlines[side].childrenOf(wrapper);
      this.alone(side, lines[side].slice(0, index), parent);
      const row = this.openAlone(side, wrapper, parent);
      this.lists(side === 0 ? inside : lines[0], side === 0 ? lines[1] : inside, row);
      this.close(row);
      return this.alone(side, lines[side].slice(index + 1), parent);
    }
    const found = mayWrap && findStandIns(lines[0], lines[1], this.shape);
    if (found) return this.standIns(lines, found, parent);
    this.alone(0, lines[0], parent);
    this.alone(1, lines[1], parent);
  }

  /** Two callers of the same callees. The right one's row lies in the left one's, and the callees in both. */
  private standIns([left, right]: [number[], number[]], [l, r]: [number, number], parent: number): void {
    this.gap([left.slice(0, l), right.slice(0, r)], parent);
    const outer = this.openAlone(0, left[l], parent);
    const inner = this.openAlone(1, right[r], outer);
    this.lists(this.outlines[0].childrenOf(left[l]), this.outlines[1].childrenOf(right[r]), inner);
    this.close(inner);
    this.close(outer);
    this.gap([left.slice(l + 1), right.slice(r + 1)], parent);
  }

  private alone(side: number, lines: number[], parent: number): void {
    const { ends } = this.outlines[side];
    for (const first of lines) {
      let row = parent;
      for (let line = first; line < ends[first]; line++) {
        row = this.openAlone(side, line, row);
        for (; row !== parent && ends[this.lines[side][row]] === line + 1; row = this.parents[row])
          this.close(row);
      }
    }
  }

  private openAlone(side: number, line: number, parent: number): number {
    return side === 0 ? this.open(line, NO_LINE, parent) : this.open(NO_LINE, line, parent);
  }

  private open(left: number, right: number, parent: number): number {
    const row = this.length++;
    this.lines[0][row] = left;
    this.lines[1][row] = right;
    this.parents[row] = parent;
    return row;
  }

  private close(row: number): void {
    this.ends[row] = this.length;
    if (this.kindOf(row) !== 'same') this.differs[row] = 1;
    if (this.differs[row] && this.parents[row] >= 0) this.differs[this.parents[row]] = 1;
  }
}

/** Whether one of some calls lies a little way inside a line. */
const wraps = (outline: Outline, line: number, calls: Set<number>, depth: number): boolean =>
  depth > 0 &&
  outline
    .childrenOf(line)
    .some((child) => calls.has(outline.wordings[child].key) || wraps(outline, child, calls, depth - 1));
