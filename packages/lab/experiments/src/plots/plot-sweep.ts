// Draws a sweep: a panel for each measure, with its mean and its spread over the seeds at each setting.

import { counted } from '@lab/input';
import * as Plot from '@observablehq/plot';
import { type Layout, layoutOf } from '../sweeps/curves.ts';
import type { Results } from '../sweeps/results.ts';
import type { Summary } from '../sweeps/summary.ts';
import { readingOf } from '../sweeps/units.ts';
import { frame, heading, LETTER, MARGIN, type PlotOptions, stack, type SvgElement, WIDTH } from './figure.ts';
import { dots, fit, line, type Pen, PENS } from './panels.ts';

interface Curve {
  label: string;
  pen: Pen;
  /** With the place of each on the axis. */
  groups: [x: number, summary: Summary][];
}

interface Axis {
  name: string;
  labels: string[];
  /** Where each label stands, from 0 to 1. */
  at: number[];
  /** Whether the labels are quantities, so that a line may join their means. */
  continuous: boolean;
}

/** Quantities of one unit, as `0%` and `5%` are, stand to scale. Anything else is spaced evenly. */
function axisOf({ axis, places }: Layout): Axis {
  const parts = places.map((place) => /^(\d+(?:\.\d+)?)\s*([^\d.]*)$/.exec(place));
  const numbers = parts.map((part) => (part && part[2] === parts[0]?.[2] ? Number(part[1]) : NaN));
  const [least, most] = [Math.min(...numbers), Math.max(...numbers)];
  const continuous = most > least;
  const at = numbers.map((number, index) =>
    continuous ? 0.05 + (0.9 * (number - least)) / (most - least) : (index + 0.5) / places.length,
  );
  return { name: axis, labels: places, at, continuous };
}

/** The curves stand a little apart, so that their bars do not hide each other. */
function curvesOf(summary: Iterable<Summary>, layout: Layout, { at }: Axis): Curve[] {
  const byLabel = new Map<string, Summary[]>();
  for (const group of summary)
    byLabel.set(layout.curveOf(group), [...(byLabel.get(layout.curveOf(group)) ?? []), group]);
  return Array.from(byLabel, ([label, groups], index) => {
    const shift = 0.011 * (index - (byLabel.size - 1) / 2);
    const placed: Curve['groups'] = groups.map((group) => [
      at[layout.places.indexOf(layout.placeOf(group))] + shift,
      group,
    ]);
    return { label, pen: PENS[index], groups: placed.sort(([a], [b]) => a - b) };
  });
}

function marksOf({ pen, groups }: Curve, path: string, factor: number, joined: boolean): Plot.Markish[] {
  const points = groups.flatMap(([x, { values, failed }]) => {
    if (!values[path]) return [];
    const { mean, sd, min, max } = values[path];
    const [y, low, high, deviation] = [mean, min, max, sd ?? 0].map((number) => number / factor);
    // No measure is ever negative.
    return { x, y, low, high, from: Math.max(0, y - deviation), to: y + deviation, failed };
  });
  const means = points.map(({ x, y }): [number, number] => [x, y]);
  const bar = { x: 'x', stroke: pen.colour };
  return [
    Plot.ruleX(points, { ...bar, y1: 'low', y2: 'high', strokeWidth: 1.25, className: 'range' }),
    Plot.ruleX(points, {
      ...bar,
      y1: 'from',
      y2: 'to',
      strokeWidth: 9,
      opacity: 0.3,
      className: 'deviation',
    }),
    joined ? line(means, pen) : null,
    dots(means, pen, 5),
    Plot.text(
      points.filter(({ failed }) => failed > 0),
      { x: 'x', y: 'high', dy: -12, fill: pen.colour, text: ({ failed }) => `${failed} failed` },
    ),
  ];
}

/** As many of the labels as have room, from the left. */
function ticksOf({ at, labels }: Axis, width: number): Map<number, string> {
  const ticks = new Map<number, string>();
  let free = -Infinity;
  for (const x of at.toSorted((a, b) => a - b)) {
    const label = fit(labels[at.indexOf(x)], Math.max(10, Math.floor(width / at.length / LETTER)));
    const half = (LETTER * label.length) / 2 / width;
    if (x - half < free) continue;
    ticks.set(x, label);
    free = x + half;
  }
  return ticks;
}

function panel(path: string, curves: Curve[], axis: Axis, width: number, height: number): Plot.PlotOptions {
  const tops = curves.flatMap(({ groups }) => groups.map(([, { values }]) => values[path]?.max ?? 0));
  const { heading: label, factor } = readingOf(path, Math.max(...tops));
  const ticks = ticksOf(axis, width - MARGIN.left - MARGIN.right);
  return {
    ...frame(height, 52, 54),
    x: {
      domain: [0, 1],
      ticks: [...ticks.keys()],
      tickFormat: (x: number) => ticks.get(x) ?? '',
      label: fit(axis.name, 100),
      labelAnchor: 'center',
      labelArrow: false,
      labelOffset: 44,
    },
    y: { zero: true, nice: 5, ticks: 5, grid: true, label: null },
    marks: [
      Plot.text([fit(label, 100)], { frameAnchor: 'top-left', dy: -38, fontWeight: 'bold' }),
      Plot.ruleY([0]),
      // The unseen rule gives a panel of zeros a scale.
      Math.max(...tops) > 0 ? null : Plot.ruleY([1], { stroke: 'none' }),
      ...curves.flatMap((curve) => marksOf(curve, path, factor, axis.continuous)),
    ],
  };
}

/** `measures` are paths of the sweep's values. */
export function plotSweep(results: Results, measures: string[], options: PlotOptions): SvgElement {
  const { title, width = WIDTH, panelHeight = 260 } = options;
  const layout = layoutOf(results);
  const axis = axisOf(layout);
  const curves = curvesOf(results.summary, layout, axis);
  const seeds = counted(results.seeds.length, 'seed');
  const key =
    results.seeds.length > 1
      ? `Mean of ${seeds}; thick bar: ± one standard deviation; thin bar: least to greatest`
      : seeds;
  const notes = [
    results.complete ? key : `${key}. Some runs are missing`,
    layout.fixed.join(', '),
    layout.legend.length > 0 ? `Curves: ${layout.legend.join(', ')}` : '',
  ];
  const legend = curves.flatMap(({ label, pen }): [string, Pen][] => (label ? [[fit(label, 100), pen]] : []));
  return stack(
    [
      heading([title, ...notes], legend, width),
      ...measures.map((path) => panel(path, curves, axis, width, panelHeight)),
    ],
    options,
  );
}
