// All events that fit a name, as the Find box counts them, goes through them and marks them on the slider.

import { type EventName, ordinal, parseEventName, type Sieve } from '@lab/inspect/find';
import type { Side } from '../side.ts';
import { type Direction, search } from './rows.ts';
import { searchSides } from './seek.ts';
import type { Anchor, Stepper } from './stepper.ts';

export interface Tally {
  /** How many the trees show, and how many more the filter hides. */
  count: number;
  hidden: number;
  /** Which of them the cursor is on, from 1; or 0. */
  nth: number;
  /** The places on the slider that have any, from 0 to 1. */
  marks: number[];
}

export type Found = Anchor & { wentRound: boolean };

/** The slider has at most so many marks for a side, however long the run is. */
const MOST_MARKS = 600;

/** Those of a side's events that have a row. */
interface Shown {
  events: number[];
  rows: number[];
  marks: number[];
}

function shownOf(ids: Int32Array, reached: Int32Array): Shown {
  const shown: Shown = { events: [], rows: [], marks: [] };
  const last = Math.max(1, reached.length - 1);
  let [row, slot] = [0, -1];
  for (const id of ids) {
    while (reached[row] < id) row++;
    if (reached[row] !== id) continue;
    shown.events.push(id);
    shown.rows.push(row);
    const here = Math.floor((row / last) * (MOST_MARKS - 1));
    if (here > slot) shown.marks.push(row / last);
    slot = here;
  }
  return shown;
}

export class Matches {
  readonly name: EventName;
  /** For each side. An ordinal at the name's start says only where to begin, so it does not narrow them. */
  private readonly ids: Int32Array[];
  private readonly shown = new WeakMap<Stepper, Shown[]>();

  /** In a long run they are those of the window, and `sieves` pick them. */
  constructor(
    private readonly sides: readonly Side[],
    text: string,
    sieves?: Sieve[],
  ) {
    this.name = parseEventName(text);
    this.ids = sieves
      ? sides.map(({ trace }, side) => sieves[side](trace).filter((id) => id >= trace.recorder.first))
      : searchSides(sides, { ...this.name, nth: undefined }).map(({ ids }) => ids);
  }

  tally(stepper: Stepper): Tally[] {
    const { row } = stepper.cursor;
    return this.shownBy(stepper).map(({ rows, marks }, side) => {
      const index = search(rows.length, (at) => rows[at] >= row);
      const hidden = this.ids[side].length - rows.length;
      return { count: rows.length, hidden, nth: rows[index] === row ? index + 1 : 0, marks };
    });
  }

  /** The nearest that the trees show beyond the cursor. From the last it goes round to the first. */
  next(stepper: Stepper, direction: Direction, only?: number): Found | null {
    const { row, rows: length } = stepper.cursor;
    const nearest = this.shownBy(stepper).flatMap(({ events, rows }, side) => {
      if ((only ?? side) !== side || rows.length === 0) return [];
      const beyond = search(rows.length, (at) => rows[at] > (direction > 0 ? row : row - 1));
      const index = (direction > 0 ? beyond : beyond - 1 + rows.length) % rows.length;
      const way = (rows[index] - row) * direction;
      return {
        side,
        event: this.numberOf(side, events[index]),
        wentRound: way <= 0,
        way: way > 0 ? way : way + length,
      };
    });
    return nearest.sort((a, b) => a.way - b.way)[0] ?? null;
  }

  /** One to reveal when the trees show none. One that passes the filter is best, since the filter can then stay. */
  anyHidden({ traces }: Stepper, only?: number): Anchor | null {
    const anchors = this.ids.flatMap((ids, side) => {
      if ((only ?? side) !== side || ids.length === 0) return [];
      const passing = traces[side].ids;
      const passes = ids.find((id) => passing[search(passing.length, (at) => passing[at] >= id)] === id);
      return { side, event: this.numberOf(side, passes ?? ids[0]), passes: passes !== undefined };
    });
    return anchors.find(({ passes }) => passes) ?? anchors[0] ?? null;
  }

  /** The name that a link has for one of them, whatever its filter. In a long run nobody has counted them. */
  nameOf({ side, event }: Anchor): string {
    if (this.sides[side].cover) return '';
    const index = this.ids[side].indexOf(event);
    return index > 0 ? `${ordinal(index + 1)} ${this.name.text}` : this.name.text;
  }

  private numberOf(side: number, id: number): number {
    return this.sides[side].trace.recorder.numberOf(id);
  }

  private shownBy(stepper: Stepper): Shown[] {
    const { reached } = stepper.rows;
    if (!this.shown.has(stepper))
      this.shown.set(
        stepper,
        this.ids.map((ids, side) => shownOf(ids, reached[side])),
      );
    return this.shown.get(stepper) as Shown[];
  }
}
