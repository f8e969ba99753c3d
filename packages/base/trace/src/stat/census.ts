// Counts what happens in a trace, and where. However long a run is, it has only a few thousand sites.

import { ourName } from '../align/names.ts';
import { eventAt, type TraceEvent } from '../events.ts';
import { Column, CONTEXTS, type EventType, NO_PARENT, type Recorder } from '../recorder.ts';
import type { Trace } from '../trace.ts';

/** The events that read the same, and that happen in one function and in one context. */
export interface Site {
  /** 0 for the first trace, and 1 for the second. */
  side: number;
  /** The first of them. */
  event: TraceEvent;
  count: number;
  /** The function that is called, and the pointer that leads to it. Both are empty for other events. */
  fn: string;
  via: string;
  /** Empty for an outermost call. */
  caller: string;
}

/** A helper such as `lock_sock`, `sk_alloc` or `tcp_queue_rcv` acts for its caller, which is the name that tells. */
function isInHelper(recorder: Recorder, id: number): boolean {
  const type = recorder.typeOf(id);
  return type === 'enqueue' || type === 'socket' || (type === 'lock' && recorder.nameOf(id) !== 'spinlock');
}

/** Beside a real kernel only calls count, by our names and without their pointers. */
export function sitesOf(trace: Trace, side: number, callsOnly: boolean): Site[] {
  const { recorder, ids } = trace;
  const parents = trace.parents();
  const texts = recorder.strings.length;
  const nameOf = (id: number): string => (callsOnly ? ourName(recorder.nameOf(id)) : recorder.nameOf(id));
  const known = new Map<number, Map<number, Site>>();
  const sites: Site[] = [];
  for (let index = 0; index < ids.length; index++) {
    const id = ids[index];
    const isCall = recorder.typeOf(id) === 'call';
    if (callsOnly && !isCall) continue;
    const { context, source } = recorder.placeOf(id);
    // An interrupt is no part of the call that it interrupts.
    const interrupts =
      source && parents[id] !== NO_PARENT && recorder.placeOf(parents[id]).context !== context;
    let parent = interrupts ? NO_PARENT : parents[id];
    if (!isCall && parent !== NO_PARENT && parents[parent] !== NO_PARENT && isInHelper(recorder, id))
      parent = parents[parent];
    const callerName = parent === NO_PARENT ? 0 : recorder.word(parent, Column.name);
    const where =
      (recorder.word(id, Column.name) * texts + callerName) * CONTEXTS.length + CONTEXTS.indexOf(context);
    const what = (isCall ? 0 : 1 + recorder.word(id, Column.kind)) * texts + recorder.word(id, Column.detail);
    let here = known.get(where);
    if (!here) known.set(where, (here = new Map()));
    let site = here.get(what);
    if (!site) {
      site = {
        side,
        event: eventAt(recorder, id, parent),
        count: 0,
        fn: isCall ? nameOf(id) : '',
        via: isCall && !callsOnly ? recorder.detailOf(id) : '',
        caller: parent === NO_PARENT ? '' : nameOf(parent),
      };
      here.set(what, site);
      sites.push(site);
    }
    site.count++;
  }
  return sites;
}

type Key = (site: Site) => string;

/** Some sites of both traces. */
export class Census {
  constructor(readonly sites: readonly Site[]) {}

  static of(parts: readonly Census[]): Census {
    return new Census(parts.flatMap(({ sites }) => sites));
  }

  /** How many events each side has. */
  get counts(): [number, number] {
    const counts: [number, number] = [0, 0];
    for (const { side, count } of this.sites) counts[side] += count;
    return counts;
  }

  get isOnBothSides(): boolean {
    return !this.counts.includes(0);
  }

  where(test: (site: Site) => boolean): Census {
    return new Census(this.sites.filter(test));
  }

  ofType(...types: EventType[]): Census {
    return this.where(({ event }) => types.includes(event.type));
  }

  by(key: Key): Map<string, Census> {
    return new Map(Array.from(groupBy(this.sites, key), ([name, sites]) => [name, new Census(sites)]));
  }

  /** The values of a key on one side, the most frequent first. */
  values(side: number, key: Key): string[] {
    const parts = [...this.where((site) => site.side === side).by(key)];
    return parts.sort(([, a], [, b]) => b.counts[side] - a.counts[side]).map(([value]) => value);
  }

  /** The values of a key that only the first side has, and those that only the second has. */
  lostAndGained(key: Key): [string[], string[]] {
    const [before, after] = [this.values(0, key), this.values(1, key)];
    return [
      before.filter((value) => !after.includes(value)),
      after.filter((value) => !before.includes(value)),
    ];
  }
}

export function groupBy<T>(items: Iterable<T>, key: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const group = groups.get(key(item));
    if (group) group.push(item);
    else groups.set(key(item), [item]);
  }
  return groups;
}
