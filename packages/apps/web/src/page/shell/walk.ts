// Walking the series: each step puts a stage beside the one before it.

import type { Workbench } from '../workbench.ts';

/** Where the two chosen stages are in the series; -1 for one with a patch. */
export const placesInSeries = ({ catalogue, state }: Workbench): number[] =>
  state.choice.stages.map((stage) =>
    catalogue.stages.findIndex(({ name, aliases }) => [name, ...aliases].includes(stage)),
  );

/** From two stages that are no neighbours, the walk starts at the left one. Null at the end of the series. */
export function stagesToWalkTo(workbench: Workbench, direction: 1 | -1): [string, string] | null {
  const { stages } = workbench.catalogue;
  const [left, right] = placesInSeries(workbench);
  const next =
    left >= 0 && right === left + 1 ? right + direction : Math.max(left, 0) + Number(direction > 0);
  return next >= 1 && next < stages.length ? [stages[next - 1].name, stages[next].name] : null;
}

export function walk(workbench: Workbench, direction: 1 | -1): void {
  const stages = stagesToWalkTo(workbench, direction);
  if (stages) void workbench.run({ stages });
}
