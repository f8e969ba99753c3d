// A trace in the manner of ftrace's function_graph: in order of time, with calls nested in braces.

import { Forest, Heads, TreeBuilder } from './forest.ts';
import { NO_PARENT, type Place, threadName } from './recorder.ts';
import type { Trace } from './trace.ts';
import {
  foldRepeats,
  headline,
  NO_COLOURS,
  type Palette,
  type Repeat,
  repeatNote,
  type Tree,
  visibleIds,
} from './tree.ts';
import { ChangeQueue, describeCall } from './values.ts';

export interface GraphOptions {
  /** Show what repeats only once. On by default. */
  fold?: boolean;
  /** Show locks, the life of skbs, and skb numbers. */
  everything?: boolean;
  palette?: Palette;
}

/** With skb numbers few trees are equal. Past so many they are forgotten, and what comes again is shown again. */
const MOST_REMEMBERED = 50_000;

/** An outermost call, or as much of it as ran before its task left the processor. */
interface Stretch {
  place: Place;
  time: number;
  tree: Tree;
}

/** For each call, the last of these events that lies inside it, or else itself. */
export function lastEventIn(ids: Int32Array, parents: Int32Array): Int32Array {
  const last = new Int32Array(parents.length);
  for (let index = ids.length - 1; index >= 0; index--) {
    const id = ids[index];
    last[id] ||= id;
    if (parents[id] !== NO_PARENT) last[parents[id]] ||= last[id];
  }
  return last;
}

function* stretchesOf(trace: Trace, ids: Int32Array, everything: boolean): Generator<Stretch> {
  const { recorder } = trace;
  const parents = trace.parents();
  const last = lastEventIn(ids, parents);
  const shows = { skbs: everything, pointers: true, values: true };
  const changes = new ChangeQueue(trace, parents);
  let forest = new Forest();
  let heads = new Heads(forest, recorder, shows);

  for (let index = 0; index < ids.length;) {
    if (forest.size > MOST_REMEMBERED) heads = new Heads((forest = new Forest()), recorder, shows);
    const [place, time] = [recorder.placeOf(ids[index]), recorder.timeOf(ids[index])];
    const builder = new TreeBuilder(forest);
    const reopen = (id: number): void => {
      if (builder.isOpen(id)) return;
      reopen(parents[id]);
      builder.add(id, parents[id], heads.of(id, true));
    };
    const addChanges = (isDue: (at: number) => boolean): void => {
      for (const { call, text } of changes.take(isDue))
        if (builder.isOpen(call)) builder.add(NO_PARENT, call, forest.head(text, false, '', false));
    };
    const first = ids[index];
    // On a real kernel time passes within a call, and an interrupt runs inside the call that it interrupts.
    const goesOn = (id: number): boolean =>
      place.source
        ? id === first || (parents[id] !== NO_PARENT && recorder.placeOf(id).task === place.task)
        : recorder.placeOf(id) === place && recorder.timeOf(id) === time;
    for (; index < ids.length && goesOn(ids[index]); index++) {
      if (ids[index] === first) reopen(parents[first]);
      if (changes.length > 0) addChanges((at) => at <= ids[index]);
      reopen(parents[ids[index]]);
      builder.add(ids[index], parents[ids[index]], heads.of(ids[index]));
    }
    const end = ids[index - 1];
    const next = ids.at(index) ?? Infinity;
    addChanges((at) => at <= next && goesOn(at - 1));
    for (const tree of builder.finish((id) => last[id] > end)) yield { place, time, tree };
  }
}

const opening = ({ text, values }: Tree): string => describeCall(text, values && { args: values.args });

class GraphWriter {
  private readonly fold: boolean;
  readonly palette: Palette;

  constructor({ fold = true, palette = NO_COLOURS }: GraphOptions) {
    this.fold = fold;
    this.palette = palette;
  }

  comment(text: string): string {
    return this.palette.note(`/* ${text} */`);
  }

  *groups<T>(list: Iterable<T>, same: (a: T, b: T) => boolean): Generator<Repeat<T>> {
    if (this.fold) yield* foldRepeats(list, same);
    else for (const item of list) yield { items: [item], again: 0 };
  }

  *lines(tree: Tree, indent: string): Generator<string> {
    if (!tree.isCall) return yield indent + this.comment(tree.text);
    const { notes, children } = headline(tree);
    const note = notes.length > 0 ? `  ${this.comment(notes.join('; '))}` : '';
    const whole = !tree.resumed && !tree.unfinished;
    if (whole && children.length === 0)
      return yield `${indent}${describeCall(tree.text, tree.values)};${note}`;

    if (!tree.resumed) yield `${indent}${opening(tree)} {${note}`;
    else if (note) yield indent + note;
    for (const group of this.groups(children, (a, b) => a === b)) {
      for (const child of group.items) yield* this.lines(child, `${indent}  `);
      if (group.again > 0) yield `${indent}  ${this.palette.faint(`... ${repeatNote(group)}`)}`;
    }
    if (tree.unfinished) return;

    const result = tree.values?.result === undefined ? '' : ` → ${tree.values.result}`;
    yield `${indent}}${result}${tree.resumed ? ` ${this.comment(tree.text)}` : ''}`;
  }
}

const milliseconds = (time: number): string => (time / 1e6).toFixed(3);

const whoIs = (place: Place): string => `${place.host} ${threadName(place)}`;

/** The lines of the graph. */
export function* formatGraph(trace: Trace, options: GraphOptions = {}): Generator<string> {
  const writer = new GraphWriter(options);
  const { faint } = writer.palette;
  const { everything = false } = options;
  const ids = visibleIds(trace, everything);
  const stretches = stretchesOf(trace, ids, everything);
  const timeWidth = Math.max(
    7,
    milliseconds(ids.length > 0 ? trace.recorder.timeOf(ids[ids.length - 1]) : 0).length,
  );
  const whoWidth = trace.recorder.places.reduce((width, place) => Math.max(width, whoIs(place).length), 9);
  const gutter = (time: string, who: string): string =>
    faint(`${time.padStart(timeWidth)}  ${who.padEnd(whoWidth)} | `);
  const blank = gutter('', '');
  const firstShown = new WeakMap<Tree, number>();

  yield gutter('ms', 'host task') + faint('calls');
  for (const group of writer.groups(
    stretches,
    (a, b) => a.tree === b.tree && whoIs(a.place) === whoIs(b.place),
  )) {
    for (const { place, time, tree } of group.items) {
      let lead = gutter(milliseconds(time), whoIs(place));
      const earlier = firstShown.get(tree);
      if (options.fold !== false && earlier !== undefined && headline(tree).children.length > 0) {
        const first = tree.children.find((child) => !child.isCall)?.text;
        const notes = [...(first ? [first] : []), `as at ${milliseconds(earlier)} ms`].join('; ');
        yield `${lead}${tree.resumed ? `... ${tree.text}()` : `${opening(tree)} { ...${tree.unfinished ? '' : ' }'}`}  ${writer.comment(notes)}`;
        continue;
      }
      firstShown.set(tree, time);
      for (const line of writer.lines(tree, '')) {
        yield lead + line;
        lead = blank;
      }
    }
    if (group.again > 0) yield blank + faint(`... ${repeatNote(group)}`);
  }
}
