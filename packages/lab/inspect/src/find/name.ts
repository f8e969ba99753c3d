// Reads the name of an event, such as `2nd enqueue meta backlog host:client in tcp_v4_rcv after fallback`.
//
//   name     = [ordinal] (kind | ["call"] path) {term | "in" path} [("after" | "before" | "with") name]
//   term     = ["-"] [field ":"] (word | '"' words '"')

import { InputError, quote, unknownName } from '@lab/input';
import type { EventType } from '@lab/trace';
import { fieldsOf, kindOf, KINDS } from './fields.ts';

export interface Term {
  /** Empty for a word that may be in any field. */
  field: string;
  value: string;
  negated: boolean;
}

const RELATIONS = ['after', 'before', 'with'] as const;

export interface EventName {
  /** As it was written, without its ordinal. */
  text: string;
  /** From 1, or -1 for the last. Without it, the name stands for all events that fit. */
  nth?: number;
  type: EventType;
  /** Of a call. Empty for any call, and for other events. */
  path: string;
  terms: Term[];
  inside: string[];
  other?: { relation: (typeof RELATIONS)[number]; name: EventName };
}

export const KEYWORDS: readonly string[] = ['in', ...RELATIONS];

/** In characters. A link can hold a name of any length. */
const LONGEST = 500;
const ORDINALS = new Map([
  ['first', 1],
  ['second', 2],
  ['third', 3],
  ['last', -1],
]);

/** Such as `2nd`. */
export const ordinal = (n: number): string =>
  `${n}${(Math.floor(n / 10) % 10 !== 1 && ['', 'st', 'nd', 'rd'][n % 10]) || 'th'}`;

export const ordinalIn = (word: string): number | undefined =>
  ORDINALS.get(word) ?? (/^[1-9]\d{0,8}(st|nd|rd|th)$/.test(word) ? parseInt(word) : undefined);

/** Spaces between quotes do not end a word. */
export const wordsOf = (text: string): string[] => text.match(/(?:"[^"]*"?|[^\s"])+/g) ?? [];

const hasField = (word: string): boolean => /^-?\w+:/.test(word);

/** A path goes on for as long as an arrow, an equals sign or an open bracket joins its words. */
function takePath(words: string[], after: string): string {
  if (words.length === 0 || hasField(words[0]) || KEYWORDS.includes(words[0]))
    throw new InputError(`expected a function after ${quote(after)}`);
  let path = words.shift() as string;
  while (words.length > 0 && (/[>=→]$|\([^)]*$/.test(path) || /^[>=→(]/.test(words[0])))
    path += ` ${words.shift()}`;
  return path;
}

function termOf(word: string, type: EventType): Term {
  const [, minus, field = '', rest] = /^(-?)(?:(\w+):)?([^]*)$/.exec(word) as string[];
  const value = rest.replaceAll('"', '').trim();
  const known = Object.keys(fieldsOf(type));
  if (field === 'sock' || field === 'skb')
    throw new InputError(`${field}: an event is not named by a number; say what it is, as in role:meta`);
  if (field && !known.includes(field))
    throw new InputError(`${kindOf(type)}: ${unknownName('field', field, known)}`);
  if (value === '') throw new InputError(`expected something after ${quote(word)}`);
  return { field, value, negated: minus !== '' };
}

function nameFrom(words: string[], after: string): EventName {
  const nth = ordinalIn(words[0] ?? '');
  if (nth !== undefined) after = words.shift() as string;
  const [first = ''] = words;
  if (/^\d/.test(first))
    throw new InputError(`expected first, 2nd, 3rd and so on, or last, got ${quote(first)}`);
  if (first === '' || hasField(first) || KEYWORDS.includes(first))
    throw new InputError(
      `expected a function or a kind of event, such as enqueue, ${after ? `after ${quote(after)}` : 'at the start'}`,
    );

  const type = KINDS.get(first);
  const name: EventName = {
    text: words.join(' '),
    nth,
    type: type ?? 'call',
    path: '',
    terms: [],
    inside: [],
  };
  if (type) words.shift();
  // The trees write a packet's direction as `in` or `out`, but here `in` comes before a function.
  if (type === 'packet' && (words[0] === 'out' || (words[0] === 'in' && !/[_*]/.test(words[1] ?? ''))))
    throw new InputError(
      `packet: write ${words[0] === 'in' ? 'received' : 'sent'} in place of "${words[0]}"`,
    );
  if (name.type === 'call' && words.length > 0 && !hasField(words[0]) && !KEYWORDS.includes(words[0]))
    name.path = takePath(words, first);
  for (let word; (word = words.shift());) {
    const relation = RELATIONS.find((one) => one === word);
    if (relation) name.other = { relation, name: nameFrom(words, word) };
    else if (word === 'in') name.inside.push(takePath(words, word));
    else name.terms.push(termOf(word, name.type));
  }
  return name;
}

export function parseEventName(text: string): EventName {
  if (typeof text !== 'string') throw new InputError(`expected the name of an event, got ${quote(text)}`);
  if (text.length > LONGEST)
    throw new InputError(`expected an event's name of at most ${LONGEST} characters, got ${text.length}`);
  if (text.split('"').length % 2 === 0)
    throw new InputError(`a quotation mark is not closed in ${quote(text)}`);
  return nameFrom(wordsOf(text), '');
}
