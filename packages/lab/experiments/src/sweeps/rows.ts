// A sweep's rows. As objects, 100,000 of them would fill the heap, so each is kept as bytes, and their paths only once.

import type { Row, Value } from './sweep.ts';

type Packed = [rest: Omit<Row, 'values'>, values: Value[]];

export class Rows implements Iterable<Row> {
  private readonly byRun = new Map<number, { paths: string[]; bytes: Uint8Array }>();
  private readonly pathLists = new Map<string, string[]>();

  constructor(rows: Iterable<Row> = []) {
    for (const row of rows) this.add(row);
  }

  get size(): number {
    return this.byRun.size;
  }

  /** The highest number of a run, or 0. */
  get lastRun(): number {
    return [...this.byRun.keys()].reduce((last, run) => Math.max(last, run), 0);
  }

  /** Every path that some row has a value at, in the order in which the runs have them. */
  get paths(): string[] {
    const lists = new Set(this.inOrder().map(({ paths }) => paths));
    return [...new Set([...lists].flat())];
  }

  /** A run that comes twice counts once. */
  add({ values, ...rest }: Row): void {
    const key = JSON.stringify(Object.keys(values));
    if (!this.pathLists.has(key)) this.pathLists.set(key, Object.keys(values));
    const bytes = new TextEncoder().encode(JSON.stringify([rest, Object.values(values)] satisfies Packed));
    this.byRun.set(rest.run, { paths: this.pathLists.get(key) as string[], bytes });
  }

  /** In the order of their runs. */
  *[Symbol.iterator](): Generator<Row> {
    const decoder = new TextDecoder();
    for (const { paths, bytes } of this.inOrder()) {
      const [rest, values] = JSON.parse(decoder.decode(bytes)) as Packed;
      yield { ...rest, values: Object.fromEntries(paths.map((path, index) => [path, values[index]])) };
    }
  }

  private inOrder(): { paths: string[]; bytes: Uint8Array }[] {
    return [...this.byRun].sort(([a], [b]) => a - b).map(([, row]) => row);
  }
}
