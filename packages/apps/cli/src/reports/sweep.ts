// The means of a sweep, for the terminal.

import { readingOf, type Results, type Spread, type Summary } from '@lab/experiments';
import { table } from '../terminal/output.ts';

/** What a flow was told to move says little in a summary. */
const UNSHOWN = ['sent', 'replied', 'changedBytes'];
const MOST_FLOWS = 8;
const FOOTPRINT = [
  'testingFunctions',
  'plainTcpTests',
  'indirectCalls',
  'socketClones',
  'skbClones',
  'lockAcquisitions',
];

interface Column {
  name: string;
  /** A path that has this column's unit. */
  path: string;
  /** The path of a flow's number, or with `null` of the number for all flows. */
  pathFor(flow: string | null): string;
}

/** Four figures of the mean, and as many decimals of its deviation. */
function meanAndSpread(spread: Spread | undefined, factor: number): string {
  if (!spread) return '';
  const [mean, sd] = [spread.mean / factor, (spread.sd ?? 0) / factor];
  const whole = spread.min === spread.max && Number.isInteger(mean);
  const digits = whole ? 0 : Math.max(0, 4 - String(Math.trunc(mean)).length);
  const format = (number: number): string =>
    number.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return sd ? `${format(mean)} ± ${format(sd)}` : format(mean);
}

const columnAt = (path: string, name = path): Column => ({ name, path, pathFor: () => path });

/** Of all flows together there is only the goodput. */
const flowColumn = (name: string): Column => ({
  name,
  path: `flows.*.${name}`,
  pathFor: (flow) => (flow !== null ? `flows.${flow}.${name}` : name === 'goodput' ? name : ''),
});

/** The greatest number at each path. */
function topsOf(summary: Iterable<Summary>): Map<string, number> {
  const tops = new Map<string, number>();
  for (const { values } of summary)
    for (const [path, { max }] of Object.entries(values)) tops.set(path, Math.max(tops.get(path) ?? 0, max));
  return tops;
}

/** A line for each stage and setting, and for each of `flows` if there are any. */
function tabulate(
  { set, summary }: Results,
  tops: Map<string, number>,
  columns: Column[],
  flows?: (string | null)[],
): string[] {
  const each = flows ?? [null];
  const readings = columns.map(({ name, path, pathFor }) =>
    readingOf(path, Math.max(...each.map((flow) => tops.get(pathFor(flow)) ?? 0)), name),
  );
  const head = ['stage', ...Object.keys(set), 'runs', 'failed', ...(flows ? ['flow'] : [])];
  const lines = Array.from(summary, ({ stage, set, runs, failed, values }) =>
    each.map((flow) => [
      ...[stage, ...Object.values(set), String(runs), String(failed), ...(flows ? [flow ?? '(all)'] : [])],
      ...columns.map(({ pathFor }, index) => meanAndSpread(values[pathFor(flow)], readings[index].factor)),
    ]),
  ).flat();
  return table([[...head, ...readings.map(({ heading }) => heading)], ...lines]);
}

/** By default, the flows' numbers that are not always 0, and each host's energy. Many flows are shown only together. */
export function describeSummary(results: Results, measures?: string[]): string[] {
  const tops = topsOf(results.summary);
  if (measures)
    return tabulate(
      results,
      tops,
      measures.map((path) => columnAt(path)),
    );
  const paths = [...tops.keys()];
  const matches = (pattern: RegExp, among = paths): string[] => [
    ...new Set(among.flatMap((path) => pattern.exec(path)?.[1] ?? [])),
  ];
  const all = matches(/^flows\.(.+)\.goodput$/);
  const flows = all.length <= MOST_FLOWS ? all : [];
  const telling = paths.filter((path) => flows.length > 0 && tops.get(path));
  const fields = [...new Set(['goodput', ...matches(/^flows\..+\.(\w+)$/, telling)])].filter(
    (field) => !UNSHOWN.includes(field),
  );
  const columns = [
    ...fields.map(flowColumn),
    ...matches(/^(energy\..+\.total)$/).map((path) => columnAt(path)),
  ];
  const footprint = FOOTPRINT.map((key) => columnAt(`footprint.${key}`, key)).filter(({ path }) =>
    tops.has(path),
  );
  return [
    ...tabulate(results, tops, columns, flows.length === 1 ? flows : [...flows, null]),
    ...(footprint.length > 0 ? ['', ...tabulate(results, tops, footprint)] : []),
  ];
}
