// Grades for a student's terminal, and an instructor's.

import type { Grade } from '@lab/course';
import { cleaned, firstLine, reasonOf, resultOf } from '@lab/course/node';
import { colours, table } from '../terminal/output.ts';

const indented = (text: string, indent: string): string[] =>
  cleaned(text.trimEnd())
    .split('\n')
    .map((line) => indent + line);

const percent = (score: number): string => `${Number((100 * score).toFixed(1))}%`;

function describeScore({ score, checks }: Grade): string {
  const isHeldBack =
    checks.some(({ guard, status }) => guard && status === 'passed') &&
    checks.some(({ guard, status }) => !guard && status !== 'passed');
  const why = isHeldBack
    ? ' A guard checks that nothing broke, and pays by the share of the task that is done.'
    : '';
  return `The score is ${percent(score)}.${why}`;
}

export function describeGrade(grade: Grade): string[] {
  const { folder, lab, ok, passed, total, error, checks, output } = grade;
  const labels = {
    passed: colours.green('ok    '),
    failed: colours.red('FAILED'),
    unfinished: colours.dim('-     '),
  };
  const lines = checks.flatMap(({ title, status, message, points, guard, hidden }, index) => {
    const isRepeated = checks.slice(0, index).some((earlier) => earlier.message === message);
    const why = message === null ? [] : indented(isRepeated ? '(as above)' : message, ' '.repeat(10));
    const worth = `[${hidden ? 'hidden, ' : ''}${guard ? 'guard, ' : ''}${points} ${points === 1 ? 'point' : 'points'}]`;
    return [`  ${labels[status]}  ${cleaned(title)} ${colours.dim(worth)}`, ...why];
  });
  const count = total > 0 ? `${passed} of ${total} checks pass` : 'no check could run';
  return [
    colours.bold(cleaned(`Lab ${lab} in ${folder}`)),
    ...lines,
    ...(output ? ['', 'Your code printed:', ...indented(output, '  ')] : []),
    ...(error === null ? [] : ['', ...indented(error, '').map((line) => colours.red(line))]),
    '',
    describeScore(grade),
    `${ok ? colours.green('ok') : colours.red('failed')}: ${count}`,
  ];
}

export function describeGrades(grades: Grade[]): string[] {
  const rows = grades.map((grade) => [
    ...[
      firstLine(grade.folder),
      grade.lab ?? '',
      resultOf(grade),
      String(grade.passed),
      String(grade.total || ''),
      percent(grade.score),
    ],
    reasonOf(grade).replace(/^(.{100}).{4,}/u, '$1...'),
  ]);
  return [
    ...table([['folder', 'lab', 'result', 'passed', 'of', 'score', 'reason'], ...rows]),
    '',
    `${grades.filter(({ ok }) => ok).length} of ${grades.length} folders pass`,
  ];
}
