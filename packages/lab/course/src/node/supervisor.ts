// Starts a folder's examiner and holds it to its caps. They guard against mistakes: this is no sandbox.

import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import {
  type Candidate,
  type Caps,
  type Grade,
  gradeOf,
  type Job,
  overMemory,
  type Progress,
  PROGRESS_FD,
} from '../grade.ts';
import type { CourseLab } from './kit.ts';

const OUTPUT = { kept: 4000, most: 10_000_000 };
/** After the examiner has ended, a process that it started may still hold its pipes open. */
const MS_TO_DRAIN = 1000;

function parse(lines: string): Progress[] {
  return lines.split('\n').flatMap((line) => {
    try {
      return /^\{"type":"(plan|check|end)"/.test(line) ? (JSON.parse(line) as Progress) : [];
    } catch {
      // The process was ended in mid-line.
      return [];
    }
  });
}

function examine(job: Job, cancel: AbortSignal): Promise<{ reports: Progress[]; output: string }> {
  const node = [...process.execArgv, `--max-old-space-size=${job.memory}`];
  const child = spawn(process.execPath, [...node, process.argv[1], 'lab', 'examine', JSON.stringify(job)], {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'pipe'],
    // Ctrl-C is for us alone, or a folder would be failed for it.
    detached: process.platform !== 'win32',
  });
  let [progress, output, printed] = ['', '', 0];
  let reason: string | undefined;

  const stop = (why: string): void => {
    reason ??= why;
    child.kill('SIGKILL');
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
    timer = setTimeout(() => child.stdio.forEach((pipe) => pipe?.destroy()), MS_TO_DRAIN);
  });
  return new Promise((resolve) => {
    child.on('close', (status, signal) => {
      clearTimeout(timer);
      cancel.removeEventListener('abort', onCancel);
      reason ??= `the process ended with ${signal ?? `status ${status}`} before the checks were over`;
      resolve({ reports: [...parse(progress), { type: 'end', error: reason }], output });
    });
  });
}

export async function gradeFolder(
  folder: string,
  lab: CourseLab,
  candidate: Candidate,
  caps: Caps,
  cancel: AbortSignal,
): Promise<Grade> {
  const scratch = mkdtempSync(join(tmpdir(), 'mptcp-lab-'));
  try {
    const { timeout, memory } = caps;
    const job = { checks: join(lab.folder, 'checks.ts'), folder, scratch, timeout, memory, ...candidate };
    const { reports, output } = await examine(job, cancel);
    return { ...gradeOf(folder, lab.name, reports, output), ...candidate };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
