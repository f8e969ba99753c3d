// `lab check`: one folder for a student, or a class's for its instructor.

import { setMaxListeners } from 'node:events';
import { constants } from 'node:os';
import type { Caps } from '@lab/course';
import { gradeAll, gradesCsv, gradesJunit } from '@lab/course/node';
import { OutputFile } from '../files/output-file.ts';
import { describeGrade, describeGrades } from '../reports/grades.ts';
import { print, printJson, say } from '../terminal/output.ts';
import type { KitFlags } from './lab-hand-out.ts';

export interface CheckFlags extends KitFlags, Caps {
  lab?: string;
  csv?: string;
  junit?: string;
  jobs?: number;
  edition?: number;
  byFolder?: boolean;
  confine: boolean;
}

const STOPS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export async function checkFolders(folders: string[], flags: CheckFlags): Promise<void> {
  const { json } = flags;
  const csv = flags.csv ? new OutputFile('--csv', flags.csv, { json }) : undefined;
  const junit = flags.junit ? new OutputFile('--junit', flags.junit, { json }) : undefined;
  const cancel = new AbortController();
  setMaxListeners(0, cancel.signal);
  // The handlers stay, so that a second Ctrl-C does not cut the writing of the grades short.
  for (const signal of STOPS) process.on(signal, () => cancel.abort(signal));

  // Alone, a wrong folder is a slip on the command line; in a class it is one student's trouble.
  const isStrict = folders.length === 1 && !csv && !junit;
  const grades = await gradeAll(folders, { ...flags, isStrict }, cancel.signal);
  if (cancel.signal.aborted) {
    say(`stopped after ${grades.length} of ${folders.length} folders`);
    process.exitCode = 128 + constants.signals[cancel.signal.reason as (typeof STOPS)[number]];
    if (grades.length === 0) return;
  } else if (!grades.every(({ ok }) => ok)) process.exitCode = 1;

  // The grades are printed even if a file cannot be written.
  try {
    const rows = csv ? await gradesCsv(grades) : '';
    csv?.write((write) => write(rows));
    junit?.write((write) => write(gradesJunit(grades)));
  } finally {
    if (json) await printJson(grades);
    else
      await print(folders.length === 1 && grades[0].lab ? describeGrade(grades[0]) : describeGrades(grades));
  }
}
