// The emulator's errors, in words that fit a page: it has no options to give, and a patch's lines have moved.

import { forWorkbench } from '@lab/input';
import type { Embedded } from '../embedded.ts';
import type { Engine } from './engine.ts';

export function plainMessage(error: unknown, origins: Embedded['origins'] = {}): string {
  const { message = String(error), stack = '' } = error instanceof Error ? error : {};
  const origin = [...stack.matchAll(/blob:.*:(\d+):\d+\)?$/gm)]
    .map(([, line]) => origins[Number(line)])
    .find(Boolean);
  const text = forWorkbench(message).replace(
    '; load it with --patch',
    '; this page was made without patches',
  );
  return origin ? `${origin}: ${text}` : text;
}

export function withPlainErrors(engine: Engine): Engine {
  let origins: Embedded['origins'];
  const start: Engine['start'] = (embedded) => {
    ({ origins } = embedded);
    return engine.start(embedded);
  };
  const questions = Object.entries({ ...engine, start }) as [string, (...args: unknown[]) => unknown][];
  const guarded = questions.map(([name, answer]) => [
    name,
    (...args: unknown[]): unknown => {
      try {
        return answer.apply(engine, args);
      } catch (error) {
        const message = plainMessage(error, origins);
        throw error instanceof Error ? Object.assign(error, { message }) : new Error(message);
      }
    },
  ]);
  return Object.fromEntries(guarded) as Engine;
}
