// Finds a name's events in a run that is read part by part, since all of it would be too long to keep.

import { InputError } from '@lab/input';
import type { Trace } from '@lab/trace';
import { around, search } from './find.ts';
import type { EventName } from './name.ts';

/** The ids of the events in one part of a run that fit a name. */
export type Sieve = (part: Trace) => Int32Array;

/** One part may lack a word that another has, such as a state that a patch has added. */
function fitting(part: Trace, name: EventName): Int32Array {
  try {
    return search(part, { ...name, nth: undefined, other: undefined }).ids;
  } catch (error) {
    if (error instanceof InputError) return new Int32Array(0);
    throw error;
  }
}

/**
 * It leaves the name's own ordinal to its caller. Where the name refers to one other event, as `after fallback` does,
 * `numberOf` has to search the run for that first.
 */
export function* sieveFor<Progress>(
  name: EventName,
  numberOf: (other: EventName) => Generator<Progress, number | undefined>,
): Generator<Progress, Sieve> {
  if (!name.other) return (part) => fitting(part, name);
  const { relation, name: other } = name.other;
  let inner: Sieve;
  if (relation === 'with' && other.nth === undefined) inner = yield* sieveFor(other, numberOf);
  else {
    const pivot = yield* numberOf(other);
    if (pivot === undefined) return () => new Int32Array(0);
    const sign = relation === 'after' ? 1 : -1;
    if (relation !== 'with')
      return (part) =>
        fitting(part, name).filter((id) => Math.sign(part.recorder.numberOf(id) - pivot) === sign);
    inner = ({ recorder }) => Int32Array.of(recorder.idOf(pivot)).filter((id) => id >= recorder.first);
  }
  // The call may have begun in an earlier part.
  return (part) => {
    const marks = around(part.recorder, inner(part));
    return fitting(part.whole(), name).filter((id) => marks[id] === 1);
  };
}
