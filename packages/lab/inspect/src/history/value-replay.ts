// The values of a run that was traced without them. To record them all would make a long run several times slower, for
// the sake of the few that somebody looks at. But a run always goes the same way, so a twin of it is run as far as
// those few, and records values only in windows around them.

import { type EventRange, type Lab, NO_EVENTS, type ValueWatcher } from '@lab/emulator';
import type { CallValues, Recorder, SockValue, Values } from '@lab/trace';

interface Window extends EventRange {
  values: Values;
}

interface Twin {
  lab: Lab;
  recorder: Recorder;
  watcher: ValueWatcher;
}

/** In events: how far a window reaches to each side of the cursor, and how many all windows together may hold. */
const MARGIN = 3000;
const MOST_KEPT = 200_000;
/** A run of up to this many events is one window. */
const SHORT_RUN = 20_000;

export class ValueReplay {
  /** The oldest is the first. */
  private readonly windows: Window[] = [];
  /**
   * They wait where they have stopped, since a cursor mostly goes forward. There are two, so that a look back at an old
   * call does not cost the one that has come furthest.
   */
  private twins: Twin[] = [];

  /** `makeTwin` gives a traced lab like the one that `original` has recorded, which has not run yet. */
  constructor(
    private readonly original: Recorder,
    private readonly makeTwin: () => Lab,
  ) {}

  /** Undefined for an event that is no call, or that has not been replayed. */
  callAt(event: number): CallValues | undefined {
    return this.windowAt(event)?.values.calls.get(event);
  }

  /** The fields of a sock as an event found them. Undefined if that has not been replayed. */
  sockAt(event: number, sock: number): Record<string, SockValue> | undefined {
    return this.windowAt(event)?.values.sockAt(event, sock);
  }

  /** How many events `replay` would have to run through to get this one's values. */
  costOf(event: number): number {
    return this.lacks(event) ? event + 1 - (this.twinBefore(event)?.recorder.length ?? 0) : 0;
  }

  /**
   * Gets the values of these events, with a margin for those near `cursor`. It yields after each step of
   * the twin. The caller may do other things then, or give up, but must not go on with another replay in between.
   */
  *replay(events: readonly number[], cursor: number): Generator<void> {
    for (const event of events.toSorted((a, b) => a - b)) {
      if (!this.lacks(event)) continue;
      const twin = this.twinBefore(event) ?? this.newTwin();
      const margin = this.original.length <= SHORT_RUN ? SHORT_RUN : MARGIN;
      const [from, to] =
        Math.abs(event - cursor) <= margin ? [cursor - margin, cursor + margin] : [event, event];
      yield* this.record(twin, Math.max(0, from), to);
    }
  }

  /** Takes the values of the whole run, for one whose twin cannot be stepped. */
  adopt(values: Values): void {
    this.keep({ from: 0, to: this.original.length - 1, values });
  }

  private *record({ lab, recorder, watcher }: Twin, first: number, last: number): Generator<void> {
    // A window starts between two steps, where nothing is half done. Only the time tells which step has an event.
    const { clock, nets } = lab.universe;
    const start = this.original.timeOf(first);
    while (clock.next < start && lab.step()) yield;
    const from = recorder.length;
    const values = watcher.start([...nets.values()].flatMap(({ liveSocks }) => [...liveSocks]));
    const end = Math.min(last, this.original.length - 1);
    try {
      while (recorder.length <= end && lab.step()) yield;
    } finally {
      watcher.stop();
      this.keep({ from, to: recorder.length - 1, values });
    }
  }

  private keep(window: Window): void {
    const { windows } = this;
    let kept = windows.reduce((sum, { from, to }) => sum + to - from + 1, 0);
    for (; kept > MOST_KEPT; windows.shift()) kept -= windows[0].to - windows[0].from + 1;
    windows.push(window);
  }

  private windowAt(event: number): Window | undefined {
    return this.windows.findLast(({ from, to }) => from <= event && event <= to);
  }

  private lacks(event: number): boolean {
    return event >= 0 && event < this.original.length && !this.windowAt(event);
  }

  private twinBefore(event: number): Twin | undefined {
    return this.furthestFirst().find(({ recorder }) => recorder.length <= event);
  }

  private furthestFirst(): Twin[] {
    return this.twins.toSorted((a, b) => b.recorder.length - a.recorder.length);
  }

  private newTwin(): Twin {
    const lab = this.makeTwin();
    const twin = { lab, recorder: lab.universe.recorder as Recorder, watcher: lab.watchValues(NO_EVENTS) };
    this.twins = [...this.furthestFirst().slice(0, 1), twin];
    return twin;
  }
}
