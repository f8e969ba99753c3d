// Draws a run's series as one SVG: a legend, and three panels over one time axis. It needs a DOM, real or not.

import * as Plot from '@observablehq/plot';
import type { Series } from '../meter/series.ts';
import { dots, fit, legendOf, line, type Panel, PANELS, type Pen } from './panels.ts';

export * from './plot-panel.ts';

/** As much of the DOM as we use ourselves. */
export interface SvgElement {
  setAttribute(name: string, value: string): void;
  append(...children: (SvgElement | string)[]): void;
  readonly outerHTML: string;
}

export interface PlotOptions {
  document: { createElementNS(namespace: string, name: string): unknown };
  title: string;
  subtitle?: string;
  width?: number;
  panelHeight?: number;
  /** CSS colours. A page can give `currentColor` and `none`. */
  ink?: string;
  paper?: string;
}

const SVG = 'http://www.w3.org/2000/svg';
const MARGIN = { left: 64, right: 28 };
const ROW = 24;
/** About the width of a letter. */
const LETTER = 8.5;

/** The title and the legend, in pixels from the top left. */
function heading([title, subtitle]: string[], legend: [string, Pen][], width: number): Plot.PlotOptions {
  const start = { textAnchor: 'start' } as const;
  const letters = Math.floor((width - MARGIN.left) / LETTER);
  const marks: Plot.Markish[] = [
    Plot.text([[MARGIN.left, ROW]], {
      ...start,
      text: () => fit(title, letters / 1.3),
      fontSize: 19,
      fontWeight: 'bold',
    }),
    Plot.text([[MARGIN.left, 2 * ROW]], { ...start, text: () => fit(subtitle, letters) }),
  ];
  let [x, y] = [MARGIN.left, (subtitle ? 3.25 : 2.25) * ROW];
  for (const [label, pen] of legend) {
    const room = 76 + LETTER * label.length;
    if (x > MARGIN.left && x + room > width) [x, y] = [MARGIN.left, y + ROW];
    marks.push(
      line(
        [x, x + 48].map((end) => [end, y]),
        pen,
      ),
      pen.symbol && dots([[x + 24, y]], pen, 4.5),
      Plot.text([[x + 56, y]], { ...start, text: () => label }),
    );
    x += room;
  }
  const pixels = { type: 'identity', axis: null } as const;
  return { height: y + ROW / 2, x: pixels, y: pixels, marks };
}

function axes({ heading, marks }: Panel, seconds: number, height: number, last: boolean): Plot.PlotOptions {
  const [marginTop, marginBottom] = [38, last ? 54 : 8];
  const label = { frameAnchor: 'top-left', dy: -24, fontWeight: 'bold' } as const;
  return {
    height: height + marginTop + marginBottom,
    marginTop,
    marginBottom,
    marginLeft: MARGIN.left,
    marginRight: MARGIN.right,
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
  const {
    document,
    title,
    subtitle = '',
    width = 1100,
    panelHeight = 150,
    ink = '#222',
    paper = '#fff',
  } = options;
  const element = (name: string, attributes: Record<string, string | number>): SvgElement => {
    const made = document.createElementNS(SVG, name) as SvgElement;
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, String(value));
    return made;
  };
  const hasData = series.subflows.length > 0;
  const panels = hasData ? Object.values(PANELS).map((panel) => panel(series, [series])) : [];
  const parts = [
    heading([title, hasData ? subtitle : 'No data was sent.'], legendOf(series, true), width),
    ...panels.map((panel, i) => axes(panel, series.seconds, panelHeight, i === panels.length - 1)),
  ];

  const height = parts.reduce((sum, part) => sum + (part.height ?? 0), 0);
  const svg = element('svg', {
    xmlns: SVG,
    width,
    height,
    viewBox: `0 0 ${width} ${height}`,
    role: 'img',
    color: ink,
  });
  const caption = element('title', {});
  caption.append(fit(title, Infinity));
  svg.append(caption, element('rect', { width, height, fill: paper }));
  let top = 0;
  for (const part of parts) {
    const plot = Plot.plot({
      ...part,
      width,
      document: document as Plot.PlotOptions['document'],
    }) as SvgElement;
    plot.setAttribute('y', String(top));
    plot.setAttribute('font-size', '15');
    plot.setAttribute('font-family', 'Helvetica, Arial, sans-serif');
    svg.append(plot);
    top += part.height ?? 0;
  }
  return svg;
}

/** The text of an SVG file. A tenth of a pixel is fine enough. */
export const svgText = (svg: SvgElement): string =>
  svg.outerHTML.replace(/<[^>]*>/g, (tag) => tag.replace(/ (d|transform|cx|cy)="[^"]*"/g, rounded)) + '\n';

const rounded = (text: string): string => text.replace(/(\.\d)\d+/g, '$1');
