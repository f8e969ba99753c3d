// What a sweep writes as JSON.

import { InputError, unknownName } from '@lab/input';
import type { Rows } from './rows.ts';
import { summarize, type Summary } from './summary.ts';
import { countRuns, type Grid } from './sweep.ts';
import { unitOf } from './units.ts';

export const SWEEP_FORMAT = 'mptcp-lab sweep';
export const SWEEP_VERSION = 1;

export interface Sweep extends Grid {
  scenario: string;
  /** Equal for two sweeps of the same scenario, patches and release. */
  fingerprint: string;
}

export interface Results extends Sweep {
  format: typeof SWEEP_FORMAT;
  version: typeof SWEEP_VERSION;
  /** Every run of the whole sweep is here. */
  complete: boolean;
  /** By path, for the numbers that are not plain counts. */
  units: Record<string, string>;
  /** Worked out anew each time that it is gone through, since it can be larger than the rows. */
  summary: Iterable<Summary>;
  rows: Rows;
}

export function resultsOf({ scenario, fingerprint, stages, set, seeds }: Sweep, rows: Rows): Results {
  const sweep = { scenario, fingerprint, stages, set, seeds };
  const complete = rows.size === countRuns(sweep);
  const summary = { [Symbol.iterator]: () => summarize(rows) };
  const units: Results['units'] = {};
  for (const path of rows.paths) {
    const unit = unitOf(path);
    if (unit) units[path] = unit;
  }
  return { format: SWEEP_FORMAT, version: SWEEP_VERSION, ...sweep, complete, units, summary, rows };
}

/** Throws unless some run has a number at each of the paths. */
export function checkMeasures({ summary }: Results, paths: string[]): void {
  const known = new Set<string>();
  for (const { values } of summary) for (const path of Object.keys(values)) known.add(path);
  const unknown = paths.find((path) => !known.has(path));
  if (unknown === undefined) return;
  const longer = [...known].filter((path) => path.endsWith(`.${unknown}`));
  const needsFlag =
    unknown.startsWith('footprint.') && ![...known].some((path) => path.startsWith('footprint.'));
  const hint = needsFlag ? '; it needs a sweep with --footprint' : '';
  throw new InputError(
    unknownName('measure', unknown, longer.length > 0 ? longer : hint ? [] : known) + hint,
  );
}
