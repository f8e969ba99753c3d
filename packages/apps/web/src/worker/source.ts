// The source of the function at the cursor, and what hovering over a function says.

import { findStage, holderOf, isTable, kernelFor, stageBefore, stages } from '@lab/emulator';
import {
  bodyOf,
  type ListedPart,
  listFunction,
  type Listing,
  markChanges,
  type MarkedLine,
  type SourceFinder,
  summarise,
} from '@lab/inspect';
import type { Kernel } from '@lab/kernel';
import { describeSightings, recording } from '@lab/recordings';
import { type Bench, finderOf } from './bench.ts';
import type { Run, Side } from './side.ts';

/** The stage before this side's, or the other side's. */
export type Baseline = 'before' | 'other';

export interface FunctionSource extends Pick<Listing, 'status' | 'since'> {
  fn: string;
  stage: string;
  /** The stage that it is held against. */
  against: string | null;
  /** Its one body, with the lines that only the other stage has. */
  lines: MarkedLine[];
  /** What those lines are taken from. */
  parts: ListedPart[];
  gone: ListedPart[];
  /** Why this may not be the code that ran, or is not the host's newest. */
  caveat: string | null;
  /** Which real kernels were seen to run it. */
  sightings: string;
  /** The names that the call or test at the cursor goes by in this function's text. */
  sought: string[];
}

export interface SourceQueries {
  /** What hovering over a function says: its first comment, and where its name comes from. */
  explain(side: number, fn: string): { summary: string; origin: string } | null;
  /** Of the function that is called at an event or that it happens in; or of that call's caller. `beside` is the other side's event. */
  sourceAt(
    side: number,
    event: number,
    baseline: Baseline,
    ofCaller: boolean,
    beside?: number,
  ): FunctionSource | null;
}

const kernelOf = (stage: string): Kernel => kernelFor(stage, true);

function has(stage: string, fn: string): boolean {
  const k = holderOf(kernelOf(stage), fn);
  return k.image.definitions.has(fn) && !isTable(k, fn);
}

/** The stage that a host gives to new sockets at a time. A scenario may pin one, or swap it. */
function stageOn({ stage, plan }: Run, host: string, time: number): string {
  const swaps = plan?.events.filter((event) => event.host === host && event.stage && event.at <= time) ?? [];
  const last = swaps.sort((a, b) => a.at - b.at).at(-1);
  return findStage(last?.stage ?? plan?.hosts[host]?.stage ?? stage).name;
}

/**
 * What a call is held against on the other side: the stage that runs the call at its cursor, if that is on the same
 * host, and else the one that the host gives to new sockets.
 */
function stageBeside(
  { run, trace: { recorder } }: Side,
  number: number,
  host: string,
  time: number,
): string | null {
  if (!run) return null;
  const event = recorder.idOf(number);
  const isThere = event >= 0 && recorder.placeOf(event).host === host;
  const call = !isThere ? -1 : recorder.typeOf(event) === 'call' ? event : recorder.parentOf(event);
  return call < 0 ? stageOn(run, host, time) : recorder.stageOf(call);
}

function swapCaveat(run: Run, stage: string, host: string, time: number): string | null {
  const current = stageOn(run, host, time);
  if (current === stage || !run.plan) return null;
  return `${host} has swapped to ${current}, but this connection was born on ${stage} and stays there.`;
}

function namesFor({ trace: { recorder } }: Side, event: number): string[] {
  const [type, name] = [recorder.typeOf(event), recorder.nameOf(event)];
  if (type === 'call') return [name, ...(/\w+$/.exec(recorder.detailOf(event)) ?? [])];
  if (type === 'branch') return [name];
  return name === 'spinlock' ? [`bh_${type}_sock`] : [];
}

export function sourceQueries(bench: Bench): SourceQueries {
  const find: SourceFinder = (part) => finderOf(bench)(part);

  /** Most of a real kernel's names are in no stage, and the sources say so without linking any. */
  function stageWith(fn: string, likely: string[]): string | undefined {
    const known = bench.embedded.sources.some(({ name }) => name === fn);
    const others = known ? [...stages({ all: true }).map(({ name }) => name), ...bench.embedded.patched] : [];
    return [...likely, ...others].find((stage) => has(stage, fn));
  }

  return {
    explain(side, fn) {
      const { run, isRecording, title = '' } = bench.sides[side] ?? {};
      const stage = stageWith(fn, run ? [run.stage] : isRecording ? [recording(title).stage] : []);
      if (!stage) return null;
      const k = kernelOf(stage);
      return { summary: summarise(fn, k, find), origin: listFunction(fn, k, undefined, find).status };
    },

    sourceAt(index, number, baseline, ofCaller, beside = -1) {
      const side = bench.sides[index];
      const event = side?.trace.recorder.idOf(number) ?? -1;
      if (event < 0) return null;
      const { recorder } = side.trace;
      const [isCall, parent] = [recorder.typeOf(event) === 'call', recorder.parentOf(event)];
      const call = isCall && !(ofCaller && parent >= 0) ? event : parent;
      if (call < 0) return null;

      const [fn, { host }] = [recorder.nameOf(call), recorder.placeOf(call)];
      const [time, other] = [recorder.timeOf(event), bench.sides[1 - index]];
      const isOurs = side.run !== null || side.isOurs;
      const likely = isOurs
        ? [recorder.stageOf(call)]
        : side.isRecording
          ? [recording(side.title).stage]
          : [];
      const stage = stageWith(fn, likely);
      if (!stage) return null;
      const against =
        (baseline === 'other'
          ? other && stageBeside(other, beside, host, time)
          : isOurs
            ? stageBefore(findStage(stage))?.name
            : null) ?? null;
      const listing = listFunction(fn, kernelOf(stage), against ? kernelOf(against) : undefined, find);
      const body = bodyOf(fn, listing.parts);
      const earlier =
        against && has(against, fn) ? listFunction(fn, kernelOf(against), undefined, find).parts : [];
      return {
        fn,
        stage,
        against,
        status: listing.status,
        since: listing.since,
        lines: markChanges(against ? bodyOf(fn, earlier) : body, body),
        parts: listing.parts,
        gone: listing.gone,
        caveat: side.run
          ? swapCaveat(side.run, stage, host, time)
          : isOurs
            ? null
            : `This is the emulator's version in ${stage}. ${side.isRecording ? 'The real kernel ran its own' : 'The file may come from other code'}.`,
        sightings: describeSightings(fn),
        sought: call === event ? [] : namesFor(side, event),
      };
    },
  };
}
