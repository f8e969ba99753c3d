// The command that repeats a run which has failed, and says why it did.

import { findStage, userPatches } from '@lab/emulator';
import { patchFiles } from '@lab/emulator/node';
import type { ScenarioFlags } from './arguments.ts';
import { COMMAND, say, word } from './terminal/output.ts';

/** `merge` knows a patch only by its name. */
function filesOf(stage: string): string[] {
  const patches = userPatches.size > 0 ? findStage(stage).patches : [];
  return [...new Set(patches.flatMap(({ name }) => patchFiles.get(name) ?? []))];
}

export function runCommand(name: string, stage: string | undefined, flags: ScenarioFlags): string {
  const pairs = (values: object = {}): string[] => Object.entries(values).map((pair) => pair.join('='));
  const options = {
    stage: stage ? [stage] : [],
    patch: stage ? filesOf(stage) : [],
    seed: flags.seed === undefined ? [] : [String(flags.seed)],
    set: pairs(flags.set),
    limit: pairs(flags.limit),
  };
  const words = Object.entries(options).flatMap(([flag, values]) =>
    values.flatMap((value) => [`--${flag}`, value]),
  );
  return `${COMMAND} run ${[name, ...words].map(word).join(' ')}`;
}

/** What a failed run gave is still printed, since it shows what went wrong. */
export function noteFailure(name: string, stage: string | undefined, flags: ScenarioFlags): void {
  say(`the run failed; for the reason: ${runCommand(name, stage, flags)}`);
  process.exitCode = 1;
}
