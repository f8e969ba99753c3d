// Walking the series: each step puts a stage beside the one before it, and the last shows what Linux merged.

import { SERIES_NOTES, type SeriesNote } from '@lab/inspect/series';
import type { Workbench } from '../workbench.ts';

export interface WalkStep {
  stages: [string, string];
  note: Pick<SeriesNote, 'what' | 'why' | 'see'>;
}

/** `upstream` follows from no stage of the series, so it stands beside the one that has all of the paper's plan. */
const ENDING: WalkStep = {
  stages: ['fallback-switch', 'upstream'],
  note: {
    what: 'After the series: what Linux merged, beside the whole of the paper’s plan.',
    why: 'The connection’s socket is no tcp_sock, and a softirq moves data up to it under a lock of its own.',
    see: { scenario: 'connect', fn: '__mptcp_move_skbs_from_subflow' },
  },
};

export const stepsOfWalk = ({ catalogue: { stages } }: Workbench): WalkStep[] =>
  stages
    .slice(1)
    .map(({ name }, index) =>
      name === ENDING.stages[1] ? ENDING : { stages: [stages[index].name, name], note: SERIES_NOTES[name] },
    );

/** Where the two chosen stages are in the series; -1 for one with a patch. */
const placesInSeries = ({ catalogue, state }: Workbench): number[] =>
  state.choice.stages.map((stage) =>
    catalogue.stages.findIndex(({ name, aliases }) => [name, ...aliases].includes(stage)),
  );

/** Which step the two chosen stages are, from 0; -1 if they are none. */
export function placeInWalk(workbench: Workbench): number {
  const [left, right] = placesInSeries(workbench).map((place) => workbench.catalogue.stages[place]?.name);
  return stepsOfWalk(workbench).findIndex(({ stages }) => stages[0] === left && stages[1] === right);
}

/** From two stages that are no step, the walk starts at the left one. Null at the end of the series. */
export function stagesToWalkTo(workbench: Workbench, direction: 1 | -1): [string, string] | null {
  const [place, [left]] = [placeInWalk(workbench), placesInSeries(workbench)];
  const next = place >= 0 ? place + direction : Math.max(left, 0) - Number(direction < 0);
  return stepsOfWalk(workbench)[next]?.stages ?? null;
}

export function walk(workbench: Workbench, direction: 1 | -1): void {
  const stages = stagesToWalkTo(workbench, direction);
  if (stages) void workbench.run({ stages });
}
