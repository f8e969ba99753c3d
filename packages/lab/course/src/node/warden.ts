// The process that has charge of one folder. It is a copy of this very command, and runs none of the student's code. It
// compiles that, starts the examiner on it, and ends the examiner if it takes too much memory or the supervisor is gone.

import { type ChildProcess, spawn } from 'node:child_process';
import { realpathSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Modules } from '@lab/emulator/node';
import { InputError } from '@lab/input';
import { type Job, OUTPUT_FD, overMemory, PROGRESS_FD, READY_FD, sealed, type Sitting } from './channels.ts';
import { compile } from './compile.ts';
import { fenceOf, permissionFlags } from './confinement.ts';
import { memoryOf, MS_BETWEEN_SAMPLES } from './memory.ts';
import type { Compiled } from './submission.ts';

const reportEnd = ({ seal }: Job, error: string): void =>
  writeFileSync(PROGRESS_FD, sealed(seal, { type: 'end', error }));

function startExaminer(job: Job, compiled: Compiled, program: string): ChildProcess {
  const { student, edition, confine } = job;
  const scratch = realpathSync(job.scratch);
  const file = join(scratch, 'examiner.mjs');
  writeFileSync(file, program);
  const sitting: Sitting = { ...compiled, student, edition, confine };
  const flags = [`--max-old-space-size=${job.memory}`, ...(confine ? permissionFlags(scratch) : [])];
  const examiner = spawn(process.execPath, [...flags, file, JSON.stringify(sitting)], {
    stdio: ['pipe', 1, 2, PROGRESS_FD, OUTPUT_FD, 'pipe'],
    env: confine ? {} : process.env,
  });
  examiner.stdin?.on('error', () => {});
  examiner.stdio.at(READY_FD)?.once('data', () => {
    rmSync(compiled.checks);
    examiner.stdin?.end(job.seal);
  });
  return examiner;
}

/** `program` gives the examiner's code, as one module that imports only Node's own. */
export async function serve(json: string, published: Modules, program: () => Promise<string>): Promise<void> {
  const job = JSON.parse(json) as Job;
  let examiner: ChildProcess | undefined;
  // The supervisor holds the other end of this pipe for as long as it lives.
  process.stdin.resume().on('close', () => {
    examiner?.kill('SIGKILL');
    rmSync(job.scratch, { recursive: true, force: true });
    process.exit(1);
  });
  try {
    const fence = job.confine ? fenceOf(job) : undefined;
    examiner = startExaminer(job, ...(await Promise.all([compile(job, published, fence), program()])));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    reportEnd(job, error.message);
    process.exit(0);
  }
  // The supervisor is to see the examiner's end as ours.
  examiner.on('exit', (status, signal) => {
    if (signal) process.kill(process.pid, signal);
    process.exit(status ?? 1);
  });
  while ((await memoryOf(examiner.pid ?? 0)) <= job.memory * 1e6) await sleep(MS_BETWEEN_SAMPLES);
  reportEnd(job, overMemory(job));
  examiner.kill('SIGKILL');
}
