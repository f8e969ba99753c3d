// Where an event's name leads, and which filter lets the trees show that event.

import type { Lab } from '@lab/emulator';
import { InputError, quote } from '@lab/input';
import { type EventName, parseEventName, parseFilter, type Search, search } from '@lab/inspect/find';
import { namesValues, type Trace, visibleIds } from '@lab/trace';
import type { Side } from '../side.ts';
import type { Anchor } from './stepper.ts';

/** An event by what it is. Without a side, it is on the first side that has one. */
export interface Named {
  name: string;
  side?: number;
}

export const shownTrace = ({ trace, compared }: Side): Trace => compared ?? trace;

const SIDES = ['left', 'right'];

const asksValues = ({ path, inside, other }: EventName): boolean =>
  [path, ...inside].some(namesValues) || (other !== undefined && asksValues(other.name));

/** In events. Values come from running a side again, which must not take long. */
const LONGEST_WITH_VALUES = 250_000;
const twins = new WeakMap<Side, Trace>();

/** The same events under the same ids, with their arguments and results. */
function withValues(side: Side): Trace {
  const { run, trace } = side;
  if (!run) return shownTrace(side);
  if (side.cover || trace.length > LONGEST_WITH_VALUES)
    throw new InputError(
      'this run is too long to search by arguments or results; try a role, as in "lock_sock meta"',
    );
  if (!twins.has(side)) {
    let twin!: Lab;
    run.replay((lab) => void (twin = lab).watchValues(), trace.recorder.timeOf(trace.length - 1));
    twins.set(side, twin.trace.withIds(shownTrace(side).ids));
  }
  return twins.get(side) as Trace;
}

/** Two files may have different functions and hosts, so a name is wrong only if it is wrong on every side. */
export function searchSides(sides: readonly Side[], name: EventName): Search[] {
  const errors: InputError[] = [];
  const searches = sides.map((side) => {
    try {
      return search(asksValues(name) ? withValues(side) : shownTrace(side), name);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      errors.push(error);
      return { ids: new Int32Array(0), why: error.message };
    }
  });
  if (errors.length === sides.length) throw errors[0];
  return searches;
}

/** The first event that a name stands for. Throws an error that says why, if there is none. */
export function seek(sides: readonly Side[], { name, side }: Named): Anchor {
  const searches = searchSides(sides, parseEventName(name));
  const isWanted = (index: number): boolean => (side ?? index) === index;
  const first = searches.findIndex(({ ids }, index) => isWanted(index) && ids.length > 0);
  if (first >= 0) return { side: first, event: searches[first].ids[0] };

  const reasons = searches.map(({ why }, index) => `on the ${SIDES[index]} (${sides[index].title}), ${why}`);
  const isAlike = side === undefined && searches.every(({ why }) => why === searches[0].why);
  const other = searches.findIndex(({ ids }) => ids.length > 0);
  const reduced = sides.some(({ trace, compared }) => compared && compared.length < trace.length);
  const why = isAlike ? searches[0].why : reasons.filter((_, index) => isWanted(index)).join('; ');
  const notes = [
    why,
    ...(other < 0 ? [] : [`the ${SIDES[other]} has one`]),
    ...(reduced ? ['beside a real kernel, the trees have only the calls that both sides know'] : []),
  ];
  throw new InputError(`found no ${quote(name)}: ${notes.join('; ')}`);
}

/** The filter as it is, if it shows an event. Else the same with locks and skbs, or else no filter. */
export function filterShowing(trace: Trace, event: number, text: string): string {
  const { filter, everything } = parseFilter(text);
  const isHidden = visibleIds(trace.withIds(Int32Array.of(event)), false).length === 0;
  if (Object.keys(filter).length > 0 && !trace.filter(filter).ids.includes(event))
    return isHidden || everything ? 'show:all' : '';
  return isHidden && !everything ? `${text} show:all`.trim() : text;
}
