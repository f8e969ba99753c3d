// The `mptcp-lab` command. program.ts lists its commands, and each has a file in commands/. What they print is worded
// in reports/. Exit status: 0 done; 1 a check or a flow failed; 2 bad usage or input.

import { blamePatch } from '@lab/emulator/node';
import { SWEEP_WORKER } from '@lab/experiments';
import { InputError } from '@lab/input';
import { describeFailure, isReaderGone } from '@lab/input/node';
import { CommanderError } from 'commander';
import { addPatchOption } from './patch-option.ts';
import { createProgram } from './program.ts';
import { say } from './terminal/output.ts';

// A reader that has left is no failure of ours, and must not hide one either. Any other error loses output.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (isReaderGone(error)) return;
  say(`cannot write the output: ${describeFailure(error)}`);
  process.exit(2);
});
process.stderr.on('error', () => {});

async function main(): Promise<void> {
  try {
    if (process.send && process.argv[2] === SWEEP_WORKER)
      (await import('./sweep-worker.ts')).serveSweep(Number(process.argv[3]));
    else await addPatchOption(createProgram()).parseAsync();
  } catch (error) {
    const message =
      error instanceof CommanderError
        ? null
        : (blamePatch(error) ?? (error instanceof InputError ? error.message : null));
    if (message !== null) say(message);
    else if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : 2;
  }
}

// The built command is a script, which cannot wait at its top level.
void main();
