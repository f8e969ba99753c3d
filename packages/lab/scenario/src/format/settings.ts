// `--set links.wifi.loss=0%,1%`: a path into a scenario, and values to put there.

import { DEFAULT_LIMITS, InputError, type Limits, overLimit, quote, unknownName } from '@lab/input';
import { isSeq, type ParsedNode } from 'yaml';
import { Expander } from './expand.ts';
import { planScenario } from './plan.ts';
import type { Scenario } from './schema.ts';
import { type Fail, parseYaml } from './yaml.ts';

/** By path, a value as it would be written in YAML. They are applied in order. */
export type Settings = Record<string, string>;

/** By path, the values to try. */
export type Axes = Record<string, string[]>;

/** The parts of a scenario whose keys are the user's names. A misspelt one must not make a new entry. */
const NAMED = new Map([
  ['hosts', 'host'],
  ['links', 'link'],
  ['flows', 'flow'],
]);

/** In characters. */
const LONGEST_PATH = 500;
const LONGEST_SHOWN = 200;

/** Reads values with commas between them, as the items of a YAML list. */
function readValues(text: string, limits: Limits): { text: string; node: ParsedNode }[] {
  const source = `[${text}]`;
  const fail: Fail = (_offset, why) => {
    throw new InputError(
      `--set: expected values as in YAML with commas between them, got ${quote(text)}${why && `: ${why}`}`,
    );
  };
  if (text.length > limits.size) fail(0, overLimit('size', limits, 'its size'));
  const { contents } = parseYaml(source, limits, fail);
  if (!isSeq(contents) || contents.items.length === 0 || contents.range[1] < source.length)
    return fail(0, '');
  return contents.items.map((node) => ({ text: source.slice(node.range[0], node.range[1]), node }));
}

/** Hardly two values: 15,000, since nobody writes 000; 1,500kB and 1,5MB, where only one has a unit. 10,100 is two. */
const ONE_VALUE = /^(?:[1-9]\d{0,2},(?:0\d\d(?!\d)|\d{3} ?[a-z%])|[1-9],\d+ ?[a-z%])/i;

function checkThousands(path: string, values: { text: string; node: ParsedNode }[]): void {
  values.slice(1).forEach(({ text, node }, index) => {
    const head = values[index];
    const both = `${head.text},${text}`;
    if (head.node.range[1] + 1 === node.range[0] && ONE_VALUE.test(both))
      throw new InputError(
        `--set ${path}: ${quote(both)} is ambiguous: write ${head.text}${/^\d{3}(?!\d)/.test(text) ? '' : '.'}${text} for one value, or "${head.text}, ${text}" for two`,
      );
  });
}

/** Adds one `path=v1,v2` to those before it. */
export function parseAxis(text: string, earlier: Axes = {}): Axes {
  const equals = text.indexOf('=');
  const path = text.slice(0, Math.max(0, equals)).trim();
  if (path === '')
    throw new InputError(
      `--set: expected a path and a value, such as links.wifi.loss=1%, got ${quote(text)}`,
    );
  if (path.length > LONGEST_PATH)
    throw new InputError(`--set: expected a path of at most ${LONGEST_PATH} characters, got ${path.length}`);
  if (Object.hasOwn(earlier, path)) throw new InputError(`--set: the path ${quote(path)} comes twice`);
  const values = readValues(text.slice(equals + 1), DEFAULT_LIMITS);
  checkThousands(path, values);
  return { ...earlier, [path]: [...new Set(values.map((item) => item.text))] };
}

/** The keys of `node` that a path's next step means. A name may have dots in it, so the longest one that fits wins. */
function nextStep(node: object, steps: string[], above: string[]): { keys: string[]; rest: string[] } {
  const known = Object.keys(node);
  const here = above.join('.');
  for (let length = steps.length; length > 0; length--) {
    const key = steps.slice(0, length).join('.');
    if (known.includes(key)) return { keys: [key], rest: steps.slice(length) };
  }
  const [key, ...rest] = steps;
  if (key === '*' && known.length === 0) throw new InputError(`${here} has nothing for * to match`);
  if (key === '*') return { keys: known, rest };
  if (Array.isArray(node))
    throw new InputError(
      `${here} is a list of ${node.length}, counted from 0, and has no item ${quote(key)}`,
    );
  if (NAMED.has(here) || key === '__proto__')
    throw new InputError(unknownName(NAMED.get(here) ?? 'key', key, known));
  return { keys: [key], rest };
}

/** Copies what it changes, since YAML aliases and built-in scenarios are shared. */
function withValue(
  node: unknown,
  steps: string[],
  valueAt: (path: string[]) => unknown,
  above: string[],
): unknown {
  if (steps.length === 0) return valueAt(above);
  node ??= {};
  if (typeof node !== 'object' || node === null)
    throw new InputError(`${above.join('.')} is a single value, and has no ${quote(steps[0])}`);
  const { keys, rest } = nextStep(node, steps, above);
  const copy = Object.assign(Array.isArray(node) ? [] : {}, node) as Record<string, unknown>;
  for (const key of keys) copy[key] = withValue(copy[key], rest, valueAt, [...above, key]);
  return copy;
}

/** A value is read anew at each place, since 007 is a name at one and a number at another. */
function withSetting(scenario: unknown, path: string, text: string, limits: Limits): unknown {
  const [{ node }] = readValues(text, limits);
  const fail: Fail = (_offset, message) => {
    throw new InputError(message);
  };
  const expander = new Expander(limits, fail);
  let repeated = 0;
  const valueAt = (place: string[]): unknown => {
    // What the path creates on its way is repeated too.
    if ((repeated += path.length + text.length) > limits.expanded)
      fail(0, overLimit('expanded', limits, 'the text that * repeats'));
    return expander.read(node, place);
  };
  return withValue(scenario, path.split('.'), valueAt, []);
}

function blaming<T>(settings: [string, string][], work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const words = settings.map(
      ([path, text]) => `--set ${path}=${text.length > LONGEST_SHOWN ? quote(text) : text}`,
    );
    throw new InputError(`${words.join(' ')}: ${error.message}`);
  }
}

/** The scenario with the settings in it, checked as a file would be. */
export function withSettings(scenario: Scenario, settings: Settings, limits: Limits): Scenario {
  const entries = Object.entries(settings);
  let changed: unknown = scenario;
  for (const [path, text] of entries)
    changed = blaming([[path, text]], () => withSetting(changed, path, text, limits));
  if (entries.length > 0) blaming(entries, () => planScenario(changed, limits));
  return changed as Scenario;
}
