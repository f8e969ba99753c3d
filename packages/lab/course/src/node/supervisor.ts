// Starts a folder's warden, holds it and its examiner to the caps on time and output, and gathers their reports.

import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { type Candidate, type Caps, type Grade, gradeOf, type Progress } from '../grade.ts';
import { type Job, overMemory, PROGRESS_FD, unsealed } from './channels.ts';
import { isKitsFolder } from './confinement.ts';
import type { CourseLab } from './kit.ts';

const OUTPUT = { kept: 4000, most: 10_000_000 };
/** After the examiner has ended, a process that it started may still hold its pipes open. */
const MS_TO_DRAIN = 1000;

/** The warden leads a group of processes. On Windows its children end with it. */
function endGroup(warden: ChildProcess): void {
  try {
    if (warden.pid && process.platform !== 'win32') process.kill(-warden.pid, 'SIGKILL');
    else warden.kill('SIGKILL');
  } catch {
    // They have all ended.
  }
}

function examine(job: Job, cancel: AbortSignal): Promise<{ reports: Progress[]; output: string }> {
  const words = [...process.execArgv, process.argv[1], 'lab', 'examine', JSON.stringify(job)];
  const child = spawn(process.execPath, words, {
    stdio: ['pipe', 'pipe', 'pipe', 'pipe', 'pipe'],
    // Ctrl-C is for us alone, or a folder would be failed for it.
    detached: process.platform !== 'win32',
  });
  let [progress, output, printed] = ['', '', 0];
  let reason: string | undefined;

  const stop = (why: string): void => {
    reason ??= why;
    endGroup(child);
  };
  const onCancel = (): void => stop('interrupted');
  cancel.addEventListener('abort', onCancel);
  let timer = setTimeout(
    () => stop(`stopped after ${job.timeout} s: is there a loop that never ends? (--timeout raises the cap)`),
    job.timeout * 1000,
  );

  child.stdio?.forEach((pipe, fd) =>
    (pipe as Readable | null)?.setEncoding('utf8').on('data', (text: string) => {
      if ((printed += text.length) > OUTPUT.most) stop(`stopped for printing over ${OUTPUT.most / 1e6} MB`);
      if (fd === PROGRESS_FD) progress += text;
      else if (text.includes('JavaScript heap out of memory')) reason ??= overMemory(job);
      else output += text.slice(0, OUTPUT.kept - output.length);
    }),
  );
  child.on('error', (error) => (reason ??= `could not start a process: ${error.message}`));
  child.on('exit', () => {
    clearTimeout(timer);
    endGroup(child);
    timer = setTimeout(() => child.stdio.forEach((pipe) => pipe?.destroy()), MS_TO_DRAIN);
  });
  return new Promise((resolve) => {
    child.on('close', (status, signal) => {
      clearTimeout(timer);
      cancel.removeEventListener('abort', onCancel);
      reason ??= `the process ended with ${signal ?? `status ${status}`} before the checks were over`;
      resolve({ reports: [...unsealed(job.seal, progress), { type: 'end', error: reason }], output });
    });
  });
}

export async function gradeFolder(
  folder: string,
  lab: CourseLab,
  candidate: Candidate,
  { timeout, memory, confine = true }: Caps & { confine?: boolean },
  cancel: AbortSignal,
): Promise<Grade> {
  const isKits = isKitsFolder(folder, lab);
  const scratch = mkdtempSync(join(tmpdir(), 'mptcp-lab-'));
  try {
    const paths = { checks: join(lab.folder, 'checks.ts'), folder, scratch };
    const job = { ...paths, ...candidate, timeout, memory, confine, isKits, seal: randomUUID() };
    const { reports, output } = await examine(job, cancel);
    return { ...gradeOf(folder, lab.name, reports, output), ...candidate };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
