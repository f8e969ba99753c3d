// Words for what went wrong in a student's code.

import { InputError } from '@lab/input';

export const notAPatch = (): InputError =>
  new InputError('patch.ts: expected `export default definePatch({ name: ... })`');

/**
 * An error's message, behind the student's innermost line if it passed through one. Our frames are left out.
 * `placeOf` gives `file:line` for a line of the stack that is the student's.
 */
export function explainError(error: unknown, placeOf: (frame: string) => string | undefined): string {
  const { name = '', message = String(error), stack = '' } = error instanceof Error ? error : {};
  // V8 begins a frame with "at", and the other engines put "@" after its function.
  const frames = stack.split('\n').filter((line) => /^\s+at |^\S*@/.test(line));
  const isFault = /^(Type|Range|Reference)Error$/.test(name);
  const text = isFault ? `${name}: ${message}` : message;
  const place = frames.map(placeOf).find(Boolean);
  if (place) return `${place}: ${text}`;
  const kernelFunction = frames
    .map((frame) => /(?:at (?:\w+\.)?|^)(\w+_\w+)[ @]/.exec(frame)?.[1])
    .find(Boolean);
  return isFault && kernelFunction ? `with your patch, ${kernelFunction} failed: ${text}` : text;
}
