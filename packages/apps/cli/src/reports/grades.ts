// Grades for a student's terminal, and an instructor's.

import type { Grade } from '@lab/course';
import { cleaned, firstLine, reasonOf, resultOf } from '@lab/course/node';
import { colours, table } from '../terminal/output.ts';

const indented = (text: string, indent: string): string[] =>
  cleaned(text.trimEnd())
    .split('\n')
    .map((line) => indent + line);

export function describeGrade({ folder, lab, ok, passed, total, error, checks, output }: Grade): string[] {
  const labels = {
    passed: colours.green('ok    '),
    failed: colours.red('FAILED'),
    unfinished: colours.dim('-     '),
  };
  const lines = checks.flatMap(({ title, status, message }, index) => {
    const isRepeated = checks.slice(0, index).some((earlier) => earlier.message === message);
    const why = message === null ? [] : indented(isRepeated ? '(as above)' : message, ' '.repeat(10));
    return [`  ${labels[status]}  ${cleaned(title)}`, ...why];
  });
  const count = total > 0 ? `${passed} of ${total} checks pass` : 'no check could run';
  return [
    colours.bold(cleaned(`Lab ${lab} in ${folder}`)),
    ...lines,
    ...(output ? ['', 'Your code printed:', ...indented(output, '  ')] : []),
    ...(error === null ? [] : ['', ...indented(error, '').map((line) => colours.red(line))]),
    '',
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
    ],
    reasonOf(grade).replace(/^(.{100}).{4,}/u, '$1...'),
  ]);
  return [
    ...table([['folder', 'lab', 'result', 'passed', 'of', 'reason'], ...rows]),
    '',
    `${grades.filter(({ ok }) => ok).length} of ${grades.length} folders pass`,
  ];
}
