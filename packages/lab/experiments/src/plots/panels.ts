// The three pictures of a run, as marks for Observable Plot, and the pens that tell its subflows apart.

import * as Plot from '@observablehq/plot';
import type { Point } from '../meter/buckets.ts';
import type { Series, SubflowSeries } from '../meter/series.ts';

export interface Pen {
  colour: string;
  dashes?: string;
  symbol?: Plot.SymbolName;
  width: number;
}

const LONGEST_LABEL = 44;

/** Okabe and Ito's colours, which the colour-blind can tell apart. Dashes and symbols say the same again. */
export const PENS: Pen[] = (
  [
    ['#0072b2', undefined, 'circle'],
    ['#d55e00', '8 4', 'triangle'],
    ['#009e73', '2 3', 'square'],
    ['#cc79a7', '10 3 2 3', 'diamond'],
    ['#e69f00', '16 4', 'cross'],
    ['#56b4e9', '4 4', 'star'],
    ['#8c6d31', '10 3 2 3 2 3', 'wye'],
    ['#7b4fc9', '4 8', 'hexagon'],
  ] as const
).map(([colour, dashes, symbol]) => ({ colour, dashes, symbol, width: 2.25 }));
const OTHERS: Pen = { colour: '#8886', width: 0.75 };
const TOTAL: Pen = { colour: '#8888', width: 5 };
const MOST_OTHERS = 120;

type Drawn = SubflowSeries & { pen: Pen };

/** If pens are short, the busiest subflows get them. The others are drawn first, so that they lie behind. */
function assignPens(subflows: SubflowSeries[]): Drawn[] {
  const ranked = subflows.toSorted((a, b) => b.bytes - a.bytes);
  const busiest = ranked.slice(0, PENS.length);
  return [
    ...ranked.slice(PENS.length, PENS.length + MOST_OTHERS).map((subflow) => ({ ...subflow, pen: OTHERS })),
    ...subflows.filter((one) => busiest.includes(one)).map((subflow, i) => ({ ...subflow, pen: PENS[i] })),
  ];
}

/** Without what XML cannot hold, and cut in the middle if it is too long. */
export function fit(text: string, most: number): string {
  const letters = [...text.replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, '\uFFFD')];
  if (letters.length > most) letters.splice(most >> 1, letters.length - most + 1, '…');
  return letters.join('');
}

export const line = (points: Point[], { colour, dashes, width }: Pen): Plot.Markish =>
  Plot.line(points, {
    stroke: colour,
    strokeDasharray: dashes,
    strokeWidth: width,
    strokeLinecap: 'butt',
  });

export const dots = (points: Point[], { colour, symbol }: Pen, r: number): Plot.Markish =>
  Plot.dot(points, { fill: colour, symbol, r });

/** Dots that cost the file little: one line, broken after each point. */
const specks = (points: Point[], { colour }: Pen): Plot.Markish =>
  Plot.line(
    points.flatMap((point) => [point, [NaN, NaN]]),
    { stroke: colour, strokeWidth: 3 },
  );

interface Scale {
  unit: string;
  /** The highest point, in that unit. */
  top: number;
  scale(points: Point[]): Point[];
}

/** The largest of a unit's multiples that the highest point reaches, and the points in that. */
function scaleFor(curves: Point[][], units: string[]): Scale {
  const top = curves.flat().reduce((most, [, value]) => Math.max(most, value), 0);
  const power = Math.max(
    0,
    units.findLastIndex((_, index) => top >= 1000 ** index),
  );
  return {
    unit: units[power],
    top: top / 1000 ** power,
    scale: (points) => points.map(([at, value]) => [at, value / 1000 ** power]),
  };
}

export interface Panel {
  heading: string;
  /** The highest value, of this run and of those that share its scale. */
  top: number;
  marks: Plot.Markish[];
}

/** The sum of many would flatten each of them, so only a few have one. */
function totalOf({ subflows }: Series): Point[] {
  if (subflows.length < 2 || subflows.length > PENS.length) return [];
  return subflows[0].goodput.map(([at], i) => [
    at,
    subflows.reduce((sum, one) => sum + one.goodput[i][1], 0),
  ]);
}

const curvesOf = (runs: Series[], kind: 'goodput' | 'cwnd' | 'sequence'): Point[][] =>
  runs.flatMap(({ subflows }) => assignPens(subflows).map((subflow) => subflow[kind]));

function goodputPanel(series: Series, runs: Series[]): Panel {
  const [drawn, total] = [assignPens(series.subflows), totalOf(series)];
  const curves = [...runs.map(totalOf), ...curvesOf(runs, 'goodput')];
  const { unit, top, scale } = scaleFor(curves, ['bit/s', 'kbit/s', 'Mbit/s', 'Gbit/s']);
  const marks = drawn.flatMap(({ goodput, pen }) => [
    line(scale(goodput), pen),
    pen.symbol && goodput.length < 30 ? dots(scale(goodput), pen, 3.5) : null,
  ]);
  return { heading: `Goodput (${unit})`, top, marks: [line(scale(total), TOTAL), ...marks] };
}

/** A window stays as it is through a silence, so a line must not slope across one. */
const held = (points: Point[], silence: number): Point[] =>
  points.flatMap((point, i): Point[] =>
    i > 0 && point[0] - points[i - 1][0] > silence ? [[point[0], points[i - 1][1]], point] : [point],
  );

const windowPanel = ({ seconds, subflows }: Series, runs: Series[]): Panel => ({
  heading: 'Congestion window (segments)',
  top: scaleFor(curvesOf(runs, 'cwnd'), ['segments']).top,
  marks: assignPens(subflows).map(({ cwnd, pen }) => line(held(cwnd, seconds / 100), pen)),
});

/** The subflows' dots take turns, so that none covers all of another's. */
function sequencePanel({ subflows }: Series, runs: Series[]): Panel {
  const drawn = assignPens(subflows);
  const { unit, top, scale } = scaleFor(curvesOf(runs, 'sequence'), ['bytes', 'kB', 'MB', 'GB']);
  const behind = drawn.flatMap(({ sequence, pen }) => (pen.symbol ? [] : specks(scale(sequence), pen)));
  const all = drawn.flatMap(({ sequence, pen }) =>
    pen.symbol ? scale(sequence).map(([x, y]) => ({ x, y, ...pen })) : [],
  );
  const r = all.length < 100 ? 3.5 : 2.5;
  const front = Plot.dot(all, { x: 'x', y: 'y', fill: 'colour', symbol: 'symbol', r, sort: 'x' });
  return { heading: `Data sequence, as sent (${unit})`, top, marks: [...behind, front] };
}

/** Each draws one run, in a unit that suits all of `runs`. */
export const PANELS = { goodput: goodputPanel, window: windowPanel, sequence: sequencePanel };

export function legendOf(series: Series, withTotal: boolean): [string, Pen][] {
  const { subflows } = series;
  const drawn = assignPens(subflows);
  const oneFlow = subflows.every(({ flow }) => flow === subflows[0].flow);
  const entries = drawn
    .filter(({ pen }) => pen !== OTHERS)
    .map(({ flow, name, pen }): [string, Pen] => [
      fit(oneFlow ? name : `${flow}: ${name}`, LONGEST_LABEL),
      pen,
    ]);
  const [others, shown] = [subflows.length - entries.length, drawn.length - entries.length];
  if (others > 0) entries.push([`${shown < others ? `${shown} of ` : ''}${others} more`, OTHERS]);
  if (withTotal && totalOf(series).length > 0) entries.push(['together', TOTAL]);
  return entries;
}
