// One side of the workbench: a scenario that has run on a stage, or a trace from a file.

import type { Capture } from '@lab/captures';
import type { PacketEvent } from '@lab/emulator';
import { type RunResult, type Scenario, type Setup, setUp, shareDone } from '@lab/scenario';
import type { Trace } from '@lab/trace';

export interface Watch extends Setup {
  onPacket(listener: (packet: PacketEvent) => void): void;
}

/** Is called before a run starts, and returns what it will have noted by the end. */
export type Observer<Notes> = (watch: Watch) => Notes;

export interface Run {
  stage: string;
  scenario: Scenario;
  setup: Setup;
  result: RunResult;
  notesOf<Notes>(observer: Observer<Notes>): Notes;
}

export interface Side {
  title: string;
  trace: Trace;
  /** Null for a trace from a file. */
  run: Run | null;
  /** A dropped capture, whose trace is empty. */
  capture?: Capture;
}

export function runSide(
  scenario: Scenario,
  stage: string,
  observers: readonly Observer<unknown>[],
  onProgress: (share: () => number) => void,
): Side {
  const listeners: ((packet: PacketEvent) => void)[] = [() => onProgress(() => shareDone(setup))];
  const setup = setUp(scenario, {
    stage,
    onPacket: (packet) => listeners.forEach((listen) => listen(packet)),
  });
  const watch: Watch = { ...setup, onPacket: (listener) => void listeners.push(listener) };
  const notes = new Map(observers.map((observer) => [observer, observer(watch)]));
  const result = setup.finish();
  const notesOf = <Notes>(observer: Observer<Notes>): Notes => notes.get(observer) as Notes;
  return { title: stage, trace: result.trace, run: { stage, scenario, setup, result, notesOf } };
}
