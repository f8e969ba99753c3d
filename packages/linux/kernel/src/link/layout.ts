// V8 is fast where a line of code meets objects of one shape, and every stage runs the same lines. So the symbol tables
// and structures of all stages have the same keys in the same order. What a stage lacks is `undefined` there.

import type { Kernel } from '../kernel.ts';
import type { Design } from './design.ts';

export type Symbols = Record<string, unknown>;

const blank = (names: readonly string[]): Symbols =>
  Object.fromEntries(names.map((name) => [name, undefined]));

const symbolsOf = (designs: readonly Design[]): string[] =>
  designs.flatMap((design) => design.adds ?? []).flatMap((unit) => Object.keys(unit({} as Kernel)));

/** The key under which a table keeps the symbols that its layout has no room for. */
const OVERFLOW = Symbol('overflow');

type Table = Symbols & { [OVERFLOW]: Map<string, unknown> };

/** The keys that some designs add, whether or not they can be linked together. */
export class Layout {
  private readonly symbols: ReadonlySet<string>;
  /** A prototype gives its heirs a line of shapes of their own. On a shared line, V8 makes long ones hash tables. */
  private readonly line = {};
  /** A table that has its keys moves to this prototype. On the line, each key's first change would revise all of it. */
  private readonly prototype = {};
  /** One table stays on the line. Or V8 would collect its shapes, and the next table would get new ones. */
  private keeper?: Symbols;

  constructor(private readonly designs: readonly Design[]) {
    this.symbols = new Set([...symbolsOf(designs), 'image', 'addressOf']);
  }

  /** A symbol table: empty, or a copy of another. Filling it by assignment would make it a hash table too. */
  table(from?: Symbols): Symbols {
    this.keeper ??= this.onLine();
    return Object.setPrototypeOf(this.onLine(from), this.prototype) as Symbols;
  }

  private onLine(from?: Symbols): Symbols {
    const table = Object.create(this.line) as Symbols;
    for (const name of this.symbols)
      Object.defineProperty(table, name, { value: from?.[name], writable: true, enumerable: true });
    return Object.defineProperty(table, OVERFLOW, {
      value: new Map((from as Table | undefined)?.[OVERFLOW]),
    });
  }

  /** Lets the tables hold a symbol of a user's patch without changing their shape. */
  admit(name: string): void {
    if (this.symbols.has(name) || Object.hasOwn(this.prototype, name)) return;
    Object.defineProperty(this.prototype, name, {
      get(this: Table): unknown {
        return this[OVERFLOW].get(name);
      },
      set(this: Table, value: unknown): void {
        this[OVERFLOW].set(name, value);
      },
    });
  }

  fields(struct: string): Symbols {
    return blank(this.designs.flatMap((design) => Object.keys(design.fields?.[struct]?.() ?? {})));
  }

  controlBlock(): Symbols {
    return blank(this.designs.flatMap((design) => Object.keys(design.controlBlock?.fields ?? {})));
  }
}
