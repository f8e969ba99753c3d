// Traces as people post them, and what the importer makes of one.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { importTrace } from '@lab/recordings';
import { ROOT } from '../../support/index.ts';

export const POSTED = join(ROOT, 'test/lab/recordings/posted');
export const posted = (name) => readFileSync(join(POSTED, `${name}.txt`), 'utf8');

/** The import's result, with its calls as text, such as `a(b c(d))`. A call outside process context has a `!`. */
export function imported(source) {
  const result = importTrace(source);
  const calls = result.trace.calls();
  const inside = (id) =>
    calls
      .filter(({ parent }) => parent === id)
      .map((call) =>
        `${call.fn}${call.context === 'process' ? '' : '!'}(${inside(call.id)})`.replace(/\(\)$/, ''),
      )
      .join(' ');
  const marks = result.trace.events('mark').map(({ text }) => text);
  return {
    ...result,
    calls,
    marks,
    tree: inside(null),
    unread: result.skipped.count,
    guessed: result.guesses.join('\n'),
  };
}
