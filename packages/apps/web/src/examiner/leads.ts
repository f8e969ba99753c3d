// From a failed check to the run that shows why it failed.

import { type Attempt, findingsOf } from '@lab/course/checks';
import { DEFAULT_STAGE, stagesWith, userPatches } from '@lab/emulator';
import { builtinScenario, builtinText, formatScenario, type Scenario } from '@lab/scenario';
import { OBSERVERS } from '../worker/engine.ts';
import { drillSide, runSide, type Side } from '../worker/side.ts';

/** A run that any worker with the patch can repeat. Null if only the checks can: they have patches or programs of their own. */
export type Lead = { scenario: { name: string; text: string }; stages: [string, string] } | null;

type Repeatable = Exclude<Attempt, { lab: unknown }>;

const stageOf = ({ options: { stage, patch = [] } }: Repeatable): string =>
  stagesWith(
    stage,
    [patch].flat().map(({ name }) => name),
  );

function has(attempt: Attempt, patch: string): boolean {
  const stages = 'lab' in attempt ? attempt.lab.hosts.map(({ stage }) => stage) : [stageOf(attempt)];
  return stages.some((stage) => stage.split('+').includes(patch));
}

function wentWrong(attempt: Attempt): boolean {
  const { violations, stalls } = findingsOf(attempt);
  return violations.length + stalls.length > 0 || ('scenario' in attempt && !attempt.outcome?.ok);
}

/** The first run of the patch that went wrong, or else its last, or else any last. */
export function tellingOne(attempts: Attempt[], patch: string): Attempt | undefined {
  const traced = attempts.filter((attempt) => !('lab' in attempt) || attempt.lab.universe.recorder);
  const patched = traced.filter((attempt) => has(attempt, patch));
  return patched.find(wentWrong) ?? patched.at(-1) ?? traced.at(-1);
}

/** The stage without the patch, and the stage as it ran. */
function stagesOf(attempt: Repeatable, patch: string): [string, string] {
  const stage = stageOf(attempt);
  const [first, ...rest] = stage.split('+');
  const base = userPatches.has(first) ? [userPatches.get(first)?.on ?? DEFAULT_STAGE, first] : [first];
  const all = [...base, ...rest];
  return [all.includes(patch) ? all.filter((name) => name !== patch).join('+') : all[0], all.join('+')];
}

function scenarioOf({ scenario, options: { seed } }: Extract<Attempt, { scenario: unknown }>): Scenario {
  const given = typeof scenario === 'string' ? builtinScenario(scenario) : scenario;
  return seed === undefined ? given : { ...given, seed };
}

export function leadOf(attempt: Attempt, patch: string): Lead {
  if ('lab' in attempt) return null;
  const stages = stagesOf(attempt, patch);
  if (stages[0].includes('+') || (stages[1] !== stages[0] && !has(attempt, patch))) return null;
  if ('script' in attempt) {
    const isPlain = Object.keys(attempt.options).every((key) => ['stage', 'patch'].includes(key));
    return isPlain ? { scenario: { name: 'check.pkt', text: attempt.script }, stages } : null;
  }
  const { scenario: name, options } = attempt;
  const isBuiltIn = typeof name === 'string' && options.seed === undefined;
  return {
    scenario: isBuiltIn
      ? { name, text: builtinText(name) }
      : { name: 'check.yaml', text: formatScenario(scenarioOf(attempt)) },
    stages,
  };
}

export function sidesOf(attempt: Attempt, patch: string): Side[] {
  if ('lab' in attempt)
    return [{ title: "the check's run", trace: attempt.lab.trace, run: null, isOurs: true }];
  return stagesOf(attempt, patch).map((stage) =>
    'script' in attempt
      ? drillSide(attempt.script, stage, OBSERVERS, attempt.options)
      : runSide(scenarioOf(attempt), stage, OBSERVERS, () => {}),
  );
}
