// Function pointers: shared tables of them, and single ones in a socket.

import { cpu } from '../core/cpu.ts';
import { sock_owned_by_me } from '../sock/lock.ts';
import type { Sock } from '../sock/sock.ts';
import { indirect } from './tracer.ts';

const tableNames = new WeakMap<object, string>();

/** A table that waits for the linker. It can name functions, and tables that are defined before it. */
export class TableSpec {
  constructor(
    readonly pointer: string,
    private readonly make: () => object,
  ) {}

  build(name: string): object {
    const members = Object.entries(this.make()).map(
      ([member, value]: [string, unknown]): [string, unknown] => {
        if (value instanceof TableSpec)
          throw new Error(`${name}.${member} names a table that is defined after it`);
        return [member, typeof value === 'function' ? indirect(`${this.pointer}->${member}`, value) : value];
      },
    );
    const built = Object.freeze(Object.fromEntries(members));
    tableNames.set(built, name);
    return built;
  }
}

/** Defines a table of operations. `pointer` is the name under which callers reach it, such as `sk_prot`. */
export const table = <T extends object>(pointer: string, make: () => T): T =>
  new TableSpec(pointer, make) as T;

/** The symbol of a linked function or table. */
export const symbolOf = (value: object): string | undefined =>
  typeof value === 'function' ? value.name : tableNames.get(value);

/** Points some of a socket's pointers at other functions or tables. The socket's lock must be held. */
export function assignPointers<S extends Sock>(sk: S, pointers: Partial<S>): void {
  sock_owned_by_me(sk);
  for (const [name, target] of Object.entries(pointers) as [
    keyof S & string,
    S[keyof S & string] & object,
  ][]) {
    sk[name] = indirect(name, target);
    cpu.recorder?.record('pointer', name, symbolOf(target), sk);
  }
}
