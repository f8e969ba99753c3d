// A patch's `prev`: the symbol table as it was before that patch. A copy of the whole table for each would be slow to
// make, so it holds the entries that the patch changes, and looks any other up when that is first asked for.

import type { Symbols } from './layout.ts';

const LOOK_UP = Symbol('look up');

export const keep = (prev: object, name: string, value: unknown): unknown =>
  Object.defineProperty(prev, name, { value, enumerable: true }) && value;

const LAZY = new Proxy(
  {},
  {
    get: (_, name, prev: { [LOOK_UP](name: string): unknown }): unknown =>
      typeof name === 'string' ? keep(prev, name, prev[LOOK_UP](name)) : undefined,
  },
);

export const previous = (lookUp: (name: string) => unknown): Symbols =>
  Object.create(LAZY, { [LOOK_UP]: { value: lookUp } }) as Symbols;
