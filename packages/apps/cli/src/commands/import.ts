import { existsSync, statSync } from 'node:fs';
import { thousands } from '@lab/input';
import { inputFiles, piecesOf } from '@lab/input/node';
import { importNotes, type ImportResult, importTrace, quoteLine, recording } from '@lab/recordings';
import type { Trace } from '@lab/trace';
import { filterOf, namesRecording, type ScenarioFlags } from '../arguments.ts';
import { say } from '../terminal/output.ts';
import { nowDoing, stoppable, tick } from '../terminal/progress.ts';
import { formatOf, outputOf, view, type ViewFlags } from './trace.ts';

/** V8 cannot break off the wait for a pipe, so there Ctrl-C is left to end the process as it would any. */
function watchImport(file: string, limits: ScenarioFlags['limit']): ImportResult {
  let done = 0;
  const onRead = (bytes: number): void => {
    done += bytes;
    tick();
  };
  const read = (): ImportResult => importTrace(piecesOf(file, onRead), { file, limits });
  const stats = existsSync(file) ? statSync(file) : undefined;
  if (!stats?.isFile()) return read();
  return stoppable(() => {
    nowDoing(() => `reading ${file}: ${Math.floor((100 * done) / Math.max(done, stats.size, 1))}%`);
    return read();
  });
}

/** A file, or a shipped recording. It says on standard error what of the file is not in the trace, and what had to be guessed. */
export function loadTrace(file: string, { limit: limits }: ScenarioFlags): Trace {
  if (namesRecording(file)) return recording(file).trace;
  const result = watchImport(file, limits);
  const { trace, lines, skipped } = result;
  const note = (text: string, ...below: string[]): void => say(`note: ${file}: ${text}`, ...below);
  if (skipped.count > 0) {
    note(
      `${thousands(skipped.count)} of ${thousands(lines)} lines ${skipped.count === 1 ? 'was' : 'were'} not understood`,
      ...skipped.first.map(quoteLine),
      ...(skipped.count > skipped.first.length ? ['...'] : []),
    );
  }
  for (const text of importNotes(result)) note(text);
  return trace;
}

export async function importFile(file: string, flags: ViewFlags): Promise<void> {
  formatOf(flags);
  inputFiles.add(file);
  const output = outputOf(flags);
  const events = loadTrace(file, flags).filter(filterOf(flags));
  if (events.length === 0) say('note: no event of this file passes the filters');
  return view(events, flags, output);
}
