// The text of a plot's file. The libraries take long to load, so only a plot pays for them.

import type * as Plots from '@lab/experiments/plot';

type Draw = (plots: typeof Plots, document: Plots.PlotOptions['document']) => Plots.SvgElement;

export async function drawSvg(draw: Draw): Promise<string> {
  const [plots, { parseHTML }] = await Promise.all([import('@lab/experiments/plot'), import('linkedom')]);
  return plots.svgText(draw(plots, parseHTML('<html></html>').document));
}
