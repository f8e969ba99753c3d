// What the call trees and the stepping buttons ask.

import { statOfTraces, type StatSection, statSections, type StatTotal, type Trace } from '@lab/trace';
import type { Bench } from '../bench.ts';
import { filterShowing, type Named, seek } from './seek.ts';
import { type Anchor, type Cursor, type Move, type Page, Stepper } from './stepper.ts';

export interface Summary {
  totals: StatTotal[];
  sections: StatSection[];
}

export interface Revealed {
  cursor: Cursor;
  /** Set if the filter had to change. */
  filter?: string;
}

export interface TreeQueries {
  /** Aligns what is on the bench. A filter that is wrong changes nothing. */
  align(filter: string): Cursor;
  /** Null if there is nowhere to go. */
  move(move: Move): Cursor | null;
  /** Goes to an event by its name, and widens the filter if that hides it. Throws if there is none. */
  seek(named: Named): Revealed;
  toggle(row: number): Cursor;
  page(...args: Parameters<Stepper['page']>): Page;
  /** How the two sides differ, within the filter. */
  summary(): Summary;
  /** The functions that either side calls. */
  functions(): string[];
}

export function treeQueries(bench: Bench): TreeQueries {
  let stepper: Stepper;
  let filterText = '';
  const shown = (): { title: string; trace: Trace }[] =>
    bench.sides.map(({ title, trace, compared }) => ({ title, trace: compared ?? trace }));
  const align = (filter: string): Cursor => {
    stepper = new Stepper(
      shown().map(({ trace }) => trace),
      filter,
    );
    filterText = filter;
    return stepper.cursor;
  };
  const reveal = (anchor: Anchor): Revealed => {
    const filter = filterShowing(shown()[anchor.side].trace, anchor.event, filterText);
    const isWidened = filter !== filterText;
    if (isWidened) align(filter);
    stepper.move({ to: 'event', ...anchor });
    return { cursor: stepper.cursor, filter: isWidened ? filter : undefined };
  };
  return {
    align,
    seek: (named) => reveal(seek(shown(), named)),
    move: (move) => (stepper.move(move) ? stepper.cursor : null),
    toggle(row) {
      stepper.toggle(row);
      return stepper.cursor;
    },
    page: (count, scroll) => stepper.page(count, scroll),
    summary() {
      const stat = statOfTraces(stepper.traces[0], stepper.traces[1]);
      return { totals: stat.totals, sections: statSections(stat) };
    },
    functions() {
      const names = new Set<string>();
      for (const { recorder, ids } of bench.sides.map(({ trace, compared }) => compared ?? trace))
        for (const id of ids) if (recorder.typeOf(id) === 'call') names.add(recorder.nameOf(id));
      return [...names].sort();
    },
  };
}
