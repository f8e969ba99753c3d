// What the options of a lab, its hosts and its links have in common.

import { count, type Path, PlacedError } from '@lab/input';
import * as z from 'zod';

export const seedSchema = count(0, Number.MAX_SAFE_INTEGER);
export const DEFAULT_COPY_RATE = 8e9;

/** A scenario that is an object may give a name such as 1 as a number. */
export const nameSchema = z.preprocess(
  (value: string) => (typeof value === 'number' ? String(value) : value),
  z.string(),
);

/** A list may be written as text. */
export const words = (value: unknown): unknown =>
  typeof value === 'string' ? value.trim().split(/[\s,+/]+/) : value;

const LONGEST_NAME = 64;

/** JavaScript would put a name such as 7 first, and lose the order of the links. It leaves 007 in its place. */
export function checkName(name: string, path: Path): void {
  const usable =
    typeof name === 'string' && /\S/.test(name) && name.length <= LONGEST_NAME && name !== '__proto__';
  if (!usable || /\p{Cc}/u.test(name))
    throw new PlacedError(path, `expected a name of 1 to ${LONGEST_NAME} printable characters`);
  if (/^(0|[1-9]\d*)$/.test(name) && path[0] === 'links')
    throw new PlacedError(path, `a link's name needs a letter, such as link${name}`);
}
