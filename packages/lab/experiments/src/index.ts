// Measuring runs: sweeps over many of them, and the meter and plots of one. Start at sweeps/sweep.ts or
// meter/meter.ts. The plots and the merging of files need large libraries, so each has an entry of its own.

export { Meter } from './meter/meter.ts';
export type { Series } from './meter/series.ts';
export type { Frame, PanelKind } from './plots/plot-panel.ts';
export { layoutOf } from './sweeps/curves.ts';
export { checkMeasures, type Results, resultsOf } from './sweeps/results.ts';
export { Rows } from './sweeps/rows.ts';
export type { Spread, Summary } from './sweeps/summary.ts';
export {
  countRuns,
  fullStageName,
  inShard,
  MOST_RUNS,
  planSweep,
  type Row,
  type Shard,
  SWEEP_WORKER,
} from './sweeps/sweep.ts';
export { readingOf } from './sweeps/units.ts';
