// What the plots show.

import { Meter, type Series } from '@lab/experiments';
import type { Bench } from './bench.ts';
import type { Observer } from './side.ts';

export interface PlotQueries {
  /** Of each side that has run, so that both can be drawn to one scale. */
  series(): Series[];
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
});
