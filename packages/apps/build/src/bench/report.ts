// The figures as text: each with what is behind it, and then all as the table of docs/speed.md.

import { type Check, whole } from './check.ts';

export interface Measured {
  name: string;
  title: string;
  checks: Check[];
}

function figureOf({ value, unit }: Check): string {
  if (Number.isNaN(value)) return 'left out';
  return `${value >= 100 ? whole(value) : value.toFixed(value >= 10 ? 1 : 2)} ${unit}`;
}

export const detailsOf = ({ name, title, checks }: Measured): string[] => [
  `\n${name}: ${title}`,
  ...checks.map(
    (check) =>
      `  ${check.what.padEnd(32)} ${figureOf(check).padEnd(19)}${check.measured.replaceAll('NaN', '?')}`,
  ),
];

/** The workbench's figures have their table in docs/workbench.md. */
export function tableOf(rows: Measured[]): string[] {
  const lines = rows
    .filter(({ name }) => name !== 'workbench')
    .flatMap(({ name, checks }) => {
      const cells: string[][] = [];
      for (const check of checks) {
        const isWarm = check.heat === 'warm';
        if (!isWarm || cells.at(-1)?.[1] !== check.subject)
          cells.push([cells.length === 0 ? `\`${name}\`` : '', check.subject, '', '']);
        cells[cells.length - 1][isWarm ? 3 : 2] = figureOf(check);
      }
      return cells.map((line) => `| ${line.join(' | ')} |`.replaceAll('  ', ' '));
    });
  return ['| Row | What is measured | First | Warm |', '|---|---|---|---|', ...lines];
}
