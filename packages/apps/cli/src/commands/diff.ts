import { existsSync } from 'node:fs';
import { findStage } from '@lab/emulator';
import { InputError, thousands } from '@lab/input';
import { shareNames } from '@lab/recordings';
import { scenarios } from '@lab/scenario';
import { type DiffRow, diffTraces, formatSideBySide, formatUnified, type Trace } from '@lab/trace';
import { type FilterFlags, filterOf, loadScenario, type ScenarioFlags, warnIfPinned } from '../arguments.ts';
import { noteFailure } from '../repeat.ts';
import { colours, palette, print, printJson, terminalWidth } from '../terminal/output.ts';
import { nowDoing, stoppable } from '../terminal/progress.ts';
import { watchPrint, watchRun } from '../terminal/watch.ts';
import { loadTrace } from './import.ts';

interface Flags extends ScenarioFlags, FilterFlags {
  exitCode?: boolean;
  width?: number;
}

const WIDE = 120;

/** Side by side in `width` columns, or unified if that is null. */
export function* layOut(rows: readonly DiffRow[], [a, b]: string[], width: number | null): Generator<string> {
  if (width === null) {
    yield* [palette.removed(`--- ${a}`), palette.added(`+++ ${b}`)];
    yield* formatUnified(rows, palette);
  } else {
    yield colours.bold(`${a.padEnd((width + 3) >> 1)}${b}`);
    yield* formatSideBySide(rows, width, palette);
  }
}

function runStages(name: string, a: string, b: string, flags: Flags): Trace[] {
  const scenario = loadScenario(name, flags);
  [a, b].forEach(findStage);
  const traces = [a, b].map((stage, index) => {
    const result = watchRun(
      scenario,
      { stage, seed: flags.seed, limits: flags.limit },
      ` (${index + 1} of 2)`,
    );
    const events = result.trace.filter(filterOf(flags));
    if (!result.ok) noteFailure(name, stage, flags);
    return events;
  });
  warnIfPinned(scenario);
  return traces;
}

function loadFiles(a: string, b: string, flags: Flags): Trace[] {
  if (/\.ya?ml$/i.test(a) || (!existsSync(a) && scenarios().some(({ name }) => name === a)))
    throw new InputError('missing the second stage: expected diff SCENARIO A B, or diff FILE_A FILE_B');
  for (const flag of ['seed', 'set'] as const) {
    if (flags[flag] !== undefined)
      throw new InputError(`--${flag} is for a scenario, and these are trace files`);
  }
  const traces = [a, b].map((file) => loadTrace(file, flags));
  for (const [index, { cutShort }] of traces.entries()) {
    if (flags.exitCode && cutShort)
      throw new InputError(
        `${[a, b][index]}: ${cutShort}, so --exit-code cannot say whether the traces differ; leave it out to compare what there is`,
      );
  }
  return shareNames(traces).map((trace) => trace.filter(filterOf(flags)));
}

/** Three words are a scenario and two stages; two are trace files. */
export function diff(first: string, second: string, third: string | undefined, flags: Flags): Promise<void> {
  const ofFiles = third === undefined;
  const [a, b] = ofFiles ? [first, second] : [second, third];
  const [left, right] = ofFiles ? loadFiles(a, b, flags) : runStages(first, a, b, flags);
  if (left.length + right.length === 0)
    throw new InputError('no event of either side passes the filters, so there is nothing to compare');
  const { equal, rows } = stoppable(() => {
    nowDoing(() => `aligning ${thousands(left.length)} events with ${thousands(right.length)}`);
    return diffTraces(left, right, { fold: flags.fold, loose: ofFiles });
  });
  if (flags.exitCode && !equal) process.exitCode = 1;
  if (flags.json) return printJson({ a, b, equal, rows });
  if (equal && flags.fold) return print([`${a} and ${b} make the same calls`]);
  const width = flags.width ?? terminalWidth() ?? 0;
  return watchPrint(layOut(rows, [a, b], width >= WIDE ? width : null));
}
