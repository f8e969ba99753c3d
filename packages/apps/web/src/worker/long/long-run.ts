// A run that is too long to trace whole. It is surveyed once, untraced, while the trees show one window of it at a time.

import { emptyTrace } from '@lab/recordings';
import type { Scenario } from '@lab/scenario';
import { watchObjects } from '../objects/queries.ts';
import type { PacketCalls } from '../packet-calls.ts';
import { type PacketNotes, watchPackets } from '../packets.ts';
import { watchSeries } from '../plots.ts';
import { type Observer, repeats, type Side } from '../side.ts';
import type { Anchor } from '../trees/stepper.ts';
import type { Work } from '../waits.ts';
import { hindmost } from './playback.ts';
import type { Survey } from './survey.ts';
import { type Window, Windows } from './windows.ts';

/** A time in nanoseconds, or an event. `lead` is the share of a new window that comes before it; by default a half. */
export type Whereabouts = ({ time: number } | Anchor) & { lead?: number };

export const TRACING = 'Replaying the run, to trace this part of it';

/** In events a side. Tracing and aligning so many takes under a second. */
const WINDOW = 50_000;
/** No kernel makes more of a packet, on average. */
const EVENTS_A_PACKET = 160;

const NO_CALLS: PacketCalls = { sent: { first: 0, events: [] }, received: { first: 0, events: [] } };

function has({ from, until, sides }: Window, place: Whereabouts): boolean {
  if ('time' in place) return from <= place.time && (place.time < until || until === Infinity);
  const { recorder } = sides[place.side].trace;
  return recorder.idOf(place.event) >= recorder.first;
}

export class LongRun {
  /** What the trees show. Null until the first is traced. */
  window: Window | null = null;
  /** A neighbour that was shown before, so that stepping back and forth over the edge costs no replay. */
  private former: Window | null = null;
  private readonly windows: Windows;

  constructor(
    readonly scenario: Scenario,
    readonly surveys: Survey[],
    readonly size = WINDOW,
  ) {
    this.windows = new Windows(
      scenario,
      surveys.map(({ stage }) => stage),
      size,
    );
  }

  /** How much of the survey is done, from 0 to 1. */
  get share(): number {
    return Math.min(...this.surveys.map(({ share }) => share));
  }

  /** In nanoseconds: when the last packet has moved so far. */
  get surveyed(): number {
    return Math.max(...this.surveys.map(({ network }) => network.lastActivity));
  }

  /** In nanoseconds. It is a guess until the survey is done. */
  get length(): number {
    return Math.max(...this.surveys.map(({ network, share }) => network.lastActivity / (share || 1)));
  }

  get sides(): Side[] {
    return this.surveys.map((survey, index) => {
      const { stage, network, plan, log, stopped, printed } = survey;
      const { from = 0, until = 0, sides } = this.window ?? {};
      const { trace = emptyTrace(), journal, calls = NO_CALLS } = sides?.[index] ?? {};
      const notes = new Map<Observer<unknown>, unknown>([
        [watchObjects, journal],
        [watchPackets, { packets: log, calls } satisfies PacketNotes],
        [watchSeries, () => survey.series],
      ]);
      const notesOf = <Notes>(observer: Observer<Notes>): Notes => notes.get(observer) as Notes;
      const { scenario } = this;
      const run = {
        stage,
        scenario,
        network,
        plan,
        result: survey.outcome,
        notesOf,
        ...repeats(scenario, stage),
      };
      return { title: stage, trace, cover: { from, until }, run, stopped, printed };
    });
  }

  /** Goes on with the survey, up to a time. The sides keep together, so that their plots have the same axes. */
  *survey(time = Infinity): Work {
    for (let survey, turn = 0; (survey = hindmost(this.surveys)).next < time; turn++) {
      survey.advance();
      // The share is a sum over all flows.
      yield turn % 64 > 0 ? undefined : Math.max(this.share, this.surveyed / time);
    }
  }

  has(place: Whereabouts): boolean {
    return this.window !== null && has(this.window, place);
  }

  /** Moves the window to a place, unless it has that. False if the run has no such event; the window then stays. */
  *reach(place: Whereabouts): Work<boolean> {
    const found =
      [this.window, this.former].find((one) => one && has(one, place)) ?? (yield* this.trace(place));
    if (!found || found === this.window) return found !== null;
    yield 'Aligning the calls';
    const { window } = this;
    const [early, late] = window && window.from < found.from ? [window, found] : [found, window];
    this.former = late && late.from <= early.until ? window : null;
    this.window = found;
    return true;
  }

  private *trace(place: Whereabouts): Work<Window | null> {
    const { lead = 0.5 } = place;
    if (!('time' in place)) return yield* this.windows.around(place.side, place.event, lead);
    if (lead === 0) return yield* this.windows.at(place.time, place.time);
    // Only the packets tell where the window should start.
    yield* this.survey(place.time);
    const packets = Math.ceil((lead * this.size) / EVENTS_A_PACKET);
    const from = Math.max(...this.surveys.map((survey) => survey.timeBefore(place.time, packets)));
    return yield* this.windows.at(from, Math.min(place.time, Number.MAX_SAFE_INTEGER));
  }
}
