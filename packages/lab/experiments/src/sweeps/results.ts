// What a sweep writes as JSON.

import type { Rows } from './rows.ts';
import { summarize, type Summary } from './summary.ts';
import { countRuns, type Grid } from './sweep.ts';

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
  /** Worked out anew each time that it is gone through, since it can be larger than the rows. */
  summary: Iterable<Summary>;
  rows: Rows;
}

export function resultsOf({ scenario, fingerprint, stages, set, seeds }: Sweep, rows: Rows): Results {
  const sweep = { scenario, fingerprint, stages, set, seeds };
  const complete = rows.size === countRuns(sweep);
  const summary = { [Symbol.iterator]: () => summarize(rows) };
  return { format: SWEEP_FORMAT, version: SWEEP_VERSION, ...sweep, complete, summary, rows };
}
