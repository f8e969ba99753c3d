// One side of the workbench: a scenario or a script that has run on a stage, or a trace from a file.

import type { Capture } from '@lab/captures';
import { drillIn, type DrillOptions, type DrillResult } from '@lab/drill';
import { findStage, type Lab, type PacketEvent } from '@lab/emulator';
import { type Outcome, type RunResult, type Scenario, type Setup, setUp, shareDone } from '@lab/scenario';
import type { Trace, TraceWindow } from '@lab/trace';
import type { Cover } from './long/cover.ts';
import { Network } from './network.ts';

export interface Watch {
  lab: Lab;
  /** Null for a script. */
  plan: Setup['plan'] | null;
  onPacket(listener: (packet: PacketEvent) => void): void;
}

/** Is called before a run starts, and returns what it will have noted by the end. */
export type Observer<Notes> = (watch: Watch) => Notes;

export interface Run extends Pick<Watch, 'plan'> {
  stage: string;
  /** The windows of a long run share it. */
  network: Network;
  /** Null for a script. */
  scenario: Scenario | null;
  result: Outcome;
  /** Runs it once more, up to a time or to its end, in a lab that `watch` sees first. */
  replay(watch: (lab: Lab) => void, until: number): void;
  /** A lab like its own that has not run yet. Null for a script, which only runs as a whole. */
  twin: ((window?: TraceWindow) => Lab) | null;
  notesOf<Notes>(observer: Observer<Notes>): Notes;
}

export type ScriptVerdict = Pick<DrillResult, 'line' | 'message'>;

export interface Side {
  title: string;
  trace: Trace;
  /** What of it the trees show, if it stands beside a trace of the other kind: a real kernel's or ours. */
  compared?: Trace;
  /** Whether it is one of the recordings that come with the page. */
  isRecording?: boolean;
  /** Set if the trace is only a window of a long run. The page knows its events by their numbers, not their ids. */
  cover?: Cover;
  /** Null for a trace from a file. */
  run: Run | null;
  /** Whether our kernel made the trace, though its run is not at hand. */
  isOurs?: boolean;
  /** What a patch threw. The trace ends there. */
  stopped?: { error: unknown };
  /** What a patch has printed in a long run's survey. */
  printed?: string;
  /** A dropped capture, whose trace is empty. */
  capture?: Capture;
  /** The verdict on a script of packetdrill's. */
  script?: ScriptVerdict;
}

/** Whoever hears of a run's progress may throw this to give the run up. */
export class GivenUp extends Error {}

/** In events. A longer trace is not worth the wait, since an error says more. */
const LONGEST_STOPPED = 300_000;

/** A run in which a patch throws is shown as far as it came. */
function stoppedSide(stage: string, lab: Lab | undefined, error: unknown): Side {
  const length = lab?.universe.recorder?.length ?? 0;
  if (!lab || length === 0 || length > LONGEST_STOPPED || findStage(stage).patches.length === 0) throw error;
  return { title: stage, trace: lab.trace, run: null, isOurs: true, stopped: { error } };
}

/** How a scenario's run is repeated. */
export function repeats(scenario: Scenario, stage: string): Pick<Run, 'twin' | 'replay'> {
  const twin = (window?: TraceWindow): Lab => setUp(scenario, { stage, window }).lab;
  const replay: Run['replay'] = (watchLab, until) => {
    const lab = twin();
    watchLab(lab);
    lab.runUntil(until);
  };
  return { twin, replay };
}

export function runSide(
  scenario: Scenario,
  stage: string,
  observers: readonly Observer<unknown>[],
  onProgress: (share: () => number, packets: number) => void,
): Side {
  const listeners: ((packet: PacketEvent) => void)[] = [
    () => onProgress(() => shareDone(setup), setup.lab.universe.packets),
  ];
  const setup = setUp(scenario, {
    stage,
    onPacket: (packet) => listeners.forEach((listen) => listen(packet)),
  });
  const watch: Watch = { ...setup, onPacket: (listener) => void listeners.push(listener) };
  const notes = new Map(observers.map((observer) => [observer, observer(watch)]));
  let result: RunResult;
  try {
    result = setup.finish();
  } catch (error) {
    if (error instanceof GivenUp) throw error;
    return stoppedSide(stage, setup.lab, error);
  }
  const notesOf = <Notes>(observer: Observer<Notes>): Notes => notes.get(observer) as Notes;
  const { lab, plan } = setup;
  return {
    title: stage,
    trace: result.trace,
    run: {
      stage,
      scenario,
      network: new Network().noteFrom(lab),
      plan,
      result,
      notesOf,
      ...repeats(scenario, stage),
    },
  };
}

/** A script that fails is shown as far as it came. */
export function drillSide(
  text: string,
  stage: string,
  observers: readonly Observer<unknown>[],
  { sysctl, seed, tolerance, ipVersion }: DrillOptions = {},
): Side {
  const options = { stage, sysctl, seed, tolerance, ipVersion };
  const listeners: ((packet: PacketEvent) => void)[] = [];
  const notes = new Map<Observer<unknown>, unknown>();
  let lab!: Lab;
  const play = (): DrillResult =>
    drillIn(
      text,
      { ...options, onPacket: (packet) => listeners.forEach((listen) => listen(packet)) },
      (made) => {
        const watch: Watch = {
          lab: (lab = made),
          plan: null,
          onPacket: (listener) => void listeners.push(listener),
        };
        for (const observer of observers) notes.set(observer, observer(watch));
      },
    );
  let played: DrillResult;
  try {
    played = play();
  } catch (error) {
    return stoppedSide(stage, lab, error);
  }
  const { ok, line, message, seconds, violations, trace } = played;
  const { packets, wireFingerprint } = lab.universe;
  const fingerprints = { wire: String(wireFingerprint), app: '' };
  const noFlows = { goodput: 0, stalls: [], flows: {}, links: {}, energy: {}, expectations: [] };
  const result = { ok, packets, seconds, violations, fingerprints, reasons: lab.reasons, ...noFlows };
  const notesOf = <Notes>(observer: Observer<Notes>): Notes => notes.get(observer) as Notes;
  const replay: Run['replay'] = (watchLab) => void drillIn(text, options, watchLab);
  return {
    title: stage,
    trace,
    run: {
      stage,
      scenario: null,
      network: new Network().noteFrom(lab),
      plan: null,
      result,
      notesOf,
      replay,
      twin: null,
    },
    script: { line, message },
  };
}
