// Searches all of a long run for an event's name, by replaying it and reading it part by part.

import { type EventName, parseFilter, type Sieve, sieveFor } from '@lab/inspect/find';
import { type Trace, visibleIds } from '@lab/trace';
import type { Direction } from '../trees/rows.ts';
import type { Anchor } from '../trees/stepper.ts';
import type { Work } from '../waits.ts';
import type { Cover } from './cover.ts';
import type { LongRun } from './long-run.ts';
import { hindmost } from './playback.ts';
import { Reel } from './reel.ts';

export interface Hit extends Anchor {
  time: number;
}

const hitAt = (side: number, { recorder }: Trace, id: number): Hit => ({
  side,
  event: recorder.numberOf(id),
  time: recorder.timeOf(id),
});

/** The sides keep together. It stops once `isDone` holds for the time up to which all have been read. */
function* read(
  long: LongRun,
  sides: number[],
  look: (side: number, part: Trace) => void,
  isDone: (time: number) => boolean,
): Work {
  const reels = sides.map((side) => new Reel(long.scenario, long.surveys[side].stage));
  for (let reel; (reel = hindmost(reels)).next < Infinity && !isDone(reel.next);) {
    const [excerpt, share] = [reel.recorder.startExcerpt(), reel.next / long.length];
    while (excerpt.length - excerpt.first < long.size / 2 && reel.next < Infinity)
      yield (reel.advance(), share);
    look(sides[reels.indexOf(reel)], reel.cut(excerpt));
  }
}

export const sieveOn = (long: LongRun, side: number, name: EventName): Work<Sieve> =>
  sieveFor(name, function* (other) {
    return (yield* nthHit(long, side, other, yield* sieveOn(long, side, other))).hit?.event;
  });

/** The one that a name's ordinal stands for, or else the first. Without one, `count` is how many there are. */
export function* nthHit(
  long: LongRun,
  side: number,
  name: EventName,
  sieve: Sieve,
): Work<{ hit?: Hit; count: number }> {
  const { nth = 1 } = name;
  let hit: Hit | undefined;
  let count = 0;
  /** A call that is open over several parts may be found in each. */
  let counted = new Set<number>();
  const look = (_: number, part: Trace): void => {
    const { recorder } = part;
    const all = sieve(part);
    const ids = all.filter((id) => id >= recorder.first || !counted.has(recorder.numberOf(id)));
    const id: number | undefined = nth < 0 ? ids.at(-1) : ids[nth - 1 - count];
    if (id !== undefined) hit = hitAt(side, part, id);
    count += ids.length;
    const carried = [...counted].filter((event) => recorder.idOf(event) >= 0);
    if (name.other?.relation === 'with')
      counted = new Set([...carried, ...all.map((one) => recorder.numberOf(one))]);
  };
  yield* read(long, [side], look, () => nth > 0 && hit !== undefined);
  return { hit, count };
}

/** Those of some events that the trees would show. */
function passing(part: Trace, ids: Int32Array, text: string): Int32Array {
  const { filter, everything } = parseFilter(text);
  if (ids.length === 0 || Object.keys(filter).length === 0) return visibleIds(part.withIds(ids), everything);
  const shown = new Set(visibleIds(part.whole().filter(filter), everything));
  return ids.filter((id) => shown.has(id));
}

export interface Hits {
  /** The nearest beyond the window that passes the filter. */
  beyond?: Hit;
  /** If there is none: the one to go round to, and the first that the filter hides. */
  round?: Hit;
  hidden?: Hit;
}

/** `sieves` has one for each side that is searched. */
export function* hitsBeyond(
  long: LongRun,
  sieves: Map<number, Sieve>,
  filter: string,
  { from, until }: Cover,
  direction: Direction,
): Work<Hits> {
  const hits: Hits = {};
  const better = (known: Hit | undefined, hit: Hit): Hit =>
    known && (known.time - hit.time) * direction <= 0 ? known : hit;
  const look = (side: number, part: Trace): void => {
    const all = sieves.get(side)?.(part) ?? new Int32Array(0);
    const shown = passing(part, all, filter);
    if (direction < 0) shown.reverse();
    const timeOf = (id: number): number => part.recorder.timeOf(id);
    const beyond = shown.find((id) => (direction > 0 ? timeOf(id) >= until : timeOf(id) < from));
    if (beyond !== undefined) hits.beyond = better(hits.beyond, hitAt(side, part, beyond));
    if (shown.length > 0) hits.round = better(hits.round, hitAt(side, part, shown[0]));
    else if (all.length > 0) hits.hidden ??= hitAt(side, part, all[0]);
  };
  const isDone = (time: number): boolean =>
    hits.beyond !== undefined && time > (direction > 0 ? hits.beyond.time : from);
  yield* read(long, [...sieves.keys()], look, isDone);
  return hits;
}
