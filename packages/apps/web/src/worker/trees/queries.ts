// What the call trees and the stepping buttons ask.

import { statOfTraces, type StatSection, statSections, type StatTotal } from '@lab/trace';
import type { Bench } from '../bench.ts';
import { type FindQueries, findQueries, type Shown } from './find.ts';
import { shownTrace } from './seek.ts';
import { type Cursor, type Move, type Page, Stepper } from './stepper.ts';

export interface Summary {
  totals: StatTotal[];
  sections: StatSection[];
}

export interface TreeQueries extends FindQueries {
  /** Aligns what is on the bench. A filter that is wrong changes nothing. */
  align(filter: string): Cursor;
  /** Null if there is nowhere to go. */
  move(move: Move): Cursor | null;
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
    stepper = new Stepper(sides.map(shownTrace), filter);
    shown = { sides, filter, stepper };
    return stepper.cursor;
  };
  return {
    ...findQueries(() => shown, align),
    align,
    move: (move) => (stepper.move(move) ? stepper.cursor : null),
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
