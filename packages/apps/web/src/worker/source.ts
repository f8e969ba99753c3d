// The source of the function at the cursor, and what hovering over a function says.

import { findStage, holderOf, isTable, kernelFor, stageBefore, stages } from '@lab/emulator';
import {
  bodyOf,
  type ListedPart,
  listFunction,
  type Listing,
  markChanges,
  type MarkedLine,
  sourceFinder,
  type SourceFinder,
  summarise,
} from '@lab/inspect';
import type { Kernel } from '@lab/kernel';
import { describeSightings, recording } from '@lab/recordings';
import type { Bench } from './bench.ts';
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
  /** Why this may not be the code that ran. */
  caveat: string | null;
  /** Which real kernels were seen to run it. */
  sightings: string;
  /** The names that the call or test at the cursor goes by in this function's text. */
  sought: string[];
}

export interface SourceQueries {
  /** What hovering over a function says: its first comment, and where its name comes from. */
  explain(side: number, fn: string): { summary: string; origin: string } | null;
  /** Of the function that is called at an event or that it happens in; or of that call's caller. */
  sourceAt(side: number, event: number, baseline: Baseline, ofCaller: boolean): FunctionSource | null;
}

const kernelOf = (stage: string): Kernel => kernelFor(stage, true);

function has(stage: string, fn: string): boolean {
  const k = holderOf(kernelOf(stage), fn);
  return k.image.definitions.has(fn) && !isTable(k, fn);
}

/** The stages that a host has had up to a time, the latest first. A scenario may pin one, or swap it. */
function stagesOn({ stage, plan }: Run, host: string, time: number): string[] {
  if (!plan) return [findStage(stage).name];
  const swaps = plan.events.filter((event) => event.host === host && event.at <= time);
  const names = [
    plan.hosts[host]?.stage ?? stage,
    ...swaps.sort((a, b) => a.at - b.at).flatMap((swap) => swap.stage ?? []),
  ];
  return [...new Set(names.reverse().map((name) => findStage(name).name))];
}

function namesFor({ trace: { recorder } }: Side, event: number): string[] {
  const [type, name] = [recorder.typeOf(event), recorder.nameOf(event)];
  if (type === 'call') return [name, ...(/\w+$/.exec(recorder.detailOf(event)) ?? [])];
  if (type === 'branch') return [name];
  return name === 'spinlock' ? [`bh_${type}_sock`] : [];
}

export function sourceQueries(bench: Bench): SourceQueries {
  let finder: { sources: unknown; find: SourceFinder } | undefined;
  const find: SourceFinder = (part) => {
    const { sources } = bench.embedded;
    if (finder?.sources !== sources) finder = { sources, find: sourceFinder(sources) };
    return finder.find(part);
  };

  /** Most of a real kernel's names are in no stage, and the sources say so without linking any. */
  function stageWith(fn: string, likely: string[]): string | undefined {
    const known = bench.embedded.sources.some(({ name }) => name === fn);
    const others = known ? [...stages().map(({ name }) => name), ...bench.embedded.patched] : [];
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

    sourceAt(index, event, baseline, ofCaller) {
      const side = bench.sides[index];
      if (!side || event < 0 || event >= side.trace.recorder.length) return null;
      const { recorder } = side.trace;
      const [isCall, parent] = [recorder.typeOf(event) === 'call', recorder.parentOf(event)];
      const call = isCall && !(ofCaller && parent >= 0) ? event : parent;
      if (call < 0) return null;

      const [fn, { host }] = [recorder.nameOf(call), recorder.placeOf(call)];
      const [own, other] = [side.run, bench.sides[1 - index]?.run].map((run) =>
        run ? stagesOn(run, host, recorder.timeOf(event)) : [],
      );
      const stage = stageWith(fn, side.isRecording ? [recording(side.title).stage] : own);
      if (!stage) return null;
      const against =
        (baseline === 'other' ? other[0] : side.run && stageBefore(findStage(stage))?.name) ?? null;
      const listing = listFunction(fn, kernelOf(stage), against ? kernelOf(against) : undefined, find);
      const body = bodyOf(fn, listing.parts);
      const earlier =
        against && has(against, fn) ? listFunction(fn, kernelOf(against), undefined, find).parts : [];
      const rival = own.find(
        (name) =>
          has(name, fn) && listFunction(fn, kernelOf(stage), kernelOf(name), find).since === 'Changed',
      );
      const swapped = rival
        ? `${host} has swapped stages. A connection born on ${rival} runs that stage's version.`
        : null;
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
          ? swapped
          : `This is the emulator's version in ${stage}. ${side.isRecording ? 'The real kernel ran its own' : 'The file may come from other code'}.`,
        sightings: describeSightings(fn),
        sought: call === event ? [] : namesFor(side, event),
      };
    },
  };
}
