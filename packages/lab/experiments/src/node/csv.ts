// A sweep's results as one table, for a spreadsheet.

import type { Results } from '../sweeps/results.ts';
import type { Summary } from '../sweeps/summary.ts';

const STATISTICS = ['n', 'mean', 'sd', 'min', 'max'] as const;

type Stringify = typeof import('csv-stringify/sync').stringify;

function* csvLines({ set, rows, summary }: Results, stringify: Stringify): Generator<string> {
  const { paths } = rows;
  const settings = Object.keys(set);
  const labels = (item: Pick<Summary, 'stage' | 'set'>): string[] => [
    item.stage,
    ...settings.map((path) => item.set[path]),
  ];
  const line = (...cells: unknown[][]): string =>
    stringify([cells.flat()], { escape_formulas: true, cast: { boolean: String }, eof: false });

  yield line(['row', 'stage', ...settings.map((path) => `set.${path}`), 'seed', 'ok', 'error'], paths);
  for (const row of rows)
    yield line(
      ['run', ...labels(row), row.seed, row.ok, row.error],
      paths.map((path) => row.values[path]),
    );
  for (const group of summary)
    for (const statistic of STATISTICS)
      yield line(
        [statistic, ...labels(group), null, group.failed === 0, null],
        paths.map((path) => group.values[path]?.[statistic]),
      );
}

/** A line for each run, then one for each statistic of each stage and setting. */
export const resultsCsv = async (results: Results): Promise<Iterable<string>> =>
  csvLines(results, (await import('csv-stringify/sync')).stringify);
