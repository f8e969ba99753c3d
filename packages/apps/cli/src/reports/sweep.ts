// The means of a sweep's flows, for the terminal.

import type { Results, Spread, Summary } from '@lab/experiments';
import { table } from '../terminal/output.ts';

/** What a flow was told to move says little in a summary. */
const UNSHOWN = ['sent', 'replied', 'changedBytes'];
const MOST_FLOWS = 8;

/** Four figures of the mean, and as many decimals of its deviation. */
function meanAndSpread(spread: Spread | undefined): string {
  if (!spread) return '';
  const { mean, sd, min, max } = spread;
  const whole = min === max && Number.isInteger(mean);
  const digits = whole ? 0 : Math.max(0, 4 - Math.abs(mean).toFixed(0).length);
  const format = (number: number): string =>
    number.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return sd ? `${format(mean)} ± ${format(sd)}` : format(mean);
}

/** Of all flows together, which is `null`, there is only the goodput. */
function spreadOf(values: Summary['values'], flow: string | null, field: string): Spread | undefined {
  if (flow !== null) return values[`flows.${flow}.${field}`];
  return field === 'goodput' ? values.goodput : undefined;
}

/** The flows' numbers that are not always 0, and each host's energy. Many flows are shown only together. */
export function describeSummary({ set, summary }: Results): string[] {
  /** For each path that has numbers, whether any is above 0. */
  const tells = new Map<string, boolean>();
  for (const { values } of summary)
    for (const [path, { max }] of Object.entries(values)) tells.set(path, tells.get(path) || max !== 0);
  const paths = [...tells.keys()];
  const matches = (pattern: RegExp, among = paths): string[] => [
    ...new Set(among.flatMap((path) => pattern.exec(path)?.[1] ?? [])),
  ];
  const all = matches(/^flows\.(.+)\.goodput$/);
  const flows = all.length <= MOST_FLOWS ? all : [];
  const telling = paths.filter((path) => flows.length > 0 && tells.get(path));
  const fields = [...new Set(['goodput', ...matches(/^flows\..+\.(\w+)$/, telling)])].filter(
    (field) => !UNSHOWN.includes(field),
  );
  const energies = matches(/^(energy\..+\.total)$/);
  const lines = Array.from(summary, ({ stage, set, runs, failed, values }) =>
    [...flows, ...(flows.length === 1 ? [] : [null])].map((flow) => [
      ...[stage, ...Object.values(set), String(runs), String(failed), flow ?? '(all)'],
      ...fields.map((field) => meanAndSpread(spreadOf(values, flow, field))),
      ...energies.map((path) => meanAndSpread(values[path])),
    ]),
  ).flat();
  return table([['stage', ...Object.keys(set), 'runs', 'failed', 'flow', ...fields, ...energies], ...lines]);
}
