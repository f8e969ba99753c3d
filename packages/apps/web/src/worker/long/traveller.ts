// The cursor of a long run. Where a move or a search leads out of the window, the window goes with it.

import { counted, InputError, quote } from '@lab/input';
import { ordinal, parseEventName, type Sieve } from '@lab/inspect/find';
import { type Bench, waitsOf } from '../bench.ts';
import { watchPackets } from '../packets.ts';
import type { Finder, Revealed } from '../trees/find.ts';
import type { Direction } from '../trees/rows.ts';
import { type Named, searchSides } from '../trees/seek.ts';
import type { Anchor, Cursor, Move, Stepper } from '../trees/stepper.ts';
import type { Work } from '../waits.ts';
import type { Cover } from './cover.ts';
import { type LongRun, TRACING, type Whereabouts } from './long-run.ts';
import { type Hits, hitsBeyond, nthHit, sieveOn } from './scan.ts';

export type Trip =
  | Move
  /** These two are only for a long run: to the next window, and to the call that sends or receives a packet. */
  | { to: 'window'; direction: Direction }
  | { to: 'packet'; side: number; point: 'sent' | 'received'; index: number; time: number };

const SEARCHING = 'Searching the whole run';
/** A key that is held down repeats these, and must not start the same replay again and again. */
const STEPS = ['step', 'over', 'out', 'difference', 'call', 'window'];
/** Of a window that is reached by stepping back, the share that lies before the cursor. */
const LEAD_BACKWARDS = 0.9;

export class Traveller {
  private underWay?: { work: Work<unknown>; step?: Promise<Cursor | null> };

  constructor(
    private readonly bench: Bench,
    private readonly finder: Finder,
    private readonly align: (filter: string) => void,
  ) {}

  move(trip: Trip): Promise<Cursor | null> {
    const isStep = STEPS.includes(trip.to);
    if (isStep && this.underWay?.step) return this.underWay.step;
    const { sides } = this.bench;
    const done = this.start(this.moving(trip)).catch((error: unknown) => {
      // It has failed halfway, in a window that the page must hear of.
      if (this.bench.sides === sides || !(error instanceof InputError)) throw error;
      return { ...this.stepper.cursor, remark: error.message };
    });
    if (this.underWay) this.underWay.step = done;
    return done;
  }

  seek(named: Named): Promise<Revealed> {
    return this.start(this.seeking(named));
  }

  seekNext(named: Named, direction: Direction): Promise<Revealed> {
    return this.start(this.seekingNext(named, direction));
  }

  private get long(): LongRun {
    return this.bench.long as LongRun;
  }

  private get stepper(): Stepper {
    return this.finder.current().stepper;
  }

  /** It takes the place of one that is under way, which fails without a word. */
  private async start<Result>(work: Work<Result>): Promise<Result> {
    const waits = waitsOf(this.bench);
    if (this.underWay) waits.cancel(this.underWay.work);
    const own = (this.underWay = { work: this.noting(work) });
    const result = await waits.awaited(TRACING, own.work);
    if (result !== undefined) return result;
    if (this.underWay !== own) throw new InputError('');
    this.underWay = undefined;
    throw new InputError('Cancelled');
  }

  /** A step that is over at once is not under way, even before its answer has gone out. */
  private *noting<Result>(work: Work<Result>): Work<Result> {
    try {
      const result = yield* work;
      this.underWay = undefined;
      return result;
    } catch (error) {
      this.underWay = undefined;
      throw error;
    }
  }

  private *reach(place: Whereabouts): Work<boolean> {
    const { long, bench } = this;
    const { window } = long;
    if (!(yield* long.reach(place))) return false;
    if (long.window === window) return true;
    bench.sides = long.sides;
    this.align(this.finder.current().filter);
    return true;
  }

  private *moving(trip: Trip): Work<Cursor | null> {
    switch (trip.to) {
      case 'row':
        return this.within(trip);
      case 'event':
        return yield* this.toEvent(trip);
      case 'time':
        yield* this.reach(trip);
        return this.within(trip) ?? this.within({ ...trip, side: 1 - trip.side }) ?? this.stepper.cursor;
      case 'packet': {
        const { side, point, index, time } = trip;
        yield* this.reach({ time });
        const { first, events = [] } = this.bench.sides[side].run?.notesOf(watchPackets).calls[point] ?? {};
        return this.within({ to: 'event', side, event: events[index - (first ?? 0)] }) ?? this.stepper.cursor;
      }
      case 'end':
        yield* this.reach(
          trip.direction > 0 ? { time: Infinity, lead: LEAD_BACKWARDS } : { time: 0, lead: 0 },
        );
        return this.within(trip) ?? this.stepper.cursor;
      case 'call':
        return this.within(trip) ?? (yield* this.toCall(trip.fn, trip.direction));
      case 'window':
        return yield* this.overEdge(trip.direction);
      case 'difference':
        return this.within(trip) ?? (yield* this.toDifference(trip.direction));
      default:
        if (this.stepper.cursor.rows === 0)
          return yield* this.toShown(trip.to === 'out' ? 1 : trip.direction);
        return this.within(trip) ?? (yield* this.overEdge(trip.to === 'out' ? 1 : trip.direction));
    }
  }

  private within(move: Move): Cursor | null {
    return this.stepper.move(move) ? this.stepper.cursor : null;
  }

  /** To the nearest row beyond the window. Null at an end of the run. */
  private *overEdge(direction: Direction): Work<Cursor | null> {
    const { sides, filter } = this.finder.current();
    const { from, until } = sides[0].cover as Cover;
    const isFirst = sides.every(({ trace: { recorder } }) => recorder.numberOf(recorder.first) === 0);
    if (direction > 0 ? until === Infinity : isFirst) return null;
    yield* this.reach(direction > 0 ? { time: until, lead: 0 } : { time: from - 1, lead: LEAD_BACKWARDS });
    if (this.stepper.crossInto(direction > 0 ? until : from, direction)) return this.stepper.cursor;
    this.stepper.move({ to: 'end', direction });
    return {
      ...this.stepper.cursor,
      remark: filter
        ? 'No further call in this part passes the filter. Step on to search the rest of the run'
        : '',
    };
  }

  /** It looks one window further, since to align all of a long run is what takes too long. */
  private *toDifference(direction: Direction): Work<Cursor | null> {
    const edge = yield* this.overEdge(direction);
    if (!edge || this.stepper.rows.differenceFrom(edge.row, direction) === edge.row) return edge;
    const further = direction > 0 ? 'further' : 'earlier';
    const remark = `No difference in this part of the run either. Go on to look ${further}`;
    return this.within({ to: 'difference', direction }) ?? { ...edge, remark };
  }

  private *toCall(fn: string, direction: Direction, side?: number): Work<Cursor | null> {
    return yield* this.toHit((yield* this.beyond({ name: `call ${fn}`, side }, direction)).beyond);
  }

  /** From a window in which nothing passes the filter, to the nearest event that does. */
  private *toShown(direction: Direction): Work<Cursor | null> {
    const { filter, sides } = this.finder.current();
    const everything = new Map(sides.map((_, side): [number, Sieve] => [side, ({ ids }) => ids]));
    yield SEARCHING;
    return yield* this.toHit(
      (yield* hitsBeyond(this.long, everything, filter, sides[0].cover as Cover, direction)).beyond,
    );
  }

  private *toHit(hit?: Anchor): Work<Cursor | null> {
    if (!hit) return null;
    yield TRACING;
    yield* this.reach(hit);
    return this.within({ to: 'event', side: hit.side, event: hit.event });
  }

  private *toEvent(anchor: Anchor): Work<Cursor | null> {
    const { side, event, fn } = anchor;
    if (!this.bench.sides[side] || event < 0) return null;
    // With a function, an event beyond the run's end stands for the last call of that.
    if (!(yield* this.reach(anchor)) && !(fn && (yield* this.reach({ time: Infinity })))) return null;
    const near = this.within({ to: 'event', ...anchor });
    if (near || !fn) return near;
    const call = (yield* this.toCall(fn, 1, side)) ?? (yield* this.toCall(fn, -1, side));
    return (
      call ?? {
        ...(this.within({ to: 'event', side, event }) ?? this.stepper.cursor),
        remark: `${fn} never runs`,
      }
    );
  }

  /** Throws if the name is wrong. */
  private *sieves(text: string): Work<Sieve[]> {
    const { finder, bench, long } = this;
    const name = parseEventName(text);
    searchSides(bench.sides, name);
    if (finder.sieved?.text === name.text && finder.sieved.of === long) return finder.sieved.sieves;
    if (name.other) yield SEARCHING;
    const sieves: Sieve[] = [];
    for (const side of bench.sides.keys()) sieves.push(yield* sieveOn(long, side, name));
    finder.sieved = { text: name.text, sieves, of: long };
    return sieves;
  }

  private *beyond({ name, side }: Named, direction: Direction): Work<Hits> {
    const sieves = [...(yield* this.sieves(name)).entries()].filter(([index]) => (side ?? index) === index);
    const { filter, sides } = this.finder.current();
    yield SEARCHING;
    return yield* hitsBeyond(this.long, new Map(sieves), filter, sides[0].cover as Cover, direction);
  }

  private *seeking(named: Named): Work<Revealed> {
    const name = parseEventName(named.name);
    const sieves = yield* this.sieves(named.name);
    let most = 0;
    for (const side of named.side === undefined ? sieves.keys() : [named.side]) {
      yield SEARCHING;
      const { hit, count } = yield* nthHit(this.long, side, name, sieves[side]);
      most = Math.max(most, count);
      if (!hit) continue;
      yield TRACING;
      yield* this.reach(hit);
      return this.finder.revealed(hit, named.name);
    }
    throw notFound(named.name, most);
  }

  private *seekingNext(named: Named, direction: Direction): Work<Revealed> {
    const { finder } = this;
    if (parseEventName(named.name).nth !== undefined) return yield* this.seeking(named);
    yield* this.sieves(named.name);
    const { found, filter } = finder.nextShown(named, direction);
    // A filter that has changed is news for the page, which a cancelled search would not bring.
    if (found && (!found.wentRound || filter !== undefined))
      return finder.arrivedAt(found, named.name, filter);
    const { beyond, round, hidden } = yield* this.beyond(named, direction);
    const hit = beyond ?? round ?? hidden;
    if (!hit) throw notFound(named.name, 0);
    yield TRACING;
    yield* this.reach(hit);
    return { ...finder.revealed(hit, named.name), name: '', wentRound: hit === round };
  }
}

function notFound(text: string, count: number): InputError {
  const name = parseEventName(text);
  const why =
    count > 0 && name.nth
      ? `${quote(name.text)} happens ${counted(count, 'time')}, so there is no ${ordinal(name.nth)}`
      : 'all of the run was searched';
  return new InputError(`found no ${quote(text)}: ${why}`);
}
