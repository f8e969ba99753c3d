// What the Find box and a link that names an event ask.

import { InputError } from '@lab/input';
import { parseEventName, type Sieve, Suggester, type Suggestion } from '@lab/inspect/find';
import type { Side } from '../side.ts';
import { type Found, Matches, type Tally } from './matches.ts';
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
  /** A name for just this event, unless that is not known; and the name of all that are like it. */
  name: string;
  all: string;
  /** Set if the filter had to change. */
  filter?: string;
  wentRound?: boolean;
}

export class Finder {
  /** For a long run: what picks the events of the name that was last sought, on each side. */
  sieved?: { text: string; sieves: Sieve[]; of: object };
  private readonly suggesters = new WeakMap<Side[], Suggester>();
  /** The last search, since every step asks about it again. */
  private readonly searches = new WeakMap<Side[], Matches>();

  constructor(
    readonly current: () => Shown,
    private readonly align: (filter: string) => void,
  ) {}

  /** Goes to an event by its name, and widens the filter if that hides it. Throws if there is none. */
  seek(named: Named): Revealed {
    return this.revealed(seek(this.current().sides, named), named.name);
  }

  /** The same for the next such event after the cursor, or before it. The filter is widened only if it hides all. */
  seekNext(named: Named, direction: Direction): Revealed {
    if (parseEventName(named.name).nth !== undefined) return this.seek(named);
    const { found, filter } = this.nextShown(named, direction);
    // If there is none, seeking the first says why.
    return found ? this.arrivedAt(found, named.name, filter) : this.seek(named);
  }

  /** For each side. Null for a name that is wrong. */
  tally(name: string): Tally[] | null {
    try {
      return this.matchesOf(name).tally(this.current().stepper);
    } catch (error) {
      if (error instanceof InputError) return null;
      throw error;
    }
  }

  suggest(text: string): Suggestion[] {
    const [{ sides }, { suggesters }] = [this.current(), this];
    if (!suggesters.has(sides)) suggesters.set(sides, new Suggester(sides.map(shownTrace)));
    return (suggesters.get(sides) as Suggester).suggest(text);
  }

  /** The next that the trees have. `filter` is set if that had to change. */
  nextShown({ name, side }: Named, direction: Direction): { found: Found | null; filter?: string } {
    const matches = this.matchesOf(name);
    const next = (): Found | null => matches.next(this.current().stepper, direction, side);
    const hidden = next() ? null : matches.anyHidden(this.current().stepper, side);
    const filter = hidden ? this.reveal(hidden) : undefined;
    return { found: next(), filter };
  }

  /** Goes to one of a name's events that the trees show. */
  arrivedAt(found: Found, name: string, filter?: string): Revealed {
    const matches = this.matchesOf(name);
    const { wentRound } = found;
    return {
      cursor: this.goTo(found),
      name: matches.nameOf(found),
      all: matches.name.text,
      filter,
      wentRound,
    };
  }

  /** Goes to the event that a name stands for, which the filter may hide. */
  revealed(anchor: Anchor, name: string): Revealed {
    const filter = this.reveal(anchor);
    return { cursor: this.goTo(anchor), name, all: parseEventName(name).text, filter };
  }

  private matchesOf(name: string): Matches {
    const [{ sides }, { searches, sieved }] = [this.current(), this];
    const { text } = parseEventName(name);
    const sieves = sides[0].cover && sieved?.text === text ? sieved.sieves : undefined;
    if (searches.get(sides)?.name.text !== text) searches.set(sides, new Matches(sides, text, sieves));
    return searches.get(sides) as Matches;
  }

  /** Returns the filter, if it had to change. */
  private reveal({ side, event }: Anchor): string | undefined {
    const { sides, filter, stepper } = this.current();
    const trace = shownTrace(sides[side]);
    const wider = filterShowing(trace, trace.recorder.idOf(event), filter);
    if (wider === filter) return undefined;
    const { anchor } = stepper.cursor;
    this.align(wider);
    if (anchor) this.goTo(anchor);
    return wider;
  }

  private goTo({ side, event }: Anchor): Cursor {
    const { stepper } = this.current();
    stepper.move({ to: 'event', side, event });
    return stepper.cursor;
  }
}
