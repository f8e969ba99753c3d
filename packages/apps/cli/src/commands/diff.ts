import { findStage } from '@lab/emulator';
import { InputError, thousands } from '@lab/input';
import { inCommon, shareNames } from '@lab/recordings';
import {
  type DiffRow,
  diffTraces,
  equalTraces,
  formatSideBySide,
  formatStat,
  formatUnified,
  statOfTraces,
  statSections,
  type DiffStat,
  type Trace,
} from '@lab/trace';
import {
  type FilterFlags,
  filterOf,
  loadScenario,
  refuseRunFlags,
  type ScenarioFlags,
  warnIfPinned,
  windowOf,
} from '../arguments.ts';
import { type DiffSides, diffSides } from '../diff-sides.ts';
import { noteFailure } from '../repeat.ts';
import { colours, palette, print, printJson, say, terminalWidth, word } from '../terminal/output.ts';
import { nowDoing, stoppable } from '../terminal/progress.ts';
import { watchPrint, watchRun } from '../terminal/watch.ts';
import { loadTrace } from './import.ts';

interface Flags extends ScenarioFlags, FilterFlags {
  exitCode?: boolean;
  stat?: boolean;
  width?: number;
}

const WIDE = 120;
/** The width of a summary that does not go to a terminal. */
const STAT_WIDTH = 120;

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

function* layOutStat(stat: DiffStat, [a, b]: string[], equal: boolean, flags: Flags): Generator<string> {
  if (stat.changes.length === 0) {
    yield equal
      ? `${a} and ${b} make the same calls`
      : `${a} and ${b} differ only in order or in detail; leave out --stat to see where`;
    return;
  }
  yield `${colours.bold(`${a} -> ${b}`)}: counts on both sides, what changed, @ where`;
  yield* formatStat(stat, flags.fold ? (flags.width ?? terminalWidth() ?? STAT_WIDTH) : Infinity, palette);
  const { host, within } = statSections(stat)[0].changes[0].place;
  yield '';
  yield `For a place's trees, replace --stat: --host ${word(host)}${within && ` --subtree ${word(within)}`}`;
  if (flags.fold) yield 'For every change in full, add --no-fold';
}

function loadWhole(file: string, flags: Flags): Trace {
  const trace = loadTrace(file, flags);
  if (flags.exitCode && trace.cutShort)
    throw new InputError(
      `${file}: ${trace.cutShort}, so --exit-code cannot say whether the traces differ; leave it out to compare what there is`,
    );
  return trace;
}

function tracesOf({ scenario: name, sides }: DiffSides, flags: Flags): Trace[] {
  if (name === null) {
    refuseRunFlags(flags, 'these are trace files');
    return sides.map((side) => loadWhole(side.name, flags));
  }
  const scenario = loadScenario(name, flags);
  for (const side of sides) if (side.isStage) findStage(side.name);
  const files = sides.map((side) => (side.isStage ? null : loadWhole(side.name, flags)));
  const traces = sides.map(({ name: stage }, index) => {
    if (files[index]) return files[index];
    const part = files.some(Boolean) ? '' : ` (${index + 1} of 2)`;
    // Beside a file, the whole run says which functions the two have in common.
    const window = part ? windowOf(flags) : undefined;
    const result = watchRun(scenario, { stage, seed: flags.seed, limits: flags.limit, window }, part);
    // A mistake in a filter shows before the second run.
    if (part) result.trace.withIds(new Int32Array(0)).filter(filterOf(flags));
    if (!result.ok) noteFailure(name, stage, flags);
    return result.trace;
  });
  warnIfPinned(scenario);
  return traces;
}

export function diff(first: string, second: string, third: string | undefined, flags: Flags): Promise<void> {
  const asked = diffSides(third === undefined ? [first, second] : [first, second, third]);
  const [a, b] = asked.sides.map(({ name }) => name);
  const ofFiles = asked.sides.some((side) => !side.isStage);
  const [one, other] = tracesOf(asked, flags);
  const { traces, note } = inCommon(one, other);
  const [left, right] = (ofFiles ? shareNames(traces) : traces).map((trace) => trace.filter(filterOf(flags)));
  if (note) say(`note: ${note}`);
  if (left.length + right.length === 0)
    throw new InputError('no event of either side passes the filters, so there is nothing to compare');
  const reduced = note ? { reduced: note } : {};
  if (flags.stat) {
    const [stat, equal] = stoppable(() => {
      nowDoing(() => `counting ${thousands(left.length + right.length)} events`);
      return [statOfTraces(left, right), equalTraces(left, right, { loose: ofFiles })] as const;
    });
    if (flags.exitCode && !equal) process.exitCode = 1;
    return flags.json
      ? printJson({ a, b, equal, ...stat, ...reduced })
      : print(layOutStat(stat, [a, b], equal, flags));
  }
  const { equal, rows } = stoppable(() => {
    nowDoing(() => `aligning ${thousands(left.length)} events with ${thousands(right.length)}`);
    return diffTraces(left, right, { fold: flags.fold, loose: ofFiles });
  });
  if (flags.exitCode && !equal) process.exitCode = 1;
  if (flags.json) return printJson({ a, b, equal, rows, ...reduced });
  if (equal && flags.fold) return print([`${a} and ${b} make the same calls`]);
  const width = flags.width ?? terminalWidth() ?? 0;
  return watchPrint(layOut(rows, [a, b], width >= WIDE ? width : null));
}
