// The rows of the call trees as the page draws them.

import {
  type Alignment,
  describeEvent,
  eventAt,
  NO_LINE,
  NO_PARENT,
  type RowKind,
  threadName,
} from '@lab/trace';
import type { Folding } from './folding.ts';

export interface Cell {
  event: number;
  depth: number;
  /** A function's name, or what an event says. */
  text: string;
  type: string;
  via: string;
  resumed: boolean;
  /** Nanoseconds, if a real kernel has measured the call. */
  duration?: number;
  /** For an outermost call: who runs it, and when. */
  thread?: { name: string; time: number };
}

export interface Line {
  row: number;
  kind: RowKind;
  cells: (Cell | null)[];
  fold: 'leaf' | 'open' | 'closed';
  /** For a line that stands for a run of equal rows: how many. The cells are those of the first. */
  run?: number;
  /** Whether the sides differ within it. */
  differs: boolean;
}

function cellOf({ lines, outlines, parents }: Alignment, side: number, row: number): Cell | null {
  const line = lines[side][row];
  if (line === NO_LINE) return null;
  const { recorder, events, wordings } = outlines[side];
  const event = eventAt(recorder, events[line], NO_PARENT);
  let depth = 0;
  for (let up = parents[row]; up >= 0; up = parents[up]) if (lines[side][up] !== NO_LINE) depth++;
  let first = line;
  while (wordings[first].resumed) first++;
  const place = recorder.placeOf(events[line]);
  return {
    event: event.id,
    depth,
    text: describeEvent(event),
    type: event.type,
    via: (event.type === 'call' && event.via) || '',
    resumed: first > line,
    duration: recorder.durationOf(events[line]),
    thread:
      depth > 0
        ? undefined
        : { name: `${place.host} ${threadName(place)}`, time: recorder.timeOf(events[first]) },
  };
}

export function lineAt(alignment: Alignment, folding: Folding, index: number): Line {
  const { row, isRun } = folding.rowAt(index);
  const isLeaf = alignment.ends[row] === row + 1;
  return {
    row,
    kind: alignment.kindOf(row),
    cells: alignment.outlines.map((_, side) => cellOf(alignment, side, row)),
    fold: isRun ? 'closed' : isLeaf ? 'leaf' : folding.isOpen(row) ? 'open' : 'closed',
    run: isRun ? folding.runFrom(row).count : undefined,
    differs: alignment.differs[row] === 1,
  };
}
