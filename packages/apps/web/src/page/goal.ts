// Where the cursor is sent, and what comes of that.

import type { Remote } from 'comlink';
import type { Engine } from '../worker/engine.ts';
import type { Intervention } from '../worker/swap.ts';
import type { Named } from '../worker/trees/seek.ts';
import type { Cursor, Move } from '../worker/trees/stepper.ts';

/** With `beside`, the other side's views show that event, and not the one that is aligned with the cursor. */
export type Goal =
  | Move
  | ({ to: 'named'; beside?: Required<Named> } & Named)
  | { to: 'change'; side: number; time: number; change: Intervention };

export interface Arrival {
  /** Absent if there was nowhere to go. The hint then says why. */
  cursor?: Cursor;
  hint: string;
  /** The name by which the cursor came there. */
  named?: Named & { cursor: Cursor };
  /** Set if the filter had to change to show the event. */
  filter?: string;
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

function whyNot(move: Move): string {
  const later = !('direction' in move) || move.direction > 0;
  if (move.to === 'difference') return `No ${later ? 'later' : 'earlier'} difference`;
  if (move.to === 'call') return `No ${later ? 'later' : 'earlier'} call of ${move.fn}`;
  return later ? 'The trace ends here' : 'The trace begins here';
}

export async function arrive(engine: Remote<Engine>, goal: Goal): Promise<Arrival> {
  if (goal.to === 'change') {
    const event = await engine.eventAfter(goal.side, goal.time, goal.change);
    if (event === null) return { hint: 'The run ends before this change takes effect' };
    return arrive(engine, { to: 'event', side: goal.side, event });
  }
  if (goal.to !== 'named') {
    const cursor = await engine.move(goal);
    return cursor ? { cursor, hint: '' } : { hint: whyNot(goal) };
  }
  try {
    const { beside } = goal;
    const [other, { cursor, filter = other?.filter }] = await Promise.all([
      beside && engine.seek(beside),
      engine.seek(goal),
    ]);
    if (beside && other) cursor.places[beside.side] = other.cursor.places[beside.side];
    return { cursor, filter, hint: '', named: { name: goal.name, side: cursor.anchor?.side, cursor } };
  } catch (error) {
    return { hint: messageOf(error) };
  }
}
