// Where the cursor is sent, and what comes of that.

import type { Remote } from 'comlink';
import type { Engine } from '../worker/engine.ts';
import type { Whereabouts } from '../worker/long/long-run.ts';
import type { Trip } from '../worker/long/traveller.ts';
import type { Intervention } from '../worker/swap.ts';
import type { Revealed } from '../worker/trees/find.ts';
import type { Direction } from '../worker/trees/rows.ts';
import type { Named } from '../worker/trees/seek.ts';
import type { Anchor, Cursor } from '../worker/trees/stepper.ts';

export type Goal =
  | Trip
  /** The first event of a name. With `beside`, the other side's views show that event,
   * and not the one that is aligned with the cursor. */
  | ({ to: 'named'; beside?: Required<Named> } & Named)
  /** The next event of a name, from the cursor on. */
  | ({ to: 'match'; direction: Direction } & Named)
  /** Where a patch ended the run, or a function that `words` name. Else the first difference, or else `near`, which
   * comes first with `stay`. */
  | { to: 'patch'; words?: string; near?: Anchor; stay?: boolean }
  | { to: 'change'; side: number; time: number; change: Intervention };

export interface Arrival {
  /** Absent if there was nowhere to go. The hint then says why. */
  cursor?: Cursor;
  hint: string;
  /** The name by which the cursor came there. */
  named?: Named & { cursor: Cursor; isSideAsked: boolean };
  /** What Find goes on looking for. */
  sought?: Named;
  /** Set if the filter had to change to show the event. */
  filter?: string;
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

function whyNot(move: Trip): string {
  const later = !('direction' in move) || move.direction > 0;
  if (move.to === 'difference') return `No ${later ? 'later' : 'earlier'} difference`;
  if (move.to === 'call') return `No ${later ? 'later' : 'earlier'} call of ${move.fn}`;
  return later ? 'The trace ends here' : 'The trace begins here';
}

function remarkOn({ filter, wentRound }: Revealed, direction: Direction): string {
  if (filter !== undefined)
    return filter ? `To show it, the filter is now ${filter}` : 'To show it, the filter was cleared';
  if (!wentRound) return '';
  return direction > 0 ? 'Find has gone round to the first' : 'Find has gone round to the last';
}

/** Where a long run's first window should be, if a goal says so by itself. */
export function whereaboutsOf(goal?: Goal): Whereabouts | undefined {
  if (goal?.to === 'change') return { time: goal.time + 1 };
  if (goal?.to === 'patch') return goal.stay ? goal.near : undefined;
  return goal?.to === 'event' ? goal : undefined;
}

export async function arrive(engine: Remote<Engine>, goal: Goal): Promise<Arrival> {
  if (goal.to === 'patch') {
    const { words = '', near, stay } = goal;
    const place = (await engine.placeOfPatch(words)) ?? (near && (stay || (await engine.areEqual())) && near);
    return place ? arrive(engine, { to: 'event', ...place }) : { hint: '' };
  }
  if (goal.to === 'change') {
    const event = await engine.eventAfter(goal.side, goal.time, goal.change);
    if (event === null) return { hint: 'The run ends before this change takes effect' };
    return arrive(engine, { to: 'event', side: goal.side, event });
  }
  try {
    if (goal.to !== 'named' && goal.to !== 'match') {
      const cursor = await engine.move(goal);
      return cursor ? { cursor, hint: cursor.remark ?? '' } : { hint: whyNot(goal) };
    }
    const isFirst = goal.to === 'named';
    const beside = isFirst ? goal.beside : undefined;
    const other = beside && (await engine.seek(beside));
    const found = await (isFirst ? engine.seek(goal) : engine.seekNext(goal, goal.direction));
    const { cursor, filter = other?.filter, name, all } = found;
    if (beside && other) cursor.places[beside.side] = other.cursor.places[beside.side];
    return {
      cursor,
      filter,
      hint: isFirst ? '' : remarkOn(found, goal.direction),
      named: name
        ? { name, side: cursor.anchor?.side, cursor, isSideAsked: goal.side !== undefined }
        : undefined,
      sought: { name: all, side: isFirst ? undefined : goal.side },
    };
  } catch (error) {
    return { hint: messageOf(error) };
  }
}
