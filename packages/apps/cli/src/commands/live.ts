import { constants } from 'node:os';
import { LiveRun } from '@lab/live/node';
import { Recording } from '../files/live-recording.ts';
import { describeLive } from '../reports/live.ts';
import { print, printJson } from '../terminal/output.ts';
import { checkFlags, type LiveFlags } from './live-options.ts';

export async function live(command: string[], flags: LiveFlags): Promise<void> {
  checkFlags(flags, command.length > 0);
  const recording = new Recording(flags);
  // Standard output is the command's, or the JSON's, if there is either.
  const tell = (lines: string[]): void => {
    if (!flags.json) void print(lines, command.length > 0 ? process.stderr : undefined);
  };
  const run = new LiveRun(command, flags, tell, (packet) => recording.add(packet));
  const result = await run.run();
  const trace = flags.trace === false ? null : run.live.lab.trace;
  const outcome = { ...result, files: recording.save(trace) };
  const ofCommand = command.length > 0 && outcome.linux.status;
  process.exitCode = run.signal ? 128 + constants.signals[run.signal] : ofCommand || Number(!outcome.ok);
  if (flags.json) await printJson(outcome);
  else tell(describeLive(outcome, trace));
}
