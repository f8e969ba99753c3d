// What the call trees and the stepping buttons ask.

import type { Suggestion } from '@lab/inspect/find';
import { statOfTraces, type StatSection, statSections, type StatTotal } from '@lab/trace';
import type { Bench } from '../bench.ts';
import { Traveller, type Trip } from '../long/traveller.ts';
import { Finder, type Revealed, type Shown } from './find.ts';
import type { Tally } from './matches.ts';
import type { Direction } from './rows.ts';
import { type Named, shownTrace } from './seek.ts';
import { type Cursor, type Move, type Page, Stepper } from './stepper.ts';

export interface Summary {
  totals: StatTotal[];
  sections: StatSection[];
}

/** In a long run the answer may have to wait for another window. It fails if that is cancelled. */
type Soon<Answer> = Answer | Promise<Answer>;

export interface TreeQueries {
  /** Aligns what is on the bench. A filter that is wrong changes nothing. */
  align(filter: string): Cursor;
  /** Null if there is nowhere to go. */
  move(move: Trip): Soon<Cursor | null>;
  seek(named: Named): Soon<Revealed>;
  seekNext(named: Named, direction: Direction): Soon<Revealed>;
  tally(name: string): Tally[] | null;
  suggest(text: string): Suggestion[];
  toggle(row: number): Cursor;
  areEqual(): boolean;
  page(...args: Parameters<Stepper['page']>): Page;
  /** How the two sides differ, within the filter. */
  summary(): Summary;
}

export function treeQueries(bench: Bench): TreeQueries {
  let stepper: Stepper;
  let shown: Shown;
  const align = (filter: string): Cursor => {
    const { sides } = bench;
    stepper = new Stepper(sides.map(shownTrace), filter, sides[0].cover);
    shown = { sides, filter, stepper };
    return stepper.cursor;
  };
  const finder = new Finder(() => shown, align);
  const traveller = new Traveller(bench, finder, align);
  const seeker = (): Finder | Traveller => (bench.long ? traveller : finder);
  return {
    align,
    move: (move) => (bench.long ? traveller.move(move) : stepper.move(move as Move) ? stepper.cursor : null),
    seek: (named) => seeker().seek(named),
    seekNext: (named, direction) => seeker().seekNext(named, direction),
    tally: (name) => finder.tally(name),
    suggest: (text) => finder.suggest(text),
    toggle(row) {
      stepper.toggle(row);
      return stepper.cursor;
    },
    areEqual: () => stepper.cursor.equal,
    page: (count, scroll) => stepper.page(count, scroll),
    summary() {
      const stat = statOfTraces(stepper.traces[0], stepper.traces[1]);
      return { totals: stat.totals, sections: statSections(stat) };
    },
  };
}
