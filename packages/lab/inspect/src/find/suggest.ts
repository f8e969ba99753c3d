// Completes a name that is being typed, with what some runs really have.

import { Column, type Recorder, type Trace } from '@lab/trace';
import { fieldsOf, kindOf, KINDS } from './fields.ts';
import { KEYWORDS, ordinalIn, wordsOf } from './name.ts';

export interface Suggestion {
  /** The whole name, with its end completed. */
  text: string;
  /** The indexes of the traces that have what it ends with. */
  traces: number[];
}

const MOST = 40;
const ORDER = [...KINDS.keys()];

/** A value as one word of a name. */
const asWord = (value: string): string =>
  /[\s:"]|^-/.test(value) || KEYWORDS.includes(value) ? `"${value.replaceAll('"', '')}"` : value;

/** Names that fit an event: its kind alone, and with the words of its fields, both with its role and without. */
function namesFor(recorder: Recorder, id: number): string[] {
  const type = recorder.typeOf(id);
  if (type === 'call') return [recorder.nameOf(id)];
  const kind = kindOf(type);
  const values = Object.values(fieldsOf(type))
    .flatMap((field) => (field.byNameOnly ? [] : field.read(recorder, id)))
    .filter(Boolean);
  const roleless = values.filter((value) => value !== recorder.roleOf(id));
  if (type !== 'packet') return [[], roleless, values].map((some) => [kind, ...some.map(asWord)].join(' '));
  const [direction, labels = ''] = values;
  return [kind, ...labels.split(' ').map((label) => `${kind} ${direction} ${asWord(label)}`)];
}

/** A long trace has few different events, so each is put into words once. */
function namesIn({ recorder, ids }: Trace): Set<string> {
  const names = new Set<string>();
  const seen: Set<number>[] = [];
  for (const id of ids) {
    const type = recorder.typeOf(id);
    const taken = type === 'branch' ? recorder.word(id, Column.value) : 0;
    const kind = recorder.word(id, Column.kind) * 2 + taken;
    const key = type === 'call' ? 0 : kind * recorder.strings.length + recorder.word(id, Column.detail);
    const alike = (seen[recorder.word(id, Column.name)] ??= new Set());
    if (alike.has(key)) continue;
    alike.add(key);
    for (const name of namesFor(recorder, id)) names.add(name);
  }
  return names;
}

const placesIn = ({ recorder }: Trace): string[] =>
  recorder.places.flatMap((place) =>
    (['host', 'context', 'task'] as const).flatMap((key) =>
      place[key] ? `${key}:${asWord(place[key])}` : [],
    ),
  );

const isCall = (name: string): boolean => !KINDS.has(name.split(' ')[0]);

export class Suggester {
  /** For each trace: names of its events, and the words that say where one happened. */
  private readonly names: Set<string>[];
  private readonly places: Set<string>[];

  constructor(traces: readonly Trace[]) {
    this.names = traces.map(namesIn);
    this.places = traces.map((trace) => new Set(placesIn(trace)));
  }

  /** The likeliest first. The words that were typed may be anywhere in a name: `backlog` gives `enqueue meta backlog`. */
  suggest(text: string): Suggestion[] {
    const words = wordsOf(text.replace(/\s*(>+)\s*/g, ' $1 '));
    const isWordOpen = /[^\s>]$/.test(text);
    const done = isWordOpen ? words.slice(0, -1) : words;
    // Only the last event or function of the name is completed.
    const start =
      done.findLastIndex((word) => KEYWORDS.includes(word) || /^(>+|call)$/.test(word) || ordinalIn(word)) +
      1;
    const wantsCall = /^(in|>+|call)$/.test(words[start - 1] ?? '');
    const typed = words.slice(start).map((word) => word.toLowerCase().replace(/["*]/g, ''));

    const fits = (name: string): boolean =>
      wantsCall || typed.length > 0
        ? (!wantsCall || isCall(name)) && typed.every((word) => name.toLowerCase().includes(word))
        : KINDS.has(name);
    const rank = (name: string): number[] => [
      Number(!name.toLowerCase().startsWith(typed[0])),
      isCall(name) ? ORDER.length : ORDER.indexOf(name.split(' ')[0]),
      wordsOf(name).length,
    ];
    const names = among(this.names, words.slice(0, start), fits, rank);
    const begun = isWordOpen ? (words.at(-1) as string) : '';
    const places = done.length > start ? among(this.places, done, (word) => word.startsWith(begun)) : [];
    return [...names, ...places].filter((one) => one.text !== words.join(' ')).slice(0, MOST);
  }
}

/** A name also fits events that have more words: `sleep data` is a part of `sleep "data on a subflow"`. */
function covers(names: Set<string>, name: string): boolean {
  const piecesOf = (text: string): string[] => text.split(/[\s":,]+/).filter(Boolean);
  const [kind, ...words] = piecesOf(name);
  const hasAll = (other: string): boolean => words.every((word) => piecesOf(other).includes(word));
  return names.has(name) || [...names].some((other) => other.startsWith(`${kind} `) && hasAll(other));
}

function among(
  known: Set<string>[],
  before: string[],
  fits: (ending: string) => boolean,
  rank = (ending: string): number[] => [Number(!ending.startsWith('host:'))],
): Suggestion[] {
  return [...new Set(known.flatMap((endings) => [...endings]))]
    .filter(fits)
    .sort()
    .map((ending) => ({ ending, parts: rank(ending) }))
    .sort((a, b) => a.parts.reduce((first, part, index) => first || part - b.parts[index], 0))
    .slice(0, MOST)
    .map(({ ending }) => ({
      text: [...before, ending].join(' '),
      traces: known.flatMap((endings, index) => (covers(endings, ending) ? index : [])),
    }));
}
