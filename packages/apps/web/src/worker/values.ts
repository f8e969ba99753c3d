// Arguments, results and socks' numbers. The run has none: they come from a replay, when a view asks for them.

import { kernelFor, parametersOf } from '@lab/emulator';
import { ValueReplay } from '@lab/inspect';
import { NO_PARENT, type Recorder, type Signature, type SockValue } from '@lab/trace';
import { type Bench, waitsOf } from './bench.ts';
import { subjectOf } from './objects/picture.ts';
import { watchObjects } from './objects/queries.ts';
import type { Run, Side } from './side.ts';
import type { Waits } from './waits.ts';

export interface CallsAnswer {
  /** By the id of the call. */
  calls: Record<number, Signature>;
  /** Some are missing, since it would take long to replay the run that far. */
  isFar: boolean;
}

export interface SockValues {
  id: number;
  role: string;
  fields: Record<string, SockValue>;
  /** What they were where the cursor came from, if the sock was there. */
  before: Record<string, SockValue> | null;
}

interface SockOnHost {
  host: string;
  id: number;
}

export interface FrameAnswer {
  /** The calls around the event, the innermost first, with itself if it is one. */
  stack: { event: number; fn: string; parameters: string[]; values?: Signature }[];
  /** The sock that was asked for, or else that of the call, or else that of the call which the cursor came from. */
  focus: number | null;
  /** That sock, and the rest of its connection. */
  socks: SockValues[];
  isFar: boolean;
}

/** Each answer is null for a side that has no run. */
export interface ValueQueries {
  callValues(side: number, events: number[], cursor: number): Promise<CallsAnswer | null>;
  /** `since` is the event that the cursor has come from. */
  frameAt(side: number, event: number, since: number, sock?: SockOnHost): Promise<FrameAnswer | null>;
  /** Replays what was last found too far, however long that takes, unless it is cancelled. */
  replayFar(side: number): Promise<void>;
}

/** In events. A longer replay waits until it is asked for. */
const FURTHEST_UNASKED = 250_000;
const SAME_PLACE = 1000;

/** One run's replays, one after another. */
class Replayer {
  readonly replay: ValueReplay;
  /** What was last asked for, and found too far. */
  private far = { events: [] as number[], cursor: -1 };
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    run: Run,
    { trace: { recorder }, cover }: Side,
    private readonly waits: Waits,
  ) {
    const window = cover && { fromEvent: recorder.numberOf(recorder.first) };
    this.replay = new ValueReplay(recorder, () => (run.twin as NonNullable<Run['twin']>)(window));
    if (!run.twin) run.replay((lab) => this.replay.adopt(lab.watchValues().start([])), Infinity);
  }

  /** False if some are too far. */
  fetch(events: number[], cursor: number, furthest = FURTHEST_UNASKED): Promise<boolean> {
    if (events.every((event) => this.replay.costOf(event) === 0)) return Promise.resolve(true);
    const done = this.last.then(() => this.replayInSlices(events, cursor, furthest));
    this.last = done.catch(() => {});
    return done;
  }

  fetchFar(): Promise<boolean> {
    return this.fetch(this.far.events, this.far.cursor, Infinity);
  }

  private async replayInSlices(events: number[], cursor: number, furthest: number): Promise<boolean> {
    const near = events.filter((event) => this.replay.costOf(event) <= furthest);
    if (near.length < events.length) {
      // Several views may be waiting for the same place.
      const others = Math.abs(this.far.cursor - cursor) < SAME_PLACE ? this.far.events : [];
      this.far = { events: [...new Set([...others, ...events])], cursor };
    }
    const steps = this.replay.replay(near, cursor);
    await (furthest < Infinity
      ? this.waits.inBackground(steps)
      : this.waits.awaited('Replaying the run for its values', steps));
    return near.length === events.length;
  }
}

function signatureAt(replay: ValueReplay, event: number): Signature | undefined {
  const call = replay.callAt(event);
  return call && { args: call.args, result: call.result };
}

function callsAround(recorder: Recorder, event: number): number[] {
  const calls = [];
  for (let id = recorder.idOf(event); id !== NO_PARENT; id = recorder.parentOf(id))
    if (recorder.typeOf(id) === 'call') calls.push(recorder.numberOf(id));
  return calls;
}

function sockOf(recorder: Recorder, number: number): SockOnHost | null {
  const event = recorder.idOf(number);
  const id = event >= 0 ? subjectOf(recorder, event, 'sock') : null;
  return id === null ? null : { id, host: recorder.placeOf(event).host };
}

/** The bundler puts a digit behind a name that is in use elsewhere. `seq1` and `seq2` had theirs before. */
function parametersAt(recorder: Recorder, call: number): string[] {
  const names = parametersOf(kernelFor(recorder.stageOf(call), true), recorder.nameOf(call));
  const bare = names.map((name) => name.replace(/(?<=\D)\d$/, ''));
  return bare.map((name, index) => (bare.indexOf(name) === bare.lastIndexOf(name) ? name : names[index]));
}

export function valueQueries(bench: Bench): ValueQueries {
  const replayers = new WeakMap<Run, Replayer>();

  function replayerOf(side: number): Replayer | null {
    const run = bench.sides[side]?.run;
    if (!run) return null;
    if (!replayers.has(run)) replayers.set(run, new Replayer(run, bench.sides[side], waitsOf(bench)));
    return replayers.get(run) as Replayer;
  }

  return {
    async callValues(side, events, cursor) {
      const replayer = replayerOf(side);
      if (!replayer) return null;
      const isFar = !(await replayer.fetch(events, cursor));
      const calls: CallsAnswer['calls'] = {};
      for (const event of events) {
        const call = signatureAt(replayer.replay, event);
        if (call) calls[event] = call;
      }
      return { calls, isFar };
    },

    async frameAt(side, event, since, sock) {
      const [replayer, journal] = [replayerOf(side), bench.sides[side]?.run?.notesOf(watchObjects)];
      if (!replayer || !journal || journal.recorder.idOf(event) < 0) return null;
      const [{ recorder }, { replay }] = [journal, replayer];
      const calls = callsAround(recorder, event);
      const isFar = !(await replayer.fetch([...calls, event], event));
      const subject = sock ?? sockOf(recorder, event) ?? sockOf(recorder, since);
      const focus = subject?.id ?? null;
      const live = (subject && journal.hosts.get(subject.host)?.socks.list.at(recorder.idOf(event))) ?? [];
      const connection = live.find(({ id }) => id === focus)?.meta ?? focus;
      const socks = live
        .filter(({ id, meta }) => connection !== null && (id === connection || meta === connection))
        .map(({ id, role }) => {
          const before = replay.sockAt(since, id) ?? {};
          const fields = role === 'listener' ? {} : (replay.sockAt(event, id) ?? {});
          return { id, role, fields, before: Object.keys(before).length > 0 ? before : null };
        });
      const stack = calls.map((call) => ({
        event: call,
        fn: recorder.nameOf(recorder.idOf(call)),
        parameters: parametersAt(recorder, recorder.idOf(call)),
        values: signatureAt(replay, call),
      }));
      return { stack, focus, socks, isFar };
    },

    async replayFar(side) {
      await replayerOf(side)?.fetchFar();
    },
  };
}
