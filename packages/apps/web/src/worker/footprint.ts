// The footprint of the scenario on the bench, a stage at a time, so that other questions get their turn between.

import { findStage, stages } from '@lab/emulator';
import { InputError } from '@lab/input';
import { footprint, FOOTPRINT_ROWS } from '@lab/inspect';
import type { Scenario } from '@lab/scenario';
import type { Bench } from './bench.ts';

/** Two stages stand beside the series. A projector has room for one, so `upstream` takes the other's place when it is shown. */
function columnsBeside(chosen: string[]): string[] {
  const left = chosen.some((name) => findStage(name).base.name === 'upstream') ? 'userspace' : 'upstream';
  return stages({ all: true }).flatMap(({ name }) => (name === left ? [] : name));
}

export interface StageFootprint {
  stage: string;
  /** By measure, as `compare` prints them. Empty if the scenario cannot run on this stage. */
  figures: { value: number; text: string }[];
  problem: string | null;
}

export interface Survey {
  /** Stands for the scenario. */
  key: string;
  measures: string[];
  /** The same, as JSON and tours name them. */
  keys: string[];
  stages: string[];
  /** The two on the bench, by those names. */
  chosen: string[];
  /** Those that have been counted already. */
  counted: StageFootprint[];
}

export interface FootprintQueries {
  /** Null without a scenario that has run. */
  survey(): Survey | null;
  /** Null if the bench has gone on to another scenario, which might be too long to count unasked. */
  footprintOf(key: string, stage: string): StageFootprint | null;
}

function count(scenario: Scenario, stage: string): StageFootprint {
  try {
    const counts = footprint(scenario, stage);
    return {
      stage,
      figures: FOOTPRINT_ROWS.map(({ value, format }) => ({
        value: value(counts),
        text: format(value(counts)),
      })),
      problem: counts.ok ? null : 'the run fails',
    };
  } catch (error) {
    if (error instanceof InputError) return { stage, figures: [], problem: error.message };
    throw error;
  }
}

export function footprintQueries(bench: Bench): FootprintQueries {
  // Choosing another stage runs the same scenario again, and must not lose the counts.
  let kept = { key: '', counted: new Map<string, StageFootprint>() };
  function countedFor(scenario: Scenario): Map<string, StageFootprint> {
    const key = JSON.stringify(scenario);
    if (key !== kept.key) kept = { key, counted: new Map() };
    return kept.counted;
  }

  return {
    survey() {
      const runs = bench.sides.flatMap(({ run }) => run ?? []);
      const scenario = runs.at(0)?.scenario;
      if (!scenario) return null;
      const [patched, chosen] = [bench.embedded.patched, runs.map(({ stage }) => stage)].map((names) =>
        names.map((name) => findStage(name).name),
      );
      return {
        key: JSON.stringify(scenario),
        measures: FOOTPRINT_ROWS.map(({ label }) => label),
        keys: FOOTPRINT_ROWS.map(({ key }) => key),
        stages: [...new Set([...columnsBeside(chosen), ...patched, ...chosen])],
        chosen,
        counted: [...countedFor(scenario).values()],
      };
    },

    footprintOf(key, stage) {
      const scenario = bench.sides.find(({ run }) => run)?.run?.scenario;
      if (!scenario || JSON.stringify(scenario) !== key) return null;
      const counted = countedFor(scenario);
      if (!counted.has(stage)) counted.set(stage, count(scenario, stage));
      return counted.get(stage) ?? null;
    },
  };
}
