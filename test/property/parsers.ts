// Every parser that we wrote, given seeded junk and spoilt samples: a result or a named error, never a crash or a hang.

import { readdirSync } from 'node:fs';
import { runInThisContext } from 'node:vm';
import { InputError } from '@lab/api';

/** The inputs are small, so this much is a hang even on a busy machine. */
const PATIENCE_MS = 10_000;

const FOLDER = new URL('parsers/', import.meta.url);

/** Each has a `name`, an arbitrary of `inputs`, and `read(input)`. */
export const PARSERS = (
  await Promise.all(readdirSync(FOLDER).map((file) => import(new URL(file, FOLDER).href)))
).flatMap((module) => module.default ?? []);

/** V8 breaks off a loop that never ends, so that fast-check can tell which input it was. */
export function survivesReading(read, input, timeout = PATIENCE_MS) {
  globalThis.readOnce = () => read(input);
  try {
    runInThisContext('readOnce()', { timeout, displayErrors: false });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
}
