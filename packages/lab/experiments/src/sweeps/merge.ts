// How the files of a sweep's shards become one again. They are read row by row, since one can be too long for a string.

import { decodePieces, InputError, quote } from '@lab/input';
import { JSONParser, TokenType } from '@streamparser/json';
import * as z from 'zod';
import { type Results, resultsOf, type Sweep, SWEEP_FORMAT, SWEEP_VERSION } from './results.ts';
import { Rows } from './rows.ts';
import { countRuns, MOST_RUNS } from './sweep.ts';

/** No sweep writes more. An item is a row, a summary, a seed or the like. */
const MOST = { items: 4 * MOST_RUNS, charactersInItem: 32_000_000, depth: 8 };

const headSchema = z.object({
  scenario: z.string(),
  fingerprint: z.string(),
  stages: z.array(z.string()).min(1),
  set: z.record(z.string(), z.array(z.string()).min(1)),
  seeds: z.array(z.number()).min(1),
});

const rowSchema = z.object({
  run: z.int().min(1),
  stage: z.string(),
  set: z.record(z.string(), z.string()),
  seed: z.number(),
  ok: z.boolean(),
  error: z.string().nullable(),
  values: z.record(z.string(), z.union([z.number(), z.string(), z.boolean(), z.null()])),
});

const HEAD_KEYS = ['format', 'version', ...Object.keys(headSchema.shape)];

/** Hands over each row, and returns the other keys but for the summary. Null if the text is not whole JSON. */
function parse(texts: Iterable<string>, file: string, take: (row: unknown) => void): object | null {
  const head: Record<string, unknown> = {};
  const parser = new JSONParser({
    paths: [...HEAD_KEYS, 'rows.*'].map((key) => `$.${key}`),
    keepStack: false,
  });
  let [depth, items, characters] = [0, 0, 0];
  const tooMuch = (what: string): never => {
    throw new InputError(`${file}: it has ${what}, which is more than any sweep writes`);
  };
  parser.onToken = ({ token }): void => {
    if (token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET) depth++;
    if (token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET) depth--;
    if (depth > MOST.depth) tooMuch(`over ${MOST.depth} levels of nesting`);
    if (token !== TokenType.COMMA || depth > 2) return;
    if (++items > MOST.items) tooMuch(`over ${MOST.items} items`);
    characters = 0;
  };
  parser.onValue = ({ key, value, stack }): void => {
    if (stack.length > 1) take(value);
    else head[String(key)] = value;
  };
  try {
    for (const text of texts) {
      parser.write(text);
      characters += text.length;
      if (characters > MOST.charactersInItem) tooMuch(`an item of over ${MOST.charactersInItem / 1e6} MB`);
    }
    if (!parser.isEnded) parser.end();
  } catch (error) {
    if (error instanceof InputError) throw error;
    return null;
  }
  return head;
}

/** Adds a file's rows, and returns what sweep they are of. */
function readSweep(file: string, pieces: Iterable<Uint8Array>, rows: Rows): Sweep {
  let count = 0;
  let damaged: PropertyKey[] | undefined;
  const head: { format?: unknown; version?: unknown } | null = parse(decodePieces(pieces), file, (row) => {
    const { data, error } = rowSchema.safeParse(row);
    if (data) rows.add(data);
    else damaged ??= ['rows', count, ...error.issues[0].path];
    count++;
  });
  if (head?.format !== SWEEP_FORMAT)
    throw new InputError(`${file}: expected the whole JSON of a sweep, as --out FILE.json writes it`);
  if (head.version !== SWEEP_VERSION)
    throw new InputError(
      `${file}: this release reads version ${SWEEP_VERSION}, and this is ${quote(head.version)}`,
    );
  const { data, error } = headSchema.safeParse(head);
  if (!data || damaged)
    throw new InputError(`${file}: ${(error?.issues[0].path ?? damaged)?.join('.')} is damaged`);
  return data;
}

/** Gives what one sweep of all the runs would have. */
export function mergeResults(files: { file: string; pieces: Iterable<Uint8Array> }[]): Results {
  const rows = new Rows();
  let first: Sweep | undefined;
  for (const { file, pieces } of files) {
    const sweep = readSweep(file, pieces, rows);
    const other = (['stages', 'set', 'seeds', 'fingerprint'] as const).find(
      (key) => JSON.stringify(sweep[key]) !== JSON.stringify((first ??= sweep)[key]),
    );
    const what = other === 'fingerprint' ? 'scenario, patches, --footprint or release' : other;
    if (what) throw new InputError(`${file} and ${files[0].file} are two sweeps: they differ in ${what}`);
    if (rows.lastRun > countRuns(sweep))
      throw new InputError(
        `${file}: it has a run ${rows.lastRun}, and its sweep has only ${countRuns(sweep)}`,
      );
  }
  return resultsOf(first as Sweep, rows);
}
