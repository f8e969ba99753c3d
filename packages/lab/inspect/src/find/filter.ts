// The workbench's filter. Its words are those of the command line's filters: `tcp_v4_rcv -tcp_ack host:client depth:3`.

import { InputError, quote, unknownName } from '@lab/input';
import type { TraceFilter } from '@lab/trace';

const LISTS = ['subtree', 'only', 'never'];
const NAMES = ['host', 'context', 'task'];
const NUMBERS = ['depth', 'skb', 'sock'];
/** In characters. A link can hold a filter of any length. */
const LONGEST = 2000;

/** `everything` is asked for by `show:all`. */
export function parseFilter(text: string): { filter: TraceFilter; everything: boolean } {
  if (text.length > LONGEST)
    throw new InputError(`expected a filter of at most ${LONGEST} characters, got ${text.length}`);
  const filter: Record<string, string[] | string | number> = {};
  let everything = false;
  for (const word of text.split(/[\s,]+/).filter(Boolean)) {
    const [, prefix = '', value] = /^(-|\w+:)?(.*)$/.exec(word) as string[];
    const name = prefix === '' ? 'subtree' : prefix === '-' ? 'never' : prefix.slice(0, -1);
    if (value === '') throw new InputError(`expected something after ${quote(prefix)}`);
    if (LISTS.includes(name)) filter[name] = [...((filter[name] as string[] | undefined) ?? []), value];
    else if (NAMES.includes(name)) filter[name] = value;
    else if (NUMBERS.includes(name) && /^[1-9]\d{0,8}$/.test(value)) filter[name] = Number(value);
    else if (NUMBERS.includes(name))
      throw new InputError(`${name}: expected a whole number above 0, got ${quote(value)}`);
    else if (name !== 'show')
      throw new InputError(unknownName('filter', name, [...LISTS, ...NAMES, ...NUMBERS, 'show']));
    else if (value === 'all') everything = true;
    else throw new InputError(`show: expected all, got ${quote(value)}`);
  }
  return { filter, everything };
}
