// One folder's grade, and what its examiner reports on the way to it.

import { type PlannedCheck, scoreOf } from './marks.ts';

export interface Paths {
  /** The kit's checks.ts. */
  checks: string;
  /** The student's folder. */
  folder: string;
  /** An empty folder, for the compiled code. */
  scratch: string;
}

export interface Caps {
  /** In seconds. */
  timeout: number;
  /** In MB. */
  memory: number;
}

/** Whose work it is, and which task they were given. */
export interface Candidate {
  /** Empty if nobody is named. The seeds of the checks follow from it. */
  student: string;
  edition: number;
}

export type Progress =
  | { type: 'plan'; checks: PlannedCheck[] }
  | { type: 'check'; index: number; message: string | null }
  | { type: 'end'; error: string | null };

export interface Check extends PlannedCheck {
  status: 'passed' | 'failed' | 'unfinished';
  message: string | null;
}

export interface Grade extends Partial<Candidate> {
  folder: string;
  lab: string | null;
  ok: boolean;
  passed: number;
  total: number;
  /** From 0 to 1, by what the checks are worth. */
  score: number;
  /** Why the checks could not start, or did not end. */
  error: string | null;
  checks: Check[];
  /** The start of what the student's code printed. */
  output: string;
}

/** The first `end` counts: whatever follows it is the process being stopped. */
export function gradeOf(folder: string, lab: string | null, reports: Progress[], output = ''): Grade {
  let checks: Check[] = [];
  let error: string | null = null;
  for (const report of reports) {
    if (report.type === 'end') {
      error = report.error;
      break;
    }
    if (report.type === 'plan') {
      checks = report.checks.map((check) => ({ ...check, status: 'unfinished', message: null }));
    } else if (checks[report.index]) {
      const { index, message } = report;
      checks[index] = { ...checks[index], status: message === null ? 'passed' : 'failed', message };
    }
  }
  const good = checks.filter(({ status }) => status === 'passed');
  const [passed, score] = [good.length, scoreOf(checks, good)];
  const ok = error === null && passed > 0 && passed === checks.length;
  return { folder, lab, ok, passed, total: checks.length, score, error, checks, output };
}
