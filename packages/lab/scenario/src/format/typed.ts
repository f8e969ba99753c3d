// YAML guesses a type for every word: 007 and 1e3 become numbers, and 15.000 becomes 15. Here the guess is taken back
// wherever it would lose what was typed.

import { dependsOnSpelling, type Path } from '@lab/input';
import type { Scalar } from 'yaml';

/** Where a scenario has a name or free text as a value. `*` is any key or item. */
const PLACES_OF_TEXT = [
  'description',
  'routers.*',
  'links.*.between.*',
  'links.*.middleboxes.*.sender',
  ...['client', 'server', 'first_link'].map((key) => `flows.*.${key}`),
  ...['link', 'host', 'new_address'].map((key) => `events.*.${key}`),
  'expect.host',
  'expect.*.host',
].map((place) => place.split('.'));

const holdsText = (path: Path): boolean =>
  PLACES_OF_TEXT.some(
    (place) => place.length === path.length && place.every((key, step) => key === '*' || key === path[step]),
  );

/** A scalar as it was typed, less its quotes. Every key is read so. */
export const textOf = ({ source, value }: Scalar): string => source ?? String(value);

/** What a scalar means at a place in a scenario. */
export function scalarAt(path: Path, scalar: Scalar): unknown {
  const { value } = scalar;
  const text = textOf(scalar);
  if (typeof value === 'string' || text === '') return value;
  if (holdsText(path) || typeof value === 'symbol') return text;
  return typeof value === 'number' && dependsOnSpelling(text) ? text : value;
}
