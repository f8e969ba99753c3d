// Call trees for display, and how they are folded. forest.ts makes them.

import type { Trace } from './trace.ts';
import type { Signature } from './values.ts';

export interface Tree {
  readonly id: number;
  /** A function's name, or what an event says. */
  readonly text: string;
  readonly isCall: boolean;
  readonly via: string;
  /** A call's arguments and result, in a trace that has values. */
  readonly values?: Signature;
  /** For a call that sleeps: it began before this stretch of the trace, or ends after it. */
  readonly resumed: boolean;
  readonly unfinished: boolean;
  readonly children: readonly Tree[];
}

/** Locks and the life of skbs would drown the rest, so they are shown only on request. */
export function visibleIds(trace: Trace, everything: boolean): Int32Array {
  const { recorder, ids } = trace;
  if (everything) return ids;
  const visible = new Int32Array(ids.length);
  let count = 0;
  for (let index = 0; index < ids.length; index++) {
    const type = recorder.typeOf(ids[index]);
    if (type !== 'lock' && type !== 'unlock' && type !== 'skb') visible[count++] = ids[index];
  }
  return visible.slice(0, count);
}

const LONGEST_PERIOD = 12;
/** Beside arguments and a result there is room for only so many characters of notes. */
const LONGEST_NOTES = 60;

export interface Repeat<T> {
  items: T[];
  /** How often they come again, straight after. */
  again: number;
}

/** Groups items into runs that repeat. It reads ahead only as far as a run goes. */
export function* foldRepeats<T>(items: Iterable<T>, same: (a: T, b: T) => boolean): Generator<Repeat<T>> {
  const source = items[Symbol.iterator]();
  const ahead: T[] = [];
  const has = (index: number): boolean => {
    for (let next; index >= ahead.length && !(next = source.next()).done;) ahead.push(next.value);
    return index < ahead.length;
  };
  while (has(0)) {
    let best = { period: 1, again: 0 };
    for (let period = 1; period <= LONGEST_PERIOD && has(period); period++) {
      let end = period;
      while (has(end) && same(ahead[end], ahead[end - period])) end++;
      const again = Math.floor(end / period) - 1;
      if (again * period > best.again * best.period) best = { period, again };
    }
    yield { items: ahead.splice(0, best.period * (best.again + 1)).slice(0, best.period), again: best.again };
  }
}

export function repeatNote({ items, again }: Repeat<unknown>): string {
  return `${items.length === 1 ? 'the same' : `the last ${items.length},`} ${again} more ${again === 1 ? 'time' : 'times'}`;
}

/** What a line says of a tree: a call's name, and as notes its pointer and, if it has only those, its events. */
export function headline(tree: Tree): { notes: string[]; children: readonly Tree[] } {
  const isShort =
    !tree.values || tree.children.reduce((sum, { text }) => sum + text.length, 0) <= LONGEST_NOTES;
  const inline = isShort && tree.children.length <= 3 && tree.children.every((child) => !child.isCall);
  const notes = [
    ...(tree.via && !tree.resumed ? [`via ${tree.via}`] : []),
    ...(inline ? tree.children.map((child) => child.text) : []),
  ];
  return { notes, children: inline ? [] : tree.children };
}

/** How the parts of a line are coloured. */
export interface Palette {
  note(text: string): string;
  faint(text: string): string;
  removed(text: string): string;
  added(text: string): string;
  heading(text: string): string;
}

const plain = (text: string): string => text;
export const NO_COLOURS: Palette = {
  note: plain,
  faint: plain,
  removed: plain,
  added: plain,
  heading: plain,
};
