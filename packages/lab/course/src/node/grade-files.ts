// Grades for a spreadsheet and for a CI server.

import type { Grade } from '../grade.ts';
import { firstLine, type JunitCase, junitText } from './junit.ts';

export const resultOf = ({ ok, error }: Grade): string =>
  ok ? 'passed' : error === null ? 'failed' : 'error';

export function reasonOf({ error, checks }: Grade): string {
  const missed = checks.find(({ status }) => status !== 'passed');
  return firstLine(error ?? (missed ? `${missed.title}: ${missed.message ?? 'not run'}` : ''));
}

export async function gradesCsv(grades: Grade[]): Promise<string> {
  const { stringify } = await import('csv-stringify/sync');
  const rows = grades.map((grade) => {
    const { folder, lab, passed, total, score } = grade;
    return [folder, lab, resultOf(grade), passed, total, score, reasonOf(grade)];
  });
  return stringify([['folder', 'lab', 'result', 'passed', 'total', 'score', 'reason'], ...rows], {
    escape_formulas: true,
  });
}

/** An error is a case of its own, so that a folder in which no check ran does not look clean. */
function casesOf({ checks, error }: Grade): JunitCase[] {
  const tags = { passed: null, failed: 'failure', unfinished: 'skipped' } as const;
  return [
    ...checks.map(({ title, status, message }) => ({ title, message, tag: tags[status] })),
    ...(error === null
      ? []
      : [{ title: 'the checks run to their end', message: error, tag: 'error' as const }]),
  ];
}

export const gradesJunit = (grades: Grade[]): string =>
  junitText(grades.map((grade) => ({ name: grade.folder, cases: casesOf(grade), output: grade.output })));
