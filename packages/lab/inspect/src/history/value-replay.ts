// The values of a run that was traced without them. To record them all would make a long run several times slower, for
// the sake of the few that somebody looks at. But a run always goes the same way, so a twin of it is run as far as
// those few, and records values only in windows around them.

import { type EventRange, type Lab, NO_EVENTS, type ValueWatcher } from '@lab/emulator';
import type { CallValues, Recorder, SockValue, Values } from '@lab/trace';

/** By numbers in the whole trace. Its values go by the ids of the twin's recorder. */
interface Window extends EventRange {
  values: Values;
  recorder: Recorder;
}

interface Twin {
  lab: Lab;
  recorder: Recorder;
  watcher: ValueWatcher;
}

/** How many events it has had. */
const countOf = ({ lab, recorder }: Twin): number => lab.windowed?.count ?? recorder.length;

/** In events: how far a window reaches to each side of the cursor, and how many all windows together may hold. */
const MARGIN = 3000;
const MOST_KEPT = 200_000;
/** A run of up to this many events is one window. */
const SHORT_RUN = 20_000;

/** Events go by their numbers in the whole trace. */
export class ValueReplay {
  /** The oldest is the first. */
  private readonly windows: Window[] = [];
  /**
   * They wait where they have stopped, since a cursor mostly goes forward. There are two, so that a look back at an old
   * call does not cost the one that has come furthest.
   */
  private twins: Twin[] = [];

  /**
   * `makeTwin` gives a traced lab like the one that `original` has recorded, which has not run yet. If the original is
   * only a part of a run, the twin's window must start with that part.
   */
  constructor(
    private readonly original: Recorder,
    private readonly makeTwin: () => Lab,
  ) {}

  /** Undefined for an event that is no call, or that has not been replayed. */
  callAt(event: number): CallValues | undefined {
    const window = this.windowAt(event);
    return window?.values.calls.get(window.recorder.idOf(event));
  }

  /** The fields of a sock as an event found them. Undefined if that has not been replayed. */
  sockAt(event: number, sock: number): Record<string, SockValue> | undefined {
    const window = this.windowAt(event);
    return window?.values.sockAt(window.recorder.idOf(event), sock);
  }

  /** How many events `replay` would have to run through to get this one's values. */
  costOf(event: number): number {
    const twin = this.twinBefore(event);
    return this.lacks(event) ? event + 1 - (twin ? countOf(twin) : 0) : 0;
  }

  /**
   * Gets the values of these events, with a margin for those near `cursor`. After each step of the twin it
   * yields how far that has got. The caller may do other things then, or give up, but must not go on with another replay in between.
   */
  *replay(events: readonly number[], cursor: number): Generator<number> {
    for (const event of events.toSorted((a, b) => a - b)) {
      if (!this.lacks(event)) continue;
      const twin = this.twinBefore(event) ?? this.newTwin();
      const margin = this.original.length <= SHORT_RUN ? SHORT_RUN : MARGIN;
      const [from, to] =
        Math.abs(event - cursor) <= margin ? [cursor - margin, cursor + margin] : [event, event];
      yield* this.record(twin, Math.max(this.original.numberOf(this.original.first), from), to);
    }
  }

  /** Takes the values of the whole run, for one whose twin cannot be stepped. */
  adopt(values: Values): void {
    this.keep({ from: 0, to: this.original.length - 1, values, recorder: this.original });
  }

  private *record(twin: Twin, first: number, last: number): Generator<number> {
    const [{ lab, recorder, watcher }, { original }] = [twin, this];
    // A window starts between two steps, where nothing is half done. Only the time tells which step has an event.
    const { clock, nets } = lab.universe;
    const start = original.timeOf(original.idOf(first));
    const end = Math.min(last, original.numberOf(original.length - 1));
    while (clock.next < start && lab.step()) yield countOf(twin) / end;
    const from = countOf(twin);
    const values = watcher.start([...nets.values()].flatMap(({ liveSocks }) => [...liveSocks]));
    try {
      while (countOf(twin) <= end && lab.step()) yield countOf(twin) / end;
    } finally {
      watcher.stop();
      this.keep({ from, to: countOf(twin) - 1, values, recorder });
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
    return this.original.idOf(event) >= this.original.first && !this.windowAt(event);
  }

  private twinBefore(event: number): Twin | undefined {
    return this.furthestFirst().find((twin) => countOf(twin) <= event);
  }

  private furthestFirst(): Twin[] {
    return this.twins.toSorted((a, b) => countOf(b) - countOf(a));
  }

  private newTwin(): Twin {
    const lab = this.makeTwin();
    const twin = { lab, recorder: lab.universe.recorder as Recorder, watcher: lab.watchValues(NO_EVENTS) };
    this.twins = [...this.furthestFirst().slice(0, 1), twin];
    return twin;
  }
}
