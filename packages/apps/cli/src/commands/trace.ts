import { InputError, thousands } from '@lab/input';
import { recording } from '@lab/recordings';
import { formatGraph, formatMermaid, formatPerfetto, NO_COLOURS, type Trace } from '@lab/trace';
import {
  type FilterFlags,
  filterOf,
  loadScenario,
  namesRecording,
  refuseRunFlags,
  type ScenarioFlags,
  warnIfPinned,
  windowOf,
} from '../arguments.ts';
import { OutputFile } from '../files/output-file.ts';
import type { TRACE_FORMATS } from '../formats.ts';
import { noteFailure } from '../repeat.ts';
import { palette, say } from '../terminal/output.ts';
import { watchLines, watchPrint, watchRun } from '../terminal/watch.ts';

type Format = (typeof TRACE_FORMATS)[number];

export interface ViewFlags extends ScenarioFlags, FilterFlags {
  format?: Format;
  all?: boolean;
  out?: string;
}

interface Flags extends ViewFlags {
  stage?: string;
  values?: boolean;
}

export function formatOf({ json, format }: ViewFlags): Format {
  if (json && format && format !== 'jsonl')
    throw new InputError(`--json and --format ${format} ask for different output`);
  return format ?? (json ? 'jsonl' : 'graph');
}

function linesOf(events: Trace, flags: ViewFlags): Iterable<string> {
  switch (formatOf(flags)) {
    case 'jsonl':
      return events.jsonLines();
    case 'perfetto':
      return formatPerfetto(events);
    case 'mermaid': {
      const { lines, leftOut } = formatMermaid(events);
      if (leftOut > 0) {
        say(
          `note: ${thousands(leftOut)} of the deepest calls are left out to fit Mermaid's limits; narrow the trace with --subtree or --only`,
        );
      }
      return lines;
    }
    case 'graph':
      return formatGraph(events, {
        fold: flags.fold,
        everything: flags.all || flags.skb !== undefined,
        palette: flags.out === undefined ? palette : NO_COLOURS,
      });
  }
}

/** Where `--out` says that a trace is to go, unless it is to be printed. */
export function outputOf({ out }: ViewFlags): OutputFile | undefined {
  return out === undefined ? undefined : new OutputFile('--out', out);
}

export async function view(events: Trace, flags: ViewFlags, output?: OutputFile): Promise<void> {
  const lines = linesOf(events, flags);
  return output ? output.writeLines(watchLines(lines, !output.isStdout)) : watchPrint(lines);
}

function viewRecording(name: string, flags: Flags): Promise<void> {
  const { trace: real } = recording(name);
  refuseRunFlags(flags, `${name} is a recording; add --stage to run its situation`);
  if (flags.values)
    throw new InputError(
      `${name} is a recording, and ftrace has not noted any values; add --stage to run its situation`,
    );
  const events = real.filter(filterOf(flags));
  if (events.length === 0) say('note: no event of this recording passes the filters');
  return view(events, flags, outputOf(flags));
}

/** A recording's name gives the real kernel's calls, or with a stage ours in the same situation. */
export async function trace(name: string, flags: Flags): Promise<void> {
  formatOf(flags);
  if (flags.stage === undefined && namesRecording(name)) return viewRecording(name, flags);
  const scenario = loadScenario(name, flags);
  const output = outputOf(flags);
  const result = watchRun(scenario, {
    stage: flags.stage,
    seed: flags.seed,
    limits: flags.limit,
    values: flags.values,
    window: windowOf(flags),
  });
  const events = result.trace.filter(filterOf(flags));
  if (flags.stage) warnIfPinned(scenario);
  if (!result.ok) noteFailure(name, flags.stage, flags);
  if (events.length === 0) say('note: no event of this run passes the filters');
  return view(events, flags, output);
}
