// The one cursor: a row of the aligned trees, and with it an event on each side.

import { parseFilter } from '@lab/inspect/find';
import { Alignment, NO_PARENT, type Recorder, threadName, type Trace } from '@lab/trace';
import type { Cover } from '../long/cover.ts';
import { Folding } from './folding.ts';
import { type Line, lineAt } from './lines.ts';
import { type Direction, Rows, search } from './rows.ts';

/** An event of one side, by its number in the whole trace. `fn` finds the place again where a later kernel numbers its events differently. */
export interface Anchor {
  side: number;
  event: number;
  fn?: string;
}

export type Move =
  | { to: 'step' | 'over' | 'difference' | 'end'; direction: Direction }
  | { to: 'out' }
  | { to: 'call'; direction: Direction; fn: string }
  | { to: 'row'; row: number }
  /** The last event of a side up to a time, in nanoseconds, or else its first. */
  | { to: 'time'; side: number; time: number }
  | ({ to: 'event' } & Anchor);

export interface Place {
  event: number;
  time: number;
  host: string;
  fn: string;
  exact: boolean;
  thread: string;
  /** The stage whose code runs there. Empty outside any call, and in a file. */
  stage: string;
  /** The calls around the event, outermost first, with itself if it is one. */
  stack: { fn: string; event: number }[];
}

export interface Cursor {
  /** -1 if there are no rows. */
  row: number;
  rows: number;
  equal: boolean;
  anchor: Anchor | null;
  places: Place[];
  /** Set if the rows are only a window of a long run. */
  cover?: Cover;
  /** What a user should know of how it came there. */
  remark?: string;
}

export interface Page {
  /** The index of the first line among all that are unfolded, and how many those are. */
  first: number;
  total: number;
  lines: Line[];
}

/** Lines that are kept in sight above and below the cursor. */
const MARGIN = 2;

function placeOf(recorder: Recorder, event: number, exact: boolean, start = 0): Place {
  if (event < 0)
    return {
      event,
      time: start,
      host: recorder.places[0]?.host ?? '',
      fn: '',
      exact,
      thread: '',
      stage: '',
      stack: [],
    };
  const stack = [];
  for (let id = event; id !== NO_PARENT; id = recorder.parentOf(id))
    if (recorder.typeOf(id) === 'call') stack.push({ fn: recorder.nameOf(id), event: recorder.numberOf(id) });
  const place = recorder.placeOf(event);
  const [time, fn] = [recorder.timeOf(event), stack[0]?.fn ?? ''];
  const stage = stack[0] ? recorder.stageOf(recorder.idOf(stack[0].event)) : '';
  return {
    event: recorder.numberOf(event),
    time,
    host: place.host,
    fn,
    exact,
    thread: threadName(place),
    stage,
    stack: stack.reverse(),
  };
}

export class Stepper {
  /** What the filter leaves of each side. */
  readonly traces: readonly Trace[];
  private readonly alignment: Alignment;
  readonly rows: Rows;
  private readonly folding: Folding;
  private row = -1;
  /** Set after a jump, whose event may be one that has no row. It has that event's id. */
  private jumped: Anchor | null = null;
  /** The row at the top of the page. */
  private top = 0;
  private mustReveal = true;

  /** It starts at the first difference. */
  constructor(
    traces: readonly Trace[],
    filterText: string,
    private readonly cover?: Cover,
  ) {
    const { filter, everything } = parseFilter(filterText);
    // A window's events lie within the calls that were open when it started.
    const rooted = cover ? traces.map((trace) => trace.whole()) : traces;
    const kept = Object.keys(filter).length > 0 ? rooted.map((trace) => trace.filter(filter)) : rooted;
    this.traces = cover
      ? kept.map((trace) => trace.withIds(trace.ids.filter((id) => id >= trace.recorder.first)))
      : kept;
    this.alignment = new Alignment(kept, everything);
    this.rows = new Rows(this.alignment);
    this.folding = new Folding(this.alignment);
    if (!this.goTo(this.rows.differenceFrom(0, 1))) this.goTo(this.rows.stopFrom(0, 1));
  }

  get cursor(): Cursor {
    const { alignment, rows, row, jumped, cover } = this;
    const places = alignment.outlines.map(({ recorder }, side) =>
      jumped?.side === side
        ? placeOf(recorder, jumped.event, true)
        : placeOf(recorder, rows.reached[side][row] ?? -1, rows.advances(side, row), cover?.from),
    );
    const side = jumped?.side ?? places.findIndex(({ exact }) => exact);
    const anchor = side < 0 ? null : { side, event: places[side].event, fn: places[side].fn };
    const equal = !alignment.differs.includes(1);
    return { row, rows: alignment.length, equal, anchor, places, ...(cover && { cover }) };
  }

  /** False if there is nowhere to go. */
  move(move: Move): boolean {
    const { rows, row } = this;
    const { ends, parents, length } = this.alignment;
    if (row < 0) return false;
    switch (move.to) {
      case 'step':
        return this.goTo(rows.stopFrom(row + move.direction, move.direction));
      case 'over':
        return this.goTo(move.direction > 0 ? rows.stopFrom(ends[row], 1) : rows.before(row));
      case 'out':
        return this.goTo(rows.stopFrom(ends[parents[row] < 0 ? row : parents[row]], 1));
      case 'difference':
        return this.goTo(rows.differenceFrom(row + move.direction, move.direction));
      case 'end':
        return this.goTo(move.direction > 0 ? rows.stopFrom(length - 1, -1) : rows.stopFrom(0, 1));
      case 'call':
        return this.goTo(rows.callFrom(row + move.direction, move.direction, move.fn));
      case 'row':
        return this.goTo(rows.stopFrom(move.row, 1));
      case 'time':
        return this.jumpToTime(move.side, move.time);
      case 'event':
        return this.jump(move);
    }
  }

  /** Goes to the first row from a time on, or back to the last row before it. False if there is none. */
  crossInto(time: number, direction: Direction): boolean {
    const { rows, alignment } = this;
    const isBeyond = (row: number): boolean =>
      alignment.outlines.some(
        ({ recorder }, side) =>
          rows.advances(side, row) && recorder.timeOf(rows.reached[side][row]) >= time === direction > 0,
      );
    return this.goTo(rows.stopFrom(direction > 0 ? 0 : alignment.length - 1, direction, isBeyond));
  }

  toggle(row: number): void {
    const { folding } = this;
    if (row < 0) return;
    if (folding.rowAt(folding.indexOf(row)).isRun) return folding.openRun(row);
    const open = !folding.isOpen(row);
    // A closed call cannot hold the cursor, which moves to the call itself, or before one that is only resumed.
    if (!open && row < this.row && this.row < this.alignment.ends[row])
      this.goTo(this.rows.stopFrom(row, -1));
    folding.setOpen(row, open);
    this.mustReveal = false;
  }

  /** The lines that fit. After a move they hold the cursor; `scroll` goes by lines, or to a share of the way. */
  page(count: number, scroll?: { by: number } | { share: number }): Page {
    const { folding } = this;
    const last = Math.max(0, folding.count - count);
    let first = folding.indexOf(this.top);
    if (scroll) first = 'by' in scroll ? first + scroll.by : Math.round(scroll.share * last);
    else if (this.mustReveal) first = reveal(folding.indexOf(this.row), first, count);
    first = Math.max(0, Math.min(first, last));
    this.mustReveal &&= !scroll;
    this.top = folding.rowAt(first).row;
    const length = Math.min(count, folding.count);
    const lines = Array.from({ length }, (_, index) => lineAt(this.alignment, folding, first + index));
    return { first, total: folding.count, lines };
  }

  private goTo(row: number): boolean {
    if (row < 0) return false;
    this.row = row;
    this.jumped = null;
    this.mustReveal = true;
    this.folding.follow(row);
    return true;
  }

  private jumpToTime(side: number, time: number): boolean {
    const { recorder } = this.alignment.outlines[side];
    const later = search(recorder.length, (id) => id >= recorder.first && recorder.timeOf(id) > time);
    return this.jump({ side, event: recorder.numberOf(Math.max(recorder.first, later - 1)) });
  }

  private jump({ side, event: number, fn }: Anchor): boolean {
    const recorder = this.alignment.outlines[side]?.recorder;
    if (!recorder) return false;
    const event = number < recorder.numberOf(recorder.length) ? recorder.idOf(number) : recorder.length;
    if (fn && (event >= recorder.length || placeOf(recorder, event, true).fn !== fn)) {
      const { rows } = this;
      const near = Math.min(
        search(this.alignment.length, (row) => rows.reached[side][row] >= event),
        this.alignment.length - 1,
      );
      const calls = [rows.callFrom(near, 1, fn), rows.callFrom(near, -1, fn)].filter((row) => row >= 0);
      return this.goTo(calls.sort((a, b) => Math.abs(a - near) - Math.abs(b - near))[0] ?? -1);
    }
    if (event < recorder.first || event >= recorder.length) return false;
    this.goTo(this.rows.rowOf(side, event));
    this.jumped = { side, event };
    return true;
  }
}

/** A step scrolls as little as it can; after a leap the cursor stands a third of the way down. */
function reveal(line: number, first: number, count: number): number {
  const margin = Math.min(MARGIN, (count - 1) >> 1);
  if (line < first - 1 || line > first + count) return line - Math.floor(count / 3);
  return Math.min(line - margin, Math.max(first, line + margin + 1 - count));
}
