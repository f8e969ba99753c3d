// What the plots show, and where a click on one leads.

import { Meter, type Series } from '@lab/experiments';
import { countUpToBy } from '@lab/sim';
import type { Bench } from './bench.ts';
import type { Observer } from './side.ts';

export interface PlotQueries {
  /** Of each side that has run, so that both can be drawn to one scale. */
  series(): Series[];
  /** The last event up to a time, or else the first. */
  eventAtTime(side: number, nanoseconds: number): number;
}

export const watchSeries: Observer<() => Series | undefined> = ({ plan, onPacket }) => {
  if (!plan) return () => undefined;
  const meter = new Meter(plan);
  onPacket(meter.onPacket);
  let series: Series | undefined;
  return () => (series ??= meter.series());
};

export const plotQueries = (bench: Bench): PlotQueries => ({
  series: () => bench.sides.flatMap(({ run }) => run?.notesOf(watchSeries)() ?? []),
  eventAtTime(side, nanoseconds) {
    const { recorder } = bench.sides[side].trace;
    return Math.max(0, countUpToBy(recorder.length, (id) => recorder.timeOf(id), nanoseconds) - 1);
  },
});
