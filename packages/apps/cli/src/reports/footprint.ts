// The footprints of several stages, for the terminal, a spreadsheet or a document.

import { changeOf, type Footprint, FOOTPRINT_ROWS, type FootprintRow, REAL_FOOTPRINTS } from '@lab/inspect';
import { table } from '../terminal/output.ts';

/** With more stages than this, the changes do not fit beside the figures, and get a table of their own. */
const MOST_WITH_CHANGES = 5;

const REAL = REAL_FOOTPRINTS.map(
  ({ kernel, functions, lines }) => `${functions} (${lines} lines) in ${kernel}`,
);
const NOTES = [
  'These are counts in a model. They say nothing of CPU cycles in Linux.',
  `Real functions of TCP that name MPTCP: ${REAL.join(' and ')}.`,
  'Those figures count any mention in four source files. Our first row counts only tests, in a smaller TCP.',
];

const figures = (row: FootprintRow, footprints: Footprint[]): string[] =>
  footprints.map(row.value).map(row.format);

/** A stage is held against the one before it. The last is held against the one named `lastAgainst`, if that is given. */
const beforeOf = (footprints: Footprint[], index: number, lastAgainst?: string): Footprint | undefined =>
  lastAgainst && index === footprints.length - 1
    ? footprints.find(({ stage }) => stage === lastAgainst)
    : footprints[index - 1];

const changes = (row: FootprintRow, footprints: Footprint[], lastAgainst?: string): string[] =>
  footprints.map((stage, index) => changeOf(row, stage, beforeOf(footprints, index, lastAgainst)));

const notes = (footprints: Footprint[], lastAgainst?: string): string[] => [
  ...(lastAgainst ? [`The changes of ${footprints.at(-1)?.stage} are from ${lastAgainst}.`] : []),
  ...NOTES,
];

const bracketed = (change: string): string => change && `(${change})`;

/** A stage's name takes two rows, to keep its column narrow. */
function headOf(footprints: Footprint[]): string[][] {
  const halves = footprints.map(({ stage }) => /^(.*?-|)([^-].*)$/.exec(stage) as RegExpExecArray);
  return [1, 2].map((row) => ['', ...halves.map((half) => half[row])]).filter((row) => row.some(Boolean));
}

export function footprintTable(footprints: Footprint[], rows = FOOTPRINT_ROWS): string[] {
  const head = headOf(footprints);
  return table([...head, ...rows.map((row) => [row.label, ...figures(row, footprints)])], head.length);
}

function tableWithChanges(footprints: Footprint[], lastAgainst?: string): string[] {
  const rows = FOOTPRINT_ROWS.map((row) => {
    const changed = changes(row, footprints, lastAgainst).map(bracketed);
    return [row.label, ...figures(row, footprints).flatMap((figure, index) => [figure, changed[index]])];
  });
  const all = [['', ...footprints.flatMap(({ stage }) => [stage, ''])], ...rows];
  return table(all.map((cells) => cells.filter((_, column) => all.some((line) => line[column]))));
}

function changesTable(footprints: Footprint[], lastAgainst?: string): string[] {
  const head = headOf(footprints);
  head[head.length - 1][0] = 'change from the stage before';
  const rows = FOOTPRINT_ROWS.map((row) => [
    row.label,
    ...changes(row, footprints, lastAgainst).map((cell) => cell || '.'),
  ]);
  return table([...head, ...rows], head.length);
}

export const footprintText = (footprints: Footprint[], lastAgainst?: string): string[] => [
  ...(footprints.length <= MOST_WITH_CHANGES
    ? tableWithChanges(footprints, lastAgainst)
    : [...footprintTable(footprints), '', ...changesTable(footprints, lastAgainst)]),
  '',
  ...notes(footprints, lastAgainst),
];

export function footprintMarkdown(footprints: Footprint[], lastAgainst?: string): string[] {
  const line = (cells: string[]): string => `| ${cells.join(' | ')} |`;
  const escaped = (text: string): string =>
    text.replace(/[^a-z\d +-]/gi, (sign) => `&#${sign.codePointAt(0)};`);
  const rows = FOOTPRINT_ROWS.map((row) => {
    const changed = changes(row, footprints, lastAgainst).map(bracketed);
    const cells = figures(row, footprints).map((figure, index) => `${figure} ${changed[index]}`.trim());
    return line([row.label.replace(/^ +/, '… '), ...cells]);
  });
  const head = ['measure', ...footprints.map(({ stage }) => escaped(stage))];
  return [
    line(head),
    line(['---', ...footprints.map(() => '---:')]),
    ...rows,
    '',
    ...notes(footprints, lastAgainst),
  ];
}

/** A line for each stage. Each measure has a column under its JSON key, and one for its change. */
export async function footprintCsv(footprints: Footprint[], lastAgainst?: string): Promise<string[]> {
  const { stringify } = await import('csv-stringify/sync');
  const head = ['stage', 'ok', ...FOOTPRINT_ROWS.flatMap(({ key }) => [key, `${key}.change`])];
  const rows = footprints.map((stage, index) => [
    stage.stage,
    String(stage.ok),
    ...FOOTPRINT_ROWS.flatMap(({ value }) => {
      const before = beforeOf(footprints, index, lastAgainst);
      return [value(stage), before ? Number((value(stage) - value(before)).toFixed(2)) : null];
    }),
  ]);
  // Text that starts as a formula would is escaped, but a negative number stays one.
  const cast = { number: (number: number) => ({ value: String(number), escape_formulas: false }) };
  return [head, ...rows].map((cells) => stringify([cells], { escape_formulas: true, cast, eof: false }));
}
