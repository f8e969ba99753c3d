// What follows from a function's name. A trace repeats a few thousand names, so each is worked out once.

import type { Context } from '../recorder.ts';
import { detached } from './bounds.ts';
import { contextOfFunction, IRQ_ENTER, IRQ_EXIT } from './contexts.ts';
import { sourceName } from './ftrace-line.ts';

/** More than a kernel has functions. Past so many, they are worked out again. */
const MOST_REMEMBERED = 100_000;
/** The kernel allows no longer name. */
const LONGEST_SYMBOL = 512;

export interface KernelSymbol {
  /** As the kernel prints it, and as the source has it. */
  text: string;
  name: string;
  context: Context | undefined;
  /** The compiler has split a function in two, and this is the second part. */
  isPart: boolean;
  entersIrq: boolean;
  exitsIrq: boolean;
}

export class Symbols {
  private readonly known = new Map<string, KernelSymbol>();

  of(printed: string): KernelSymbol {
    let symbol = this.known.get(printed);
    if (symbol) return symbol;
    if (this.known.size >= MOST_REMEMBERED) this.known.clear();
    const text = detached(printed);
    const name = sourceName(text);
    symbol = {
      text,
      name,
      context: name.length > LONGEST_SYMBOL ? undefined : contextOfFunction(name),
      isPart: /\.(part|cold)\b/.test(text),
      entersIrq: IRQ_ENTER.test(name),
      exitsIrq: IRQ_EXIT.test(name),
    };
    if (text.length <= LONGEST_SYMBOL) this.known.set(text, symbol);
    return symbol;
  }
}
