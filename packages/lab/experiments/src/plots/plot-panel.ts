// One picture of a run alone, for a page that has little room and shows two runs side by side.

import * as Plot from '@observablehq/plot';
import type { Series } from '../meter/series.ts';
import { dots, legendOf, line, PANELS, type Pen } from './panels.ts';

export type PanelKind = keyof typeof PANELS;

export interface PlottedPanel {
  svg: Element;
  heading: string;
  /** Each label, with a sample of its pen. */
  legend: [string, Element][];
  /** The time axis ends there. */
  seconds: number;
}

/** In pixels, around the area in which the data lies. */
export interface Frame {
  width: number;
  height: number;
  marginLeft: number;
  marginRight: number;
  marginTop: number;
  marginBottom: number;
}

function sample(pen: Pen, dotted: boolean): Element {
  const pixels = { type: 'identity', axis: null } as const;
  const width = dotted ? 12 : 30;
  const stroke = line(
    [0, width].map((x) => [x, 7]),
    pen,
  );
  return Plot.plot({
    width,
    height: 14,
    x: pixels,
    y: pixels,
    marks: [dotted && pen.symbol ? dots([[6, 7]], pen, 4) : stroke],
  });
}

/** Draws `series` on axes that fit all of `runs`. */
export function plotPanel(series: Series, runs: Series[], kind: PanelKind, frame: Frame): PlottedPanel {
  const { heading, top, marks } = PANELS[kind](series, runs);
  const seconds = Math.max(...runs.map((run) => run.seconds)) || 1;
  const inUnits = (at: number): string =>
    seconds < 2 ? `${+(at * 1000).toPrecision(6)} ms` : `${+at.toPrecision(6)} s`;
  const ticks = Math.max(2, Math.floor(frame.height / 50));
  const svg = Plot.plot({
    ...frame,
    ariaLabel: heading,
    style: { fontSize: '13px', fontFamily: 'inherit' },
    x: { domain: [0, seconds], grid: true, label: null, tickFormat: inUnits, tickSpacing: 100 },
    y: { domain: [0, top || 1], nice: ticks, ticks, grid: true, label: null },
    marks: [Plot.ruleY([0]), ...marks],
  });
  const legend = legendOf(series, kind === 'goodput').map(([label, pen]): [string, Element] => [
    label,
    sample(pen, kind === 'sequence'),
  ]);
  return { svg, heading, legend, seconds };
}
