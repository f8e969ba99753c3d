// A trace's threads of control as call trees, and which thread of another trace each is to be compared with.

import { likeness } from './align/alike.ts';
import { ourName } from './align/names.ts';
import { type Root, rootAt } from './align/packets.ts';
import { type Forest, Heads, TreeBuilder } from './forest.ts';
import { type Context, NO_PARENT, type Place } from './recorder.ts';
import type { Trace } from './trace.ts';
import { type Tree, visibleIds } from './tree.ts';

export interface Thread {
  title: string;
  /** The title without a pid. */
  name: string;
  host: string;
  context: Context;
  roots: Tree[];
  /** For each root, the packet that it receives. */
  arrivals: Root[];
}

export interface ThreadPair {
  title: string;
  roots: Tree[];
  others: Tree[];
  arrivals: [Root[], Root[]];
}

/** Each thread is tried against at most this many, so that thousands of tasks do not take the square of that. */
const MOST_CANDIDATES = 200;

const titleOf = ({ host, context, task }: Place): string =>
  `${host}: ${task && context === 'process' ? `process ${task}` : context}`;

/** An interrupt is taken out of the call that it happened to interrupt, and joins the others of its context. */
export function threadsOf(trace: Trace, forest: Forest, callsOnly: boolean): Thread[] {
  const { recorder } = trace;
  const parents = trace.parents();
  const builders = new Map<Place, { builder: TreeBuilder; starts: number[] }>();
  const heads = new Heads(forest, recorder, { skbs: false, pointers: !callsOnly });
  const ids = visibleIds(trace, false);
  // Such as `__sys_sendto` inside `__x64_sys_sendto`: together they are one function of ours.
  const isInner = new Uint8Array(callsOnly ? recorder.length : 0);
  for (let index = 0; index < ids.length; index++) {
    const id = ids[index];
    if (callsOnly && recorder.typeOf(id) !== 'call') continue;
    const place = recorder.placeOf(id);
    let head = heads.of(id);
    if (callsOnly && place.source) {
      const name = ourName(head.text);
      const caller = parents[id] === NO_PARENT ? '' : recorder.nameOf(parents[id]);
      if (isInner[parents[id]]) parents[id] = parents[parents[id]];
      isInner[id] = Number(caller !== head.text && ourName(caller) === name);
      if (isInner[id]) continue;
      if (name !== head.text) head = forest.head(name, true, '', false);
    }
    let entry = builders.get(place);
    if (!entry) builders.set(place, (entry = { builder: new TreeBuilder(forest), starts: [] }));
    if (parents[id] === NO_PARENT || !entry.builder.isOpen(parents[id])) entry.starts.push(id);
    entry.builder.add(id, parents[id], head);
  }

  const threads = new Map<string, { place: Place; calls: [number, Tree][] }>();
  for (const [place, { builder, starts }] of builders) {
    const thread = threads.get(titleOf(place)) ?? { place, calls: [] };
    builder.finish().forEach((root, index) => thread.calls.push([starts[index], root]));
    threads.set(titleOf(place), thread);
  }
  return Array.from(threads, ([title, { place, calls }]) => ({
    title,
    name: place.source ? title.replace(/-\d+$/, '') : title,
    host: place.host,
    context: place.context,
    roots: calls.sort(([a], [b]) => a - b).map(([, root]) => root),
    arrivals: calls.map(([id, root]) => rootAt(recorder, id, root.text)),
  }));
}

export function functionsIn(roots: readonly Tree[]): Set<string> {
  const trees = new Set(roots);
  for (const tree of trees) for (const child of tree.children) trees.add(child);
  return new Set([...trees].filter((tree) => tree.isCall).map((tree) => tree.text));
}

/** Pairs threads by name, in the order in which they start. With `loose`, the rest go by what they call. */
export function pairThreads(left: Thread[], right: Thread[], loose: boolean): ThreadPair[] {
  const partners = new Map<Thread, Thread>();
  const free = new Set(right);
  const join = (a: Thread, b: Thread | undefined): void => {
    if (b && !partners.has(a) && free.delete(b)) partners.set(a, b);
  };

  const byName = new Map<string, Thread[]>(right.map(({ name }) => [name, []]));
  for (const thread of right.toReversed()) byName.get(thread.name)?.push(thread);
  for (const thread of left) join(thread, byName.get(thread.name)?.pop());

  if (loose) {
    const [these, those] = [left.filter((thread) => !partners.has(thread)), [...free]].map((threads) =>
      threads.slice(0, MOST_CANDIDATES).map((thread) => ({ thread, functions: functionsIn(thread.roots) })),
    );
    // Where both traces know a host by name, its threads stay on it.
    const [here, there] = [left, right].map((threads) => new Set(threads.map(({ host }) => host)));
    const mayPair = (a: Thread, b: Thread): boolean =>
      a.context === b.context && (a.host === b.host || !there.has(a.host) || !here.has(b.host));
    const candidates = these.flatMap((a) =>
      those
        .filter((b) => mayPair(a.thread, b.thread))
        .map((b) => ({ a: a.thread, b: b.thread, score: likeness(a.functions, b.functions) })),
    );
    for (const { a, b, score } of candidates.sort((x, y) => y.score - x.score)) if (score > 0) join(a, b);
  }

  const pairs = left.map((thread): ThreadPair => {
    const { title = thread.title, roots = [], arrivals = [] } = partners.get(thread) ?? {};
    return {
      title: title === thread.title ? title : `${thread.title} / ${title}`,
      roots: thread.roots,
      others: roots,
      arrivals: [thread.arrivals, arrivals],
    };
  });
  for (const { title, roots, arrivals } of free)
    pairs.push({ title, roots: [], others: roots, arrivals: [[], arrivals] });
  return pairs.sort((a, b) => (a.title < b.title ? -1 : 1));
}
