// How the dimensions of a sweep are laid out in a plot: one runs along the axis, and the others make the curves.

import { InputError } from '@lab/input';
import type { Summary } from './summary.ts';
import type { Grid } from './sweep.ts';

const MOST_CURVES = 8;
const MOST_PLACES = 100;

type Group = Pick<Summary, 'stage' | 'set'>;

export interface Layout {
  /** What runs along the axis, and its values in the order in which they were given. */
  axis: string;
  places: string[];
  placeOf(group: Group): string;
  /** What the curves differ in. */
  legend: string[];
  curveOf(group: Group): string;
  /** The words for what is the same in all runs. */
  fixed: string[];
}

/** The axis is the first setting with several values, or else the stage. Throws if no plot could be read. */
export function layoutOf({ stages, set }: Grid): Layout {
  const dimensions = [
    ...Object.entries(set).map(([name, values]) => ({ name, values, of: (group: Group) => group.set[name] })),
    { name: 'stage', values: stages, of: (group: Group) => group.stage },
  ];
  const axis = dimensions.find(({ values }) => values.length > 1) ?? dimensions[dimensions.length - 1];
  const others = dimensions.filter((dimension) => dimension !== axis);
  const varied = others.filter(({ values }) => values.length > 1);
  const curves = varied.reduce((product, { values }) => product * values.length, 1);
  if (axis.values.length > MOST_PLACES)
    throw new InputError(
      `--plot: ${axis.name} has ${axis.values.length} values, and the most is ${MOST_PLACES}`,
    );
  if (curves > MOST_CURVES)
    throw new InputError(
      `--plot: with ${axis.name} along the axis there are ${curves} curves, and the most is ${MOST_CURVES}`,
    );
  return {
    axis: axis.name,
    places: axis.values,
    placeOf: axis.of,
    legend: varied.map(({ name }) => name),
    curveOf: (group) => varied.map((dimension) => dimension.of(group)).join(', '),
    fixed: others
      .filter(({ values }) => values.length === 1)
      .map(({ name, values }) => `${name}=${values[0]}`),
  };
}
