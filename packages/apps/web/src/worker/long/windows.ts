// Traces a window of a long run on all its sides, by replaying. A replay waits where it has stopped, so going on from
// one window to a later one costs only what lies between. An earlier one takes a replay from the start.

import { Journal, Prologue } from '@lab/inspect';
import type { Scenario } from '@lab/scenario';
import type { Trace } from '@lab/trace';
import { type PacketCalls, watchCalls } from '../packet-calls.ts';
import type { Work } from '../waits.ts';
import type { Cover } from './cover.ts';
import { FEW_STEPS, hindmost } from './playback.ts';
import { Reel } from './reel.ts';

export interface Window extends Cover {
  sides: { trace: Trace; journal: Journal; calls: PacketCalls }[];
}

/** Of a window's progress, the share that is not the way there. */
const LAST_PART = 0.2;

export class Windows {
  private reels: Reel[] = [];
  private prologues: Prologue[] = [];

  /** A window has about `size` events on its busier side. */
  constructor(
    private readonly scenario: Scenario,
    private readonly stages: string[],
    private readonly size: number,
  ) {}

  /** The window starts at `from`, or a little later if that saves a replay. It has the time `needed` in any case. */
  *at(from: number, needed: number): Work<Window> {
    if (this.reels.length === 0 || this.reached > needed || this.isOver) this.rewind();
    const start = Math.max(from, this.reached);
    yield* this.wind(start);
    return yield* this.record(start, () => hindmost(this.reels).next > needed);
  }

  /** A window with an event, and with a share of its size before that. Null if the run has no such event. */
  *around(side: number, event: number, lead: number): Work<Window | null> {
    if (this.reels.length === 0 || this.reels[side].recorder.count > event) this.rewind();
    const reel = this.reels[side];
    const { recorder } = reel;
    const [begun, first] = [recorder.count, event - lead * this.size];
    const { clock } = reel.lab.universe;
    let earlier = clock.now;
    while (recorder.count < first && reel.next < Infinity) {
      earlier = clock.now;
      reel.advance();
      // The other sides keep up, so that the progress is even.
      for (const other of this.reels) while (other.next < clock.now) other.advance(clock.now);
      yield ((1 - LAST_PART) * (recorder.count - begun)) / (first - begun);
    }
    const start = this.reached;
    yield* this.wind(start);
    // The last few steps had more events than the lead.
    if (recorder.count > event) return yield* this.at(earlier, clock.now);
    if (reel.next === Infinity) return null;
    const window = yield* this.record(start, () => recorder.count > event || reel.next === Infinity);
    return recorder.count > event ? window : null;
  }

  /** The first time at which no side has taken a step. */
  private get reached(): number {
    return Math.max(
      ...this.reels.map(({ lab, recorder }) => (recorder.count > 0 ? lab.universe.clock.now + 1 : 0)),
    );
  }

  private get isOver(): boolean {
    return hindmost(this.reels).next === Infinity;
  }

  private rewind(): void {
    this.reels = this.stages.map((stage) => new Reel(this.scenario, stage));
    this.prologues = this.reels.map(({ lab }) => new Prologue(lab));
  }

  private *wind(time: number): Work {
    const begun = hindmost(this.reels).next;
    for (let reel; (reel = hindmost(this.reels)).next < time;) {
      reel.advance(time);
      yield time - begun > 1
        ? ((1 - LAST_PART) * (Math.min(reel.next, time) - begun)) / (time - begun)
        : undefined;
    }
  }

  private *record(from: number, hasGoal: () => boolean): Work<Window> {
    const { reels, prologues } = this;
    const sides = reels.map((reel, side) => {
      const excerpt = reel.recorder.startExcerpt();
      const { calls, onPacket } = watchCalls(reel.lab, excerpt, reel.packets);
      reel.onPacket = onPacket;
      return { excerpt, calls, journal: new Journal(reel.lab, { prologue: prologues[side], excerpt }) };
    });
    const filled = (): number => Math.max(...sides.map(({ excerpt }) => excerpt.length)) / this.size;
    let traces: Trace[];
    try {
      for (
        let instants = 1, now;
        (now = hindmost(reels).next) < Infinity && (filled() < 1 || !hasGoal());
        instants++
      ) {
        for (const reel of reels) while (reel.next === now) reel.advance(now + 1);
        if (instants % FEW_STEPS === 0) yield 1 - LAST_PART + LAST_PART * filled();
      }
    } finally {
      traces = reels.map((reel, side) => reel.cut(sides[side].excerpt));
    }
    const until = hindmost(reels).next;
    return {
      from,
      until,
      sides: sides.map(({ calls, journal }, side) => ({ trace: traces[side], journal, calls })),
    };
  }
}
