// A sweep is a scenario over stages, settings and seeds. Its runs are numbered, so any machine can do any of them.

import { DEFAULT_STAGE, findStage, kernelFor } from '@lab/emulator';
import { InputError, type Limits } from '@lab/input';
import { type Axes, type Outcome, run, type Scenario, type Settings, withSettings } from '@lab/scenario';

export const MOST_RUNS = 100_000;

/** The argument that makes the command a worker, which does the runs that it is sent. */
export const SWEEP_WORKER = '--sweep-worker';

export interface Grid {
  stages: string[];
  set: Axes;
  seeds: number[];
}

export interface Job {
  /** Its place in the whole sweep, from 1. */
  run: number;
  stage: string;
  set: Settings;
  seed: number;
}

export type Value = number | string | boolean | null;

export interface Row extends Job {
  ok: boolean;
  /** Why it is not ok. */
  error: string | null;
  /** The outcome, by path. Empty if the run broke off. */
  values: Record<string, Value>;
}

/** The `index`th of `count` parts, from 1. */
export interface Shard {
  index: number;
  count: number;
}

/** Counts MPTCP's footprint in the runs of a scenario on a stage. */
export type CountFootprint = (
  scenario: Scenario,
  stage: string,
  options: { seed: number; limits: Limits },
) => object;

/** A patch's name alone stands for a stage, but would pass for that of its scheduler. So the stage goes in front. */
export function fullStageName(name: string): string {
  const first = name.split('+')[0].trim();
  const patch = findStage(name).patches.find((candidate) => candidate.name === first);
  return patch ? `${patch.on ?? DEFAULT_STAGE}+${name}` : name;
}

export const countRuns = ({ stages, set, seeds }: Grid): number =>
  [stages, seeds, ...Object.values(set)].reduce((product, axis) => product * axis.length, 1);

const combinations = (axes: Axes): Settings[] =>
  Object.entries(axes).reduce<Settings[]>(
    (earlier, [path, values]) => earlier.flatMap((set) => values.map((value) => ({ ...set, [path]: value }))),
    [{}],
  );

/** Every run of a sweep. It throws now for whatever is wrong with any of them. */
export function planSweep(scenario: Scenario, grid: Grid, limits: Limits): Job[] {
  if (countRuns(grid) > MOST_RUNS)
    throw new InputError(`this sweep has ${countRuns(grid)} runs, and the most is ${MOST_RUNS}`);
  if (Object.hasOwn(grid.set, 'seed')) throw new InputError('--set seed: a sweep takes them from --seeds');
  const sets = combinations(grid.set);
  for (const set of sets) withSettings(scenario, set, limits);
  for (const stage of grid.stages) kernelFor(stage, false);
  return grid.stages
    .flatMap((stage) => sets.flatMap((set) => grid.seeds.map((seed) => ({ stage, set, seed }))))
    .map((job, index) => ({ run: index + 1, ...job }));
}

/** Shards take turns, so that each gets some of the slow settings. */
export const inShard = (job: Job, { index, count }: Shard): boolean => (job.run - 1) % count === index - 1;

const NO_MEASURE = /^(ok|reasons|expectations|flows\..+\.stages)$/;

/** Every leaf by its path. A list gives its length. */
function flatten(value: unknown, path: string[] = []): [string, Value][] {
  if (Array.isArray(value)) return [[path.join('.'), value.length]];
  if (typeof value !== 'object' || value === null) return [[path.join('.'), (value ?? null) as Value]];
  return Object.entries(value).flatMap(([key, inner]) => flatten(inner, [...path, key]));
}

function whyFailed({ violations, expectations, flows, stalls }: Outcome): string {
  const causes = [
    ...violations.map(({ rule, message }) => `violation of ${rule}: ${message}`),
    ...expectations.flatMap(({ met, expected }) => (met ? [] : `not as expected: ${expected}`)),
    ...Object.entries(flows).flatMap(([name, { error, intact, complete }]) =>
      error || !intact || !complete ? `flow ${name}: ${error ?? (intact ? 'unfinished' : 'changed')}` : [],
    ),
    ...stalls.map(({ task, host }) => `stall: ${task} on ${host}`),
  ];
  return causes[0];
}

export function runJob(scenario: Scenario, job: Job, limits: Limits, count?: CountFootprint): Row {
  const { stage, set, seed } = job;
  const variant = withSettings(scenario, set, limits);
  const outcome = run(variant, { stage, seed, limits, trace: false });
  const { ok } = outcome;
  const measured = flatten(outcome).filter(([path]) => !NO_MEASURE.test(path));
  const footprint = flatten(count?.(variant, stage, { seed, limits }) ?? {}, ['footprint']).filter(
    ([, value]) => typeof value === 'number',
  );
  const values = Object.fromEntries([...measured, ...footprint]);
  return { ...job, ok, error: ok ? null : whyFailed(outcome), values };
}

export const brokenRow = (job: Job, error: string): Row => ({ ...job, ok: false, error, values: {} });
