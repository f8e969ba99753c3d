// Zod, with messages that say what was expected and what was probably meant.

import * as z from 'zod';
import { InputError, quote, unknownName } from './errors.ts';

/** Zod would compile a parser for each map, which takes longer than it saves on a scenario. */
const PARSING = { error: explain, jitless: true };

export type Path = readonly PropertyKey[];

/** Bad input at a place in a scenario or an options object. A parser can turn the place into a line. */
export class PlacedError extends InputError {
  constructor(
    readonly path: Path,
    readonly problem: string,
  ) {
    const keys = path.map((key) =>
      typeof key === 'number'
        ? `[${key}]`
        : `.${/^[\p{L}\p{N}_-]+$/u.test(String(key)) ? String(key) : quote(key)}`,
    );
    super(path.length > 0 ? `${keys.join('').replace(/^\./, '')}: ${problem}` : problem);
  }
}

export function checkReference(what: string, name: string, known: object, path: Path): void {
  if (!Object.hasOwn(known, name)) throw new PlacedError(path, unknownName(what, name, Object.keys(known)));
}

/** Any value as text. `String` would throw for a map that has a key named toString. */
export function wordOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(wordOf).join();
  return typeof value === 'object' ? quote(value) : String(value);
}

/** A map with these keys and no others. */
export function map<Shape extends z.core.$ZodLooseShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys' ? unknownName('key', issue.keys[0], Object.keys(shape)) : undefined,
  });
}

/** One of some words, in any case. */
export function oneOf<const Word extends string>(
  what: string,
  words: readonly Word[],
): z.ZodType<Word, Word> {
  return z.custom<Word>().transform((value, context) => {
    const typed = wordOf(value).trim().toLowerCase();
    const word = words.find((candidate) => candidate.toLowerCase() === typed);
    if (word === undefined)
      context.addIssue({ code: 'custom', message: unknownName(what, wordOf(value), words) });
    return word ?? z.NEVER;
  });
}

/** Text that a function does not throw an InputError for. */
export function checkedBy(check: (text: string) => unknown): z.ZodType<string, string> {
  return z.string().superRefine((text, context) => {
    try {
      check(text);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      context.addIssue({ code: 'custom', message: error.message });
    }
  });
}

/** Picks a schema by the look of the value, which gives a plainer message than a union's. */
export function orNested<Output, Input>(
  pick: (value: unknown) => z.ZodType<Output>,
): z.ZodType<Output, Input> {
  return z.custom<Input>().transform((value, context) => {
    const result = pick(value).safeParse(value, PARSING);
    for (const issue of result.error?.issues ?? []) context.addIssue({ ...issue });
    return result.data ?? z.NEVER;
  });
}

/** A schema that is made on first use, since few runs need it and it would slow every command's start. */
export function deferred<Schema extends z.ZodType>(
  make: () => Schema,
): z.ZodType<z.output<Schema>, z.input<Schema>> & { unwrap(): Schema } {
  let schema: Schema | undefined;
  const unwrap = (): Schema => (schema ??= make());
  return Object.assign(
    orNested<z.output<Schema>, z.input<Schema>>(unwrap as () => z.ZodType<z.output<Schema>>),
    { unwrap },
  );
}

/** Stops at the first bad item. Zod would go on, and look for the word that was meant by each of a million. */
function readItems<Key extends PropertyKey, Output>(
  items: Iterable<[Key, unknown]>,
  schema: z.ZodType<Output>,
  context: z.core.$RefinementCtx,
): [Key, Output][] {
  const read: [Key, Output][] = [];
  for (const [key, item] of items) {
    const result = schema.safeParse(item, PARSING);
    if (!result.success) {
      for (const issue of result.error.issues) context.addIssue({ ...issue, path: [key, ...issue.path] });
      break;
    }
    read.push([key, result.data]);
  }
  return read;
}

/** A list of any length. */
export function list<Output, Input>(item: z.ZodType<Output, Input>): z.ZodType<Output[], Input[]> {
  return z.custom<Input[]>().transform((value, context) => {
    if (Array.isArray(value)) return readItems(value.entries(), item, context).map(([, read]) => read);
    context.addIssue({ code: 'invalid_type', expected: 'array', input: value });
    return z.NEVER;
  });
}

/** A map whose keys are the user's names. */
export function named<Output, Input>(
  item: z.ZodType<Output, Input>,
): z.ZodType<Record<string, Output>, Record<string, Input>> {
  return z.custom<Record<string, Input>>().transform((value, context) => {
    if (Object.prototype.toString.call(value) === '[object Object]')
      return Object.fromEntries(readItems(Object.entries(value), item, context));
    context.addIssue({ code: 'invalid_type', expected: 'record', input: value });
    return z.NEVER;
  });
}

const KINDS: Record<string, string> = {
  object: 'a map',
  record: 'a map',
  array: 'a list',
  tuple: 'a list',
  string: 'text',
};

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== 'invalid_type') return undefined;
  return `expected ${KINDS[issue.expected] ?? issue.expected}, got ${issue.input === null ? 'nothing' : quote(issue.input)}`;
}

const valueAt = (value: unknown, path: Path): unknown =>
  path.reduce<unknown>((inner, key) => (inner as Record<PropertyKey, unknown> | undefined)?.[key], value);

/** Throws the first problem. A misspelt key comes before the missing one that it was meant for. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  at: Path = [],
): z.output<Schema> {
  const result = schema.safeParse(value, PARSING);
  if (result.success) return result.data;
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  if (issue.code === 'unrecognized_keys')
    throw new PlacedError([...at, ...issue.path, issue.keys[0]], issue.message);
  const missing = issue.path.length > 0 && valueAt(value, issue.path) === undefined;
  throw new PlacedError([...at, ...issue.path], missing ? 'this key is required' : issue.message);
}
