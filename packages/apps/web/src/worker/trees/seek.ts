// Where an event's name leads, and which filter lets the trees show that event.

import { InputError, quote } from '@lab/input';
import { parseEventName, parseFilter, search } from '@lab/inspect/find';
import { type Trace, visibleIds } from '@lab/trace';
import type { Anchor } from './stepper.ts';

/** An event by what it is. Without a side, it is on the first side that has one. */
export interface Named {
  name: string;
  side?: number;
}

const SIDES = ['left', 'right'];

/** Throws an error that says why, if there is no such event. */
export function seek(sides: readonly { title: string; trace: Trace }[], { name, side }: Named): Anchor {
  const parsed = parseEventName(name);
  const reasons: string[] = [];
  for (const [index, { title, trace }] of sides.entries()) {
    if (side !== undefined && side !== index) continue;
    const { ids, why } = search(trace, parsed);
    if (ids.length > 0) return { side: index, event: ids[0] };
    reasons.push(`on the ${SIDES[index]} (${title}), ${why}`);
  }
  throw new InputError(`there is no event ${quote(name)}: ${reasons.join('; ') || 'that side is empty'}`);
}

/** The filter as it is, if it shows an event. Else the same with locks and skbs, or else no filter. */
export function filterShowing(trace: Trace, event: number, text: string): string {
  const { filter, everything } = parseFilter(text);
  const isHidden = visibleIds(trace.withIds(Int32Array.of(event)), false).length === 0;
  if (Object.keys(filter).length > 0 && !trace.filter(filter).ids.includes(event))
    return isHidden || everything ? 'show:all' : '';
  return isHidden && !everything ? `${text} show:all`.trim() : text;
}
