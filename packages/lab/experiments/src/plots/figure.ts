// A figure: a title, a legend and panels, one below the other in one SVG. It needs a DOM, real or not.

import * as Plot from '@observablehq/plot';
import { dots, fit, line, type Pen } from './panels.ts';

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
export const MARGIN = { left: 64, right: 28 };
export const WIDTH = 1100;
const ROW = 24;
/** About the width of a letter. */
export const LETTER = 8.5;

/** The title, the lines under it and the legend, in pixels from the top left. */
export function heading(
  [title, ...subtitles]: string[],
  legend: [string, Pen][],
  width: number,
): Plot.PlotOptions {
  const start = { textAnchor: 'start' } as const;
  const lines = subtitles.filter(Boolean);
  const letters = Math.floor((width - MARGIN.left) / LETTER);
  const marks: Plot.Markish[] = [
    Plot.text([[MARGIN.left, ROW]], {
      ...start,
      text: () => fit(title, letters / 1.3),
      fontSize: 19,
      fontWeight: 'bold',
    }),
    ...lines.map((text, index) =>
      Plot.text([[MARGIN.left, (2 + index) * ROW]], { ...start, text: () => fit(text, letters) }),
    ),
  ];
  let [x, y] = [MARGIN.left, (2.25 + lines.length) * ROW];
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

/** Sets the parts of a figure below each other. */
export function stack(parts: Plot.PlotOptions[], options: PlotOptions): SvgElement {
  const { document, title, width = WIDTH, ink = '#222', paper = '#fff' } = options;
  const element = (name: string, attributes: Record<string, string | number>): SvgElement => {
    const made = document.createElementNS(SVG, name) as SvgElement;
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, String(value));
    return made;
  };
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

/** The room around a panel. All have the same margins at the sides, so that their axes line up. */
export const frame = (height: number, marginTop: number, marginBottom: number): Record<string, number> => ({
  height: height + marginTop + marginBottom,
  marginTop,
  marginBottom,
  marginLeft: MARGIN.left,
  marginRight: MARGIN.right,
});
