// Means and spread, over the seeds of each stage and setting.

import type { Settings } from '@lab/scenario';
import type { Row } from './sweep.ts';

export interface Spread {
  /** How many runs gave this number. */
  n: number;
  mean: number;
  /** The sample's standard deviation; null for a single run. */
  sd: number | null;
  min: number;
  max: number;
}

export interface Summary {
  stage: string;
  set: Settings;
  runs: number;
  failed: number;
  values: Record<string, Spread>;
}

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);

/** The mean is taken from the least number up, so that equal numbers have no spread from rounding. */
function spreadOf(numbers: number[]): Spread {
  const n = numbers.length;
  const sorted = numbers.toSorted((a, b) => a - b);
  const [min, max] = [sorted[0], sorted[n - 1]];
  const mean = min + sum(sorted.map((number) => number - min)) / n;
  const squares = sum(sorted.map((number) => (number - mean) * (number - mean)));
  return { n, mean, sd: n > 1 ? Math.sqrt(squares / (n - 1)) : null, min, max };
}

/** The runs of one stage and setting. A failed one counts with the numbers that it has: leaving it out would flatter the mean. */
class Group {
  private runs = 0;
  private failed = 0;
  private readonly numbers = new Map<string, number[]>();

  constructor(
    private readonly stage: string,
    private readonly set: Settings,
  ) {}

  takes({ stage, set }: Row): boolean {
    return stage === this.stage && JSON.stringify(set) === JSON.stringify(this.set);
  }

  add({ ok, values }: Row): void {
    this.runs++;
    if (!ok) this.failed++;
    for (const [path, value] of Object.entries(values))
      if (typeof value === 'number' && !this.numbers.get(path)?.push(value)) this.numbers.set(path, [value]);
  }

  summary(): Summary {
    const { stage, set, runs, failed, numbers } = this;
    const values = Object.fromEntries([...numbers].map(([path, list]) => [path, spreadOf(list)]));
    return { stage, set, runs, failed, values };
  }
}

/** The rows come in the order of their runs, in which those of a group follow each other. */
export function* summarize(rows: Iterable<Row>): Generator<Summary> {
  let group: Group | undefined;
  for (const row of rows) {
    if (!group?.takes(row)) {
      if (group) yield group.summary();
      group = new Group(row.stage, row.set);
    }
    group.add(row);
  }
  if (group) yield group.summary();
}
