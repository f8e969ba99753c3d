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

const changes = (row: FootprintRow, footprints: Footprint[]): string[] =>
  footprints.map((stage, index) => changeOf(row, stage, footprints[index - 1]));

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

function tableWithChanges(footprints: Footprint[]): string[] {
  const rows = FOOTPRINT_ROWS.map((row) => {
    const changed = changes(row, footprints).map(bracketed);
    return [row.label, ...figures(row, footprints).flatMap((figure, index) => [figure, changed[index]])];
  });
  const all = [['', ...footprints.flatMap(({ stage }) => [stage, ''])], ...rows];
  return table(all.map((cells) => cells.filter((_, column) => all.some((line) => line[column]))));
}

function changesTable(footprints: Footprint[]): string[] {
  const head = headOf(footprints);
  head[head.length - 1][0] = 'change from the stage before';
  const rows = FOOTPRINT_ROWS.map((row) => [
    row.label,
    ...changes(row, footprints).map((cell) => cell || '.'),
  ]);
  return table([...head, ...rows], head.length);
}

export const footprintText = (footprints: Footprint[]): string[] => [
  ...(footprints.length <= MOST_WITH_CHANGES
    ? tableWithChanges(footprints)
    : [...footprintTable(footprints), '', ...changesTable(footprints)]),
  '',
  ...NOTES,
];

export function footprintMarkdown(footprints: Footprint[]): string[] {
  const line = (cells: string[]): string => `| ${cells.join(' | ')} |`;
  const escaped = (text: string): string =>
    text.replace(/[^a-z\d +-]/gi, (sign) => `&#${sign.codePointAt(0)};`);
  const rows = FOOTPRINT_ROWS.map((row) => {
    const changed = changes(row, footprints).map(bracketed);
    const cells = figures(row, footprints).map((figure, index) => `${figure} ${changed[index]}`.trim());
    return line([row.label.replace(/^ +/, '… '), ...cells]);
  });
  const head = ['measure', ...footprints.map(({ stage }) => escaped(stage))];
  return [line(head), line(['---', ...footprints.map(() => '---:')]), ...rows, '', ...NOTES];
}

/** A line for each stage. Each measure has a column under its JSON key, and one for its change. */
export async function footprintCsv(footprints: Footprint[]): Promise<string[]> {
  const { stringify } = await import('csv-stringify/sync');
  const head = ['stage', 'ok', ...FOOTPRINT_ROWS.flatMap(({ key }) => [key, `${key}.change`])];
  const rows = footprints.map((stage, index) => [
    stage.stage,
    String(stage.ok),
    ...FOOTPRINT_ROWS.flatMap(({ value }) => [
      value(stage),
      index === 0 ? null : Number((value(stage) - value(footprints[index - 1])).toFixed(2)),
    ]),
  ]);
  // Text that starts as a formula would is escaped, but a negative number stays one.
  const cast = { number: (number: number) => ({ value: String(number), escape_formulas: false }) };
  return [head, ...rows].map((cells) => stringify([cells], { escape_formulas: true, cast, eof: false }));
}
