// Finds the events that a name stands for, and says why if there is none. name.ts has the grammar.

import { closest, counted, InputError, quote, unknownName } from '@lab/input';
import { nameMatcher, NO_PARENT, type Recorder, type Trace, type TraceEvent } from '@lab/trace';
import { type Field, fieldsOf, kindOf, KINDS } from './fields.ts';
import { type EventName, KEYWORDS, ordinal, parseEventName, type Term } from './name.ts';

export interface Search {
  /** In order of time. */
  ids: Int32Array;
  /** If there are none, the part of the name that the last candidates did not fit. */
  why: string;
}

/** Whether a text has these words, whole and in any case. `*` stands for any characters. */
function wordMatcher(words: string): (text: string) => boolean {
  const spaced = (text: string): string => ` ${text.toLowerCase().replace(/[\s:,]+/g, ' ')} `;
  const matches = nameMatcher([`*${spaced(words)}*`]);
  const known = new Map([['', false]]);
  return (text) => {
    if (!known.has(text)) known.set(text, matches(spaced(text)));
    return known.get(text) as boolean;
  };
}

function fieldsFor({ type }: EventName, { field }: Term): Field[] {
  const fields = fieldsOf(type);
  return field ? [fields[field]] : Object.values(fields).filter(({ byNameOnly }) => !byNameOnly);
}

/** The words that some events have in some fields. */
function wordsIn(recorder: Recorder, ids: Int32Array, fields: Field[]): string[] {
  const texts = new Set<string>();
  for (const field of fields) for (const id of ids) texts.add(field.read(recorder, id));
  return [...new Set([...texts].flatMap((text) => text.match(/[\w+-]+/g) ?? []))];
}

/** Throws if a word can fit no event of any run. Free text, such as a reason, cannot be checked. */
function checkTerm(trace: Trace, name: EventName, term: Term, ofType: Int32Array): void {
  const { field, value } = term;
  if (field === 'host' || field === 'task') {
    if (!value.includes('*')) trace.withIds(new Int32Array(0)).filter({ [field]: value });
    return;
  }
  const fields = fieldsFor(name, term);
  const fits = wordMatcher(value);
  if (fields.some(({ values }) => values?.some(fits))) return;
  if (ofType.some((id) => fields.some((one) => fits(one.read(trace.recorder, id))))) return;
  const place = (['host', 'context'] as const).find((key) =>
    trace.recorder.places.some((one) => one[key] === value),
  );
  if (!field && place) throw new InputError(`${quote(value)} is a ${place}; write ${place}:${value}`);
  if (fields.some(({ values }) => !values)) return;
  const known = [...new Set(fields.flatMap(({ values = [] }) => values))];
  const keyword = field || closest(value, known) ? undefined : closest(value, KEYWORDS);
  const problem = unknownName(field ? 'value' : 'word', value, keyword ? [keyword] : known);
  throw new InputError(`${field || kindOf(name.type)}: ${problem}`);
}

/** A first word that is no kind of event is taken for a function, and may have been meant for either. */
function callsNamed(trace: Trace, { path, text }: EventName): Int32Array {
  try {
    return trace.callIds(path);
  } catch (error) {
    if (!text.startsWith(path) || !/^\w+$/.test(path)) throw error;
    const owner = kindWith(trace, path);
    if (owner) throw new InputError(`${quote(path)} is no function; did you mean "${owner} ${path}"?`);
    const kind = !path.includes('_') && closest(path, KINDS.keys());
    throw kind ? new InputError(unknownName('kind of event', path, [kind])) : error;
  }
}

/** The first kind of event that can have a word, such as `enqueue` for `backlog`. */
function kindWith({ recorder, ids }: Trace, word: string): string | undefined {
  const fits = wordMatcher(word);
  for (const [kind, type] of KINDS)
    if (Object.values(fieldsOf(type)).some(({ values }) => values?.some(fits))) return kind;
  const id = ids.find((one) => recorder.typeOf(one) !== 'call' && fits(recorder.nameOf(one)));
  return id === undefined ? undefined : kindOf(recorder.typeOf(id));
}

/** Marks each event that lies inside one of some calls, at any depth. */
function within(recorder: Recorder, calls: Int32Array): Uint8Array {
  const [isCall, marks] = [new Uint8Array(recorder.length), new Uint8Array(recorder.length)];
  for (const id of calls) isCall[id] = 1;
  for (let id = calls[0] ?? Infinity; id < marks.length; id++) {
    const parent = recorder.parentOf(id);
    if (parent !== NO_PARENT) marks[id] = isCall[parent] | marks[parent];
  }
  return marks;
}

/** Marks each call that one of some events lies inside. */
export function around(recorder: Recorder, events: Int32Array): Uint8Array {
  const marks = new Uint8Array(recorder.length);
  for (const id of events)
    for (let up = recorder.parentOf(id); up !== NO_PARENT && !marks[up]; up = recorder.parentOf(up))
      marks[up] = 1;
  return marks;
}

const written = ({ field, value, negated }: Term): string =>
  `${negated ? '-' : ''}${field && `${field}:`}${value}`;

/** Every part of the name is checked, even after one has left no candidates. */
export function search(trace: Trace, name: EventName): Search {
  const { recorder } = trace;
  const { type, path, terms, inside, other, nth } = name;
  const ofType = path ? callsNamed(trace, name) : trace.ids.filter((id) => recorder.typeOf(id) === type);
  let ids = ofType;
  let said = path || kindOf(type);
  let why = ids.length > 0 ? '' : path ? `${path} never runs` : `there is no ${said} at all`;
  const keep = (
    part: string,
    fits: (id: number, index: number) => boolean,
    hint = (): string => '',
  ): void => {
    const count = ids.length;
    ids = ids.filter(fits);
    if (count > 0 && ids.length === 0)
      why = `${quote(said)} happens ${counted(count, 'time')}, but never with ${quote(part)}${hint()}`;
    said += ` ${part}`;
  };

  for (const term of terms) {
    checkTerm(trace, name, term, ofType);
    const [fields, fits] = [fieldsFor(name, term), wordMatcher(term.value)];
    const hint = (): string => {
      const known = [...wordsIn(recorder, ofType, fields), ...fields.flatMap(({ values = [] }) => values)];
      const guess = !known.some(fits) && closest(term.value, known);
      return guess ? `; did you mean "${guess}"?` : '';
    };
    keep(
      written(term),
      (id) => fields.some((field) => fits(field.read(recorder, id))) !== term.negated,
      hint,
    );
  }
  for (const outer of inside) {
    const marks = within(recorder, trace.callIds(outer));
    keep(`in ${outer}`, (id) => marks[id] === 1);
  }
  if (other) {
    const { relation } = other;
    if (relation === 'with' && type !== 'call')
      throw new InputError(`only a call has events inside it, so "with" cannot follow ${kindOf(type)}`);
    const found = search(trace, other.name);
    const marks = relation === 'with' ? around(recorder, found.ids) : null;
    const [first] = found.ids;
    if (found.why) why ||= found.why;
    if (found.why) ids = found.ids;
    const part = `${relation} ${other.name.text}`;
    keep(part, (id) => (marks ? marks[id] === 1 : relation === 'after' ? id > first : id < first));
  }
  if (nth === undefined || why) return { ids, why };
  if (nth > ids.length)
    why = `${quote(name.text)} happens ${counted(ids.length, 'time')}, so there is no ${ordinal(nth)}`;
  return { ids: nth < 0 ? ids.slice(-1) : ids.slice(nth - 1, nth), why };
}

/** All events that a name such as `enqueue meta backlog host:client` stands for, in order. */
export function findEvents(trace: Trace, name: string): TraceEvent[] {
  return trace.materialise(search(trace, parseEventName(name)).ids);
}

/** The first event that a name stands for. If there is none, it throws an error that says why. */
export function findEvent(trace: Trace, name: string): TraceEvent {
  const { ids, why } = search(trace, parseEventName(name));
  if (why) throw new InputError(`found no such event: ${why}`);
  return trace.materialise(ids.slice(0, 1))[0];
}
