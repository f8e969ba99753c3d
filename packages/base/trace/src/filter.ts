// Narrowing a trace, in the manner of trace-cmd.

import { Column, type Context, NO_PARENT, type Recorder } from './recorder.ts';

/** Function names may have `*` for any run of characters. */
export interface TraceFilter {
  host?: string;
  context?: Context;
  /** The name of a program. */
  task?: string;
  /** Only calls on this socket, and events about it. */
  sock?: number;
  /** In seconds: from this time on, and before this one. */
  from?: number;
  until?: number;
  /** Only these functions and all that they call. */
  subtree?: readonly string[];
  /** Only these functions. */
  only?: readonly string[];
  /** Neither these functions nor what they call. */
  never?: readonly string[];
  /** Calls nested at most this deep. */
  depth?: number;
  /** Only what happens to this skb and its clones, and the calls around that. */
  skb?: number;
}

export function nameMatcher(patterns: readonly string[]): (name: string) => boolean {
  const escaped = patterns.map((pattern) => pattern.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*'));
  const regex = new RegExp(`^(?:${escaped.join('|')})$`);
  const known = new Map<string, boolean>();
  return (name) => {
    if (!known.has(name)) known.set(name, regex.test(name));
    return known.get(name) as boolean;
  };
}

/** Marks each event that is a call of one of these functions, or lies inside one. */
function inside(recorder: Recorder, patterns: readonly string[]): Uint8Array {
  const matches = nameMatcher(patterns);
  const marks = new Uint8Array(recorder.length);
  for (let id = 0; id < marks.length; id++) {
    const parent = recorder.parentOf(id);
    const self = recorder.typeOf(id) === 'call' && matches(recorder.nameOf(id));
    marks[id] = self || (parent !== NO_PARENT && marks[parent]) ? 1 : 0;
  }
  return marks;
}

function aroundSkb(recorder: Recorder, first: number): Uint8Array {
  const family = new Set([first]);
  for (const [clone, ancestors] of recorder.earlierClones) if (ancestors.includes(first)) family.add(clone);
  const marks = new Uint8Array(recorder.length);
  for (let id = 0; id < marks.length; id++) {
    const skb = recorder.word(id, Column.skb);
    if (recorder.typeOf(id) === 'skb' && family.has(recorder.word(id, Column.value))) family.add(skb);
    if (!family.has(skb)) continue;
    for (let up = id; up !== NO_PARENT && !marks[up]; up = recorder.parentOf(up)) marks[up] = 1;
  }
  return marks;
}

function withinDepth(recorder: Recorder, ids: Int32Array, limit: number): Int32Array {
  const kept = new Uint8Array(recorder.length);
  for (const id of ids) kept[id] = 1;
  // How many kept calls are around an event, with itself if it is one.
  const depths = new Int32Array(recorder.length);
  for (let id = 0; id < depths.length; id++) {
    const parent = recorder.parentOf(id);
    depths[id] =
      (parent === NO_PARENT ? 0 : depths[parent]) + (kept[id] && recorder.typeOf(id) === 'call' ? 1 : 0);
  }
  return ids.filter((id) => depths[id] <= limit);
}

export function applyFilter(recorder: Recorder, ids: Int32Array, filter: TraceFilter): Int32Array {
  const { host, context, task, sock, from, until, subtree, only, never, skb, depth } = filter;
  const tests: ((id: number) => boolean)[] = [];
  const marked = (marks: Uint8Array, wanted: number): number => tests.push((id) => marks[id] === wanted);
  if (host !== undefined) tests.push((id) => recorder.placeOf(id).host === host);
  if (context !== undefined) tests.push((id) => recorder.placeOf(id).context === context);
  if (task !== undefined) tests.push((id) => recorder.placeOf(id).task === task);
  if (sock !== undefined) tests.push((id) => recorder.word(id, Column.sock) === sock);
  if (from !== undefined) tests.push((id) => recorder.timeOf(id) >= Math.round(from * 1e9));
  if (until !== undefined) tests.push((id) => recorder.timeOf(id) < Math.round(until * 1e9));
  if (subtree?.length) marked(inside(recorder, subtree), 1);
  if (never?.length) marked(inside(recorder, never), 0);
  if (skb !== undefined) marked(aroundSkb(recorder, skb), 1);
  if (only?.length) {
    const matches = nameMatcher(only);
    tests.push((id) => {
      const call = recorder.typeOf(id) === 'call' ? id : recorder.parentOf(id);
      return call !== NO_PARENT && matches(recorder.nameOf(call));
    });
  }
  const kept = ids.filter((id) => tests.every((test) => test(id)));
  return depth === undefined ? kept : withinDepth(recorder, kept, depth);
}
