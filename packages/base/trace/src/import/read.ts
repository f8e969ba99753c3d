// Reads a trace in one pass, in whichever format it is, and keeps count of the lines that are not understood.

import type { Recorder } from '../recorder.ts';
import { detached, Filler, FillerLimitError, type ImportLimits, Texts } from './bounds.ts';
import { FtraceReader } from './ftrace.ts';
import { JsonLinesReader } from './json-lines.ts';
import { ImportError, linesOf, type TraceSource } from './lines.ts';

export { FillerLimitError, ImportError, type TraceSource };

export interface ImportReport {
  format: 'function_graph' | 'function' | 'trace-cmd' | 'backtrace' | 'jsonl';
  /** How many lines the input has. */
  lines: number;
  /** The lines that were not understood: how many, and the first few, numbered from 1. */
  skipped: { count: number; first: { line: number; text: string }[] };
  /** In how many places the kernel says that it has lost events. */
  gaps: number;
  /** A sentence for each thing that the input did not say, and that had to be guessed. */
  guesses: string[];
}

const MOST_QUOTED = 5;
const LONGEST_QUOTE = 200;

/** What Markdown and bug trackers put around a block of text. */
const FENCE =
  /^[> ]{0,20}(?:(?:`{3,}|~{3,}) ?[\w-]*|\{(?:code|noformat)(?::\w+)?\}|\{\{\{|\}\}\}|\[\/?code\])$/;

/** `ids` are the recorded events that belong to the trace, if not all do. */
export function readTrace(
  source: TraceSource,
  recorder: Recorder,
  limits: ImportLimits,
): ImportReport & { ids?: Int32Array } {
  let reader: FtraceReader | JsonLinesReader | undefined;
  let lines = 0;
  const skipped: ImportReport['skipped'] = { count: 0, first: [] };
  const filler = new Filler(limits.filler);
  const texts = new Texts(recorder.strings, limits);
  for (const line of linesOf(source)) {
    lines++;
    const text = FENCE.test(line) ? '' : line;
    if (!reader && text !== '')
      reader = /^\s*\{(?:\s*"|$)/.test(text)
        ? new JsonLinesReader(recorder)
        : new FtraceReader(recorder, limits);
    let unread: string | undefined;
    for (const part of reader instanceof FtraceReader ? reader.split(text) : [text]) {
      if (reader && !reader.read(part)) unread ??= part;
      filler.add(part, reader?.effort ?? 1, reader?.events ?? 0);
      texts.check();
    }
    if (unread !== undefined && skipped.count++ < MOST_QUOTED)
      skipped.first.push({ line: lines, text: detached(unread.slice(0, LONGEST_QUOTE)) });
  }
  if (!reader) throw new ImportError('it is empty');
  try {
    return { ...reader.finish(), lines, skipped };
  } catch (error) {
    if (error instanceof ImportError) error.lines = skipped.first;
    throw error;
  }
}
