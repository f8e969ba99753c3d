// `lab check`: one folder for a student, or a class's for its instructor.

import { setMaxListeners } from 'node:events';
import { availableParallelism, constants } from 'node:os';
import { InputError } from '@lab/lab';
import { OutputFile } from '../files/output-file.ts';
import { print, printJson, say } from '../output.ts';
import { type Caps, type Grade, gradeOf } from './grade.ts';
import { findLab, type KitFlags, readKit } from './kit.ts';
import { labOf } from './marker.ts';
import { describeGrade, describeGrades, toCsv, toJunit } from './reports.ts';
import { gradeFolder } from './supervisor.ts';

export interface CheckFlags extends KitFlags, Caps {
  lab?: string;
  csv?: string;
  junit?: string;
  jobs?: number;
}

const STOPS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** The grades that were finished, in the order of the folders. */
async function gradeAll(folders: string[], flags: CheckFlags, cancel: AbortSignal): Promise<Grade[]> {
  const labs = readKit(flags.kit);
  const required = flags.lab === undefined ? undefined : findLab(labs, flags.lab);

  async function grade(folder: string): Promise<Grade> {
    try {
      return await gradeFolder(folder, labOf(folder, labs, required), flags, cancel);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // Alone it is a slip on the command line; in a class it is one student's trouble.
      if (folders.length === 1 && !flags.csv && !flags.junit)
        throw new InputError(`${folder}: ${error.message}`);
      return gradeOf(folder, required?.name ?? null, [{ type: 'end', error: error.message }]);
    }
  }

  const grades: Grade[] = [];
  const waiting = folders.entries();
  async function keepBusy(): Promise<void> {
    for (const [index, folder] of waiting) {
      const finished = await grade(folder);
      if (cancel.aborted) return;
      grades[index] = finished;
    }
  }
  await Promise.all(Array.from({ length: flags.jobs ?? availableParallelism() }, keepBusy));
  return grades.filter(Boolean);
}

export async function checkFolders(folders: string[], flags: CheckFlags): Promise<void> {
  const { json } = flags;
  const csv = flags.csv ? new OutputFile('--csv', flags.csv, { json }) : undefined;
  const junit = flags.junit ? new OutputFile('--junit', flags.junit, { json }) : undefined;
  const cancel = new AbortController();
  setMaxListeners(0, cancel.signal);
  // The handlers stay, so that a second Ctrl-C does not cut the writing of the grades short.
  for (const signal of STOPS) process.on(signal, () => cancel.abort(signal));

  const grades = await gradeAll(folders, flags, cancel.signal);
  if (cancel.signal.aborted) {
    say(`stopped after ${grades.length} of ${folders.length} folders`);
    process.exitCode = 128 + constants.signals[cancel.signal.reason as (typeof STOPS)[number]];
    if (grades.length === 0) return;
  } else if (!grades.every(({ ok }) => ok)) process.exitCode = 1;

  // The grades are printed even if a file cannot be written.
  try {
    const rows = csv ? await toCsv(grades) : '';
    csv?.write((write) => write(rows));
    junit?.write((write) => write(toJunit(grades)));
  } finally {
    if (json) await printJson(grades);
    else
      await print(folders.length === 1 && grades[0].lab ? describeGrade(grades[0]) : describeGrades(grades));
  }
}
