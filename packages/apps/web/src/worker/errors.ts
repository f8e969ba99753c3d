// The emulator's errors, in words that fit a page: it has no options to give, and a patch's lines have moved.

import { forWorkbench } from '@lab/input';
import type { Embedded } from '../embedded.ts';
import type { Trouble } from '../program.ts';
import type { Bench } from './bench.ts';

type Origins = Embedded['origins'];

const MOST_FRAMES = 30;
/** V8 writes `at f (blob:…:1:2)`, and the other engines `f@blob:…:1:2`. */
const FRAME = /^(?:\s+at (?:(?:\S+\.)?(\S+) .*?)??\(?|(?:[^@]*[./<*])?([^@]*)@)blob:.*:(\d+):\d+\)?$/;

/** The user's own `file:line`, if a line of a stack is theirs. */
export const originOf = (frame: string, origins: Origins = {}): string | undefined =>
  origins[Number(FRAME.exec(frame)?.[3])];

/** The patch's frames, and the kernel's functions, whose names are in snake_case. */
function framesOf(stack: string, origins: Origins): string[] {
  const frames = stack.split('\n').flatMap((frame) => {
    const [, name = '', other = ''] = FRAME.exec(frame) ?? [];
    const [fn, origin] = [name || other, originOf(frame, origins)];
    if (origin) return `${/^\w+$/.test(fn) ? `${fn} ` : ''}(${origin})`;
    return /^_*[a-z]\w*_\w+$/.test(fn) ? fn : [];
  });
  // A wrapper and what it wraps have one name.
  return frames.filter((frame, index) => frame !== frames[index - 1]?.split(' ')[0]).slice(0, MOST_FRAMES);
}

export function troubleOf(error: unknown, origins?: Origins): Trouble {
  const { message = String(error), stack = '' } = (error instanceof Object ? error : {}) as Partial<Error>;
  const origin = stack
    .split('\n')
    .map((frame) => originOf(frame, origins))
    .find(Boolean);
  const text = forWorkbench(message).replace(
    '; load it with --patch',
    '; this page was made without patches',
  );
  return { message: origin ? `${origin}: ${text}` : text, stack: framesOf(stack, origins) };
}

/** An error reaches the page with a Trouble's message, and with its frames as the stack. */
export function withPlainErrors(answers: object, bench: Bench): object {
  const questions = Object.entries(answers) as [string, (...args: unknown[]) => unknown][];
  const fail = (error: unknown): never => {
    const { message, stack } = troubleOf(error, bench.embedded.origins);
    throw Object.assign(new Error(message), { stack: stack.join('\n') });
  };
  const guarded = questions.map(([name, answer]) => [
    name,
    (...args: unknown[]): unknown => {
      try {
        const result = answer.apply(answers, args);
        return result instanceof Promise ? result.catch(fail) : result;
      } catch (error) {
        return fail(error);
      }
    },
  ]);
  return Object.fromEntries(guarded) as object;
}
