// Draws a run's series as one SVG: a legend, and three panels over one time axis. It needs a DOM, real or not.

import * as Plot from '@observablehq/plot';
import type { Series } from '../meter/series.ts';
import { frame, heading, type PlotOptions, stack, type SvgElement, WIDTH } from './figure.ts';
import { legendOf, type Panel, PANELS } from './panels.ts';

export { type PlotOptions, type SvgElement, svgText } from './figure.ts';
export * from './plot-panel.ts';
export { plotSweep } from './plot-sweep.ts';

function axes({ heading, marks }: Panel, seconds: number, height: number, last: boolean): Plot.PlotOptions {
  const label = { frameAnchor: 'top-left', dy: -24, fontWeight: 'bold' } as const;
  return {
    ...frame(height, 38, last ? 54 : 8),
    x: {
      domain: [0, seconds],
      grid: true,
      axis: last ? 'bottom' : null,
      label: 'Time (s)',
      labelAnchor: 'center',
      labelArrow: false,
      labelOffset: 44,
    },
    y: { zero: true, nice: 4, ticks: 4, grid: true, label: null },
    // The unseen rule gives a panel of zeros a scale.
    marks: [Plot.text([heading], label), Plot.ruleY([0]), Plot.ruleY([1], { stroke: 'none' }), ...marks],
  };
}

export function plotSeries(series: Series, options: PlotOptions): SvgElement {
  const { title, subtitle = '', width = WIDTH, panelHeight = 150 } = options;
  const hasData = series.subflows.length > 0;
  const panels = hasData ? Object.values(PANELS).map((panel) => panel(series, [series])) : [];
  const parts = [
    heading([title, hasData ? subtitle : 'No data was sent.'], legendOf(series, true), width),
    ...panels.map((panel, i) => axes(panel, series.seconds, panelHeight, i === panels.length - 1)),
  ];
  return stack(parts, options);
}
