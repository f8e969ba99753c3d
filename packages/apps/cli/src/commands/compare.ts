import { findStage, stages } from '@lab/emulator';
import { type Footprint, footprint, FOOTPRINT_ROWS } from '@lab/inspect';
import { loadScenario, type ScenarioFlags, warnIfPinned } from '../arguments.ts';
import { noteFailure } from '../repeat.ts';
import { print, printJson, table } from '../terminal/output.ts';
import { stoppable } from '../terminal/progress.ts';
import { watchRun } from '../terminal/watch.ts';

/** A stage's name takes two rows, to keep its column narrow. */
export function footprintTable(footprints: Footprint[]): string[] {
  const halves = footprints.map(({ stage }) => /^(.*?-|)([^-].*)$/.exec(stage) as RegExpExecArray);
  const head = [1, 2]
    .map((row) => ['', ...halves.map((half) => half[row])])
    .filter((row) => row.some(Boolean));
  const rows = FOOTPRINT_ROWS.map(({ label, value, format }) => [
    label,
    ...footprints.map(value).map(format),
  ]);
  return table([...head, ...rows], head.length);
}

export function compare(name: string, chosen: string[], flags: ScenarioFlags): Promise<void> {
  const scenario = loadScenario(name, flags);
  chosen.forEach(findStage);
  const names = chosen.length > 0 ? chosen : stages().map((stage) => stage.name);
  const footprints = stoppable(() =>
    names.map((stage, index) =>
      footprint(scenario, stage, { seed: flags.seed, limits: flags.limit }, (variant, options) =>
        watchRun(variant, options, ` (${index + 1} of ${names.length})`),
      ),
    ),
  );
  warnIfPinned(scenario);
  for (const { ok, stage } of footprints) if (!ok) noteFailure(name, stage, flags);
  if (flags.json) return printJson(footprints);
  return print([
    ...footprintTable(footprints),
    '',
    'These are counts in a model. They say nothing of CPU cycles in Linux.',
  ]);
}
