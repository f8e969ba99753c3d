// What the Find box and a link that names an event ask.

import { InputError } from '@lab/input';
import { parseEventName, Suggester, type Suggestion } from '@lab/inspect/find';
import type { Side } from '../side.ts';
import { Matches, type Tally } from './matches.ts';
import type { Direction } from './rows.ts';
import { filterShowing, type Named, seek, shownTrace } from './seek.ts';
import type { Anchor, Cursor, Stepper } from './stepper.ts';

/** What the trees show. Each run has other `sides`, and each filter another `stepper`. */
export interface Shown {
  sides: Side[];
  filter: string;
  stepper: Stepper;
}

export interface Revealed {
  cursor: Cursor;
  /** A name for just this event, and the name of all that are like it. */
  name: string;
  all: string;
  /** Set if the filter had to change. */
  filter?: string;
  wentRound?: boolean;
}

export interface FindQueries {
  /** Goes to an event by its name, and widens the filter if that hides it. Throws if there is none. */
  seek(named: Named): Revealed;
  /** The same for the next such event after the cursor, or before it. The filter is widened only if it hides all. */
  seekNext(named: Named, direction: Direction): Revealed;
  /** For each side. Null for a name that is wrong. */
  tally(name: string): Tally[] | null;
  suggest(text: string): Suggestion[];
}

export function findQueries(current: () => Shown, align: (filter: string) => void): FindQueries {
  const suggesters = new WeakMap<Side[], Suggester>();
  /** The last search, since every step asks about it again. */
  const searches = new WeakMap<Side[], Matches>();

  function matchesOf(name: string): Matches {
    const { sides } = current();
    const { text } = parseEventName(name);
    if (searches.get(sides)?.name.text !== text) searches.set(sides, new Matches(sides, text));
    return searches.get(sides) as Matches;
  }

  /** Returns the filter, if it had to change. */
  function reveal({ side, event }: Anchor): string | undefined {
    const { sides, filter } = current();
    const wider = filterShowing(shownTrace(sides[side]), event, filter);
    if (wider === filter) return undefined;
    const { anchor } = current().stepper.cursor;
    align(wider);
    if (anchor) goTo(anchor);
    return wider;
  }

  function goTo({ side, event }: Anchor): Cursor {
    const { stepper } = current();
    stepper.move({ to: 'event', side, event });
    return stepper.cursor;
  }

  function seekFirst(named: Named): Revealed {
    const anchor = seek(current().sides, named);
    const filter = reveal(anchor);
    return { cursor: goTo(anchor), name: named.name, all: parseEventName(named.name).text, filter };
  }

  return {
    seek: seekFirst,

    seekNext(named, direction) {
      if (parseEventName(named.name).nth !== undefined) return seekFirst(named);
      const matches = matchesOf(named.name);
      const next = (): ReturnType<Matches['next']> => matches.next(current().stepper, direction, named.side);
      const hidden = next() ? null : matches.anyHidden(current().stepper, named.side);
      const filter = hidden ? reveal(hidden) : undefined;
      const found = next();
      // There is none, and seeking the first says why.
      if (!found) return seekFirst(named);
      const { wentRound } = found;
      return { cursor: goTo(found), name: matches.nameOf(found), all: matches.name.text, filter, wentRound };
    },

    tally(name) {
      try {
        return matchesOf(name).tally(current().stepper);
      } catch (error) {
        if (error instanceof InputError) return null;
        throw error;
      }
    },

    suggest(text) {
      const { sides } = current();
      if (!suggesters.has(sides)) suggesters.set(sides, new Suggester(sides.map(shownTrace)));
      return (suggesters.get(sides) as Suggester).suggest(text);
    },
  };
}
