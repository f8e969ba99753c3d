// The process that checks one folder. It is a copy of this very command, as a sweep's workers are.

import { writeFileSync } from 'node:fs';
import { type Modules, startWatchdog } from '@lab/emulator/node';
import { type Job, OUTPUT_FD, overMemory, type Progress, PROGRESS_FD } from '../grade.ts';
import { runChecks } from './run-checks.ts';

const lineOf = (progress: Progress): string => `${JSON.stringify(progress)}\n`;

function printAtOnce(data: string | Uint8Array): boolean {
  writeFileSync(OUTPUT_FD, data);
  return true;
}

/** `modules` are the published ones, which the checks and the patch import. */
export async function serve(json: string, modules: Modules): Promise<void> {
  process.stdout.write = process.stderr.write = printAtOnce;
  const job = JSON.parse(json) as Job;
  const lastWords = lineOf({ type: 'end', error: overMemory(job) });
  await startWatchdog(process.ppid, { bytes: job.memory * 1e6, fd: PROGRESS_FD, lastWords });
  // Written at once, so that what has passed is known even if the next check never ends.
  await runChecks(job, modules, (progress) => writeFileSync(PROGRESS_FD, lineOf(progress)), job);
  // The watchdog, and any timer of the student's, would keep us alive.
  process.exit(0);
}
