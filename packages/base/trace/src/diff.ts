// Aligns two traces as call trees. Each thread of control is compared with its counterpart, call by call, and a
// function that one side has put around another does not hide what the two have in common.

import { diffArrays } from 'diff';
import { matchAlike } from './align/alike.ts';
import { isReal } from './align/names.ts';
import { matchRoots } from './align/packets.ts';
import { matchSequences, Numbering, type Partners } from './align/sequences.ts';
import { findStandIns, type Shape } from './align/stand-ins.ts';
import { Forest } from './forest.ts';
import { functionsIn, pairThreads, type ThreadPair, threadsOf } from './threads.ts';
import type { Trace } from './trace.ts';
import { foldRepeats, headline, repeatNote, type Tree } from './tree.ts';

export interface DiffLine {
  depth: number;
  text: string;
}

/** `same` has both lines and `changed` two that differ; `folded` stands for lines that are left out. */
export interface DiffRow {
  kind: 'heading' | 'same' | 'changed' | 'removed' | 'added' | 'folded';
  left?: DiffLine;
  right?: DiffLine;
}

export interface TraceDiff {
  equal: boolean;
  rows: DiffRow[];
}

type Pair = [Tree | null, Tree | null];
type Depths = readonly [number, number];

/** The best pairing takes time with the square of the edits. Beyond so many, lists are paired piece by piece. */
const MOST_EDITS = 100;
/** Lists of up to `SHORT` items may take more edits, until one diff's squares of them add up to this. */
const SPARE_EFFORT = 2_500_000;
const SHORT = 4000;
const DEEPEST_WRAPPING = 4;

/** What makes two lines counterparts: a call's name, or an event's words. A packet goes by its direction. */
const keyOf = ({ isCall, text }: Tree): string =>
  isCall ? text : (/^(in|out) .*: /.exec(text)?.[1] ?? text);

function pairPiecewise(left: readonly Tree[], right: readonly Tree[]): Pair[] {
  const numbering = new Numbering();
  const [these, those] = [left, right].map((trees) => trees.map((tree) => numbering.of(keyOf(tree))));
  return pairsOf(left, right, matchSequences(these, those));
}

/** Null unless both threads receive packets. */
function pairByPackets({ roots, others, arrivals }: ThreadPair): Pair[] | null {
  const bothReceive = arrivals.every((side) => side.some(({ labels }) => labels));
  return bothReceive ? pairsOf(roots, others, matchRoots(...arrivals)) : null;
}

/** Null if the lists are too long. */
function pairAlike(left: readonly Tree[], right: readonly Tree[]): Pair[] | null {
  const partners = matchAlike(left, right, (tree) => ({ key: tree.text, functions: functionsIn([tree]) }));
  return partners && pairsOf(left, right, partners);
}

function pairsOf(left: readonly Tree[], right: readonly Tree[], partners: Partners): Pair[] {
  const pairs: Pair[] = [];
  let r = 0;
  left.forEach((tree, l) => {
    while (r < partners[l]) pairs.push([null, right[r++]]);
    pairs.push([tree, partners[l] < 0 ? null : right[r++]]);
  });
  while (r < right.length) pairs.push([null, right[r++]]);
  return pairs;
}

/** Null if it takes more edits than that. */
function pairBest(left: readonly Tree[], right: readonly Tree[], maxEditLength: number): Pair[] | null {
  const changes = diffArrays(left.map(keyOf), right.map(keyOf), { maxEditLength });
  if (!changes) return null;
  const pairs: Pair[] = [];
  let [l, r] = [0, 0];
  for (const { added, removed, count } of changes) {
    for (let turn = 0; turn < count; turn++)
      pairs.push([added ? null : left[l++], removed ? null : right[r++]]);
  }
  return pairs;
}

/** Whether one of the named calls lies a little way inside a tree. */
const wraps = (tree: Tree, names: Set<string>, depth = DEEPEST_WRAPPING): boolean =>
  depth > 0 &&
  tree.children.some((child) => child.isCall && (names.has(child.text) || wraps(child, names, depth - 1)));

const TREES: Shape<Tree> = {
  name: (tree) => (tree.isCall ? tree.text : null),
  children: (tree) => tree.children,
};

function lineOf(tree: Tree, depth: number): DiffLine {
  const { notes } = headline(tree);
  const text = tree.isCall ? `${tree.text}()` : `/* ${tree.text} */`;
  return { depth, text: notes.length > 0 ? `${text}  /* ${notes.join('; ')} */` : text };
}

const bareLineOf = (tree: Tree, depth: number): DiffLine => lineOf({ ...tree, children: [] }, depth);

class Aligner {
  readonly rows: DiffRow[] = [];
  private readonly shown = new Set<string>();
  private effort = SPARE_EFFORT;

  /** With `fold` off, what is equal is shown too. */
  constructor(private readonly fold: boolean) {}

  lists(left: readonly Tree[], right: readonly Tree[], depths: Depths, paired?: Pair[] | null): void {
    const pairs = paired ?? this.pairUp(left, right);
    const groups = this.fold
      ? foldRepeats(pairs, (a, b) => a[0] === b[0] && a[1] === b[1])
      : [{ items: pairs, again: 0 }];
    let pending: Pair[] = [];
    for (const group of groups) {
      const equal = group.items.every(([a, b]) => a === b);
      for (let turn = 0; turn <= (equal ? group.again : 0); turn++)
        for (const pair of group.items) pending.push(pair);
      if (equal || group.again === 0) continue;
      this.pairs(pending, depths);
      this.folded(repeatNote(group), depths);
      pending = [];
    }
    this.pairs(pending, depths);
  }

  private pairUp(left: readonly Tree[], right: readonly Tree[]): Pair[] {
    const spare = Math.max(left.length, right.length) <= SHORT ? Math.floor(Math.sqrt(this.effort)) : 0;
    const most = Math.max(MOST_EDITS, spare);
    if (Math.abs(left.length - right.length) > most) return pairPiecewise(left, right);
    const best = pairBest(left, right, most);
    const edits = best ? best.filter(([a, b]) => !a || !b).length : most;
    if (edits > MOST_EDITS) this.effort -= edits ** 2;
    return best ?? pairPiecewise(left, right);
  }

  /** Takes runs of equal pairs and runs of unpaired calls as wholes. */
  private pairs(pairs: Pair[], depths: Depths): void {
    const kindOf = ([a, b]: Pair): string => (a === b && this.fold ? 'equal' : a && b ? 'pair' : 'gap');
    for (let start = 0, end = 1; start < pairs.length; start = end++) {
      const kind = kindOf(pairs[start]);
      while (kind !== 'pair' && end < pairs.length && kindOf(pairs[end]) === kind) end++;
      const [left, right] = [0, 1].map((side) => pairs.slice(start, end).flatMap((pair) => pair[side] ?? []));
      if (kind === 'pair') this.pair(left[0], right[0], depths);
      else if (kind === 'equal') this.equal(left, depths);
      else this.gap(left, right, depths);
    }
  }

  private equal(trees: Tree[], depths: Depths): void {
    const names = trees.slice(0, 2).map((tree) => tree.text);
    this.folded(
      `equal: ${names.join(', ')}${trees.length > 2 ? ` and ${trees.length - 2} more` : ''}`,
      depths,
    );
  }

  private pair(a: Tree, b: Tree, [l, r]: Depths): void {
    // Events that differ get lines of their own, so that the call around them stays equal.
    const isSplit = a.via === b.via && lineOf(a, l).text !== lineOf(b, r).text;
    const [left, right] = isSplit ? [bareLineOf(a, l), bareLineOf(b, r)] : [lineOf(a, l), lineOf(b, r)];
    this.rows.push({ kind: left.text === right.text ? 'same' : 'changed', left, right });
    const [inA, inB] = [a, b].map((tree) => (isSplit ? tree : headline(tree)).children);
    if (inA.length + inB.length === 0) return;
    if (this.isNew(`${a.id} ${b.id}`)) this.lists(inA, inB, [l + 1, r + 1]);
    else this.folded('differs as above', [l + 1, r + 1]);
  }

  /** Calls without counterparts. One may be a wrapper around what the other side calls directly. */
  private gap(left: Tree[], right: Tree[], [l, r]: Depths): void {
    const names = (trees: Tree[]): Set<string> =>
      new Set(trees.filter((tree) => tree.isCall).map((tree) => tree.text));
    const [inLeft, inRight] = [names(left), names(right)];
    const added = right.findIndex((tree) => wraps(tree, inLeft));
    const removed = left.findIndex((tree) => wraps(tree, inRight));
    if (added >= 0) {
      this.alone('added', right.slice(0, added), r);
      this.rows.push({ kind: 'added', right: lineOf(right[added], r) });
      this.lists(left, headline(right[added]).children, [l, r + 1]);
      this.alone('added', right.slice(added + 1), r);
    } else if (removed >= 0) {
      this.alone('removed', left.slice(0, removed), l);
      this.rows.push({ kind: 'removed', left: lineOf(left[removed], l) });
      this.lists(headline(left[removed]).children, right, [l + 1, r]);
      this.alone('removed', left.slice(removed + 1), l);
    } else this.standIns(left, right, [l, r]);
  }

  /** One call on each side may stand in for the other, and make the same calls. */
  private standIns(left: Tree[], right: Tree[], [l, r]: Depths): void {
    const found = l + r > 0 && findStandIns(left, right, TREES);
    if (!found) {
      this.alone('removed', left, l);
      return this.alone('added', right, r);
    }
    const [a, b] = [left[found[0]], right[found[1]]];
    this.gap(left.slice(0, found[0]), right.slice(0, found[1]), [l, r]);
    this.rows.push({ kind: 'removed', left: lineOf(a, l) }, { kind: 'added', right: lineOf(b, r) });
    if (this.isNew(`${a.id} ${b.id}`)) this.lists(a.children, b.children, [l + 1, r + 1]);
    else this.folded('differs as above', [l + 1, r + 1]);
    this.gap(left.slice(found[0] + 1), right.slice(found[1] + 1), [l, r]);
  }

  private alone(kind: 'removed' | 'added', trees: readonly Tree[], depth: number): void {
    const push = (line: DiffLine): number =>
      this.rows.push(kind === 'removed' ? { kind, left: line } : { kind, right: line });
    for (const group of foldRepeats(trees, (a, b) => this.fold && a === b)) {
      for (const tree of group.items) {
        const line = lineOf(tree, depth);
        const { children } = headline(tree);
        const known = children.length > 0 && !this.isNew(`${kind} ${tree.id}`);
        push(known ? { depth, text: `${line.text} ... as above` } : line);
        if (!known) this.alone(kind, children, depth + 1);
      }
      if (group.again > 0) push({ depth, text: `... ${repeatNote(group)}` });
    }
  }

  private isNew(key: string): boolean {
    return !this.fold || this.shown.size < this.shown.add(key).size;
  }

  private folded(text: string, [l, r]: Depths): void {
    this.rows.push({
      kind: 'folded',
      left: { depth: l, text: `... ${text}` },
      right: { depth: r, text: `... ${text}` },
    });
  }
}

export interface DiffOptions {
  fold?: boolean;
  /** Pair tasks and hosts whose names differ by what they call. The default is to do so for a real kernel's. */
  loose?: boolean;
}

/** ftrace sees neither queues nor pointers, so beside it those would all show as differences. */
const isMixed = (a: Trace, b: Trace): boolean => isReal(a) !== isReal(b);

function threadPairs(a: Trace, b: Trace, { loose = isReal(a) || isReal(b) }: DiffOptions): ThreadPair[] {
  const forest = new Forest();
  const [left, right] = [a, b].map((trace) => threadsOf(trace, forest, isMixed(a, b)));
  return pairThreads(left, right, loose);
}

const isEqual = ({ roots, others }: ThreadPair): boolean =>
  roots.length === others.length && roots.every((root, index) => root === others[index]);

/** The `equal` of a diff, without the work of aligning. */
export const equalTraces = (a: Trace, b: Trace, options: DiffOptions = {}): boolean =>
  threadPairs(a, b, options).every(isEqual);

export function diffTraces(a: Trace, b: Trace, options: DiffOptions = {}): TraceDiff {
  const aligner = new Aligner(options.fold ?? true);
  const threads = threadPairs(a, b, options);
  for (const thread of threads) {
    const { title, roots, others } = thread;
    aligner.rows.push({ kind: 'heading', left: { depth: 0, text: title } });
    aligner.lists(roots, others, [0, 0], isMixed(a, b) ? pairAlike(roots, others) : pairByPackets(thread));
  }
  return { equal: threads.every(isEqual), rows: aligner.rows };
}
