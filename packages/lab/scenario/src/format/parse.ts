// From the text of a file to a scenario. JSON is YAML too, so one parser gives both their line numbers.

import {
  decodeText,
  InputError,
  type Limits,
  overLimit,
  type Path,
  PlacedError,
  withDefaults,
} from '@lab/input';
import { type Document, isMap, isNode, isScalar, isSeq } from 'yaml';
import { Expander } from './expand.ts';
import { planScenario } from './plan.ts';
import type { Scenario } from './schema.ts';
import { textOf } from './typed.ts';
import { type Fail, parseYaml } from './yaml.ts';

/** Where the key at the end of a path is, or else the nearest thing around it that exists. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const key of path) {
    const pair = isMap(node)
      ? node.items.find((item) => isScalar(item.key) && textOf(item.key) === String(key))
      : undefined;
    const marker: unknown = isSeq(node) ? node.items[Number(key)] : pair?.key;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
    node = pair ? pair.value : marker;
  }
  return offset;
}

export interface ParseOptions {
  file?: string;
  limits?: Partial<Limits>;
}

/** @internal Reads YAML or JSON, and has `check` make something of it. A PlacedError of that gets its file and line. */
export function parseFile<Result>(
  source: string | Uint8Array,
  { file = 'scenario', limits: raised }: ParseOptions,
  check: (value: unknown, limits: Limits, lineOf: (path: Path) => number) => Result,
): Result {
  const limits = withDefaults(raised);
  if (source.length > limits.size)
    throw new InputError(`${file}: ${overLimit('size', limits, 'its size in bytes')}`);
  const text = (typeof source === 'string' ? source : decodeText(source, file))
    .replace(/^\uFEFF/, '')
    .replace(/\r\n?/g, '\n')
    .replace(/[\u00A0\u202F]/g, ' ');
  const lineAt = (offset: number): number => text.slice(0, offset).split('\n').length;
  const fail: Fail = (offset, message) => {
    throw new InputError(`${file}:${lineAt(offset)}: ${message}`);
  };

  if (text.startsWith('```')) fail(0, 'this is the fence of a Markdown block; remove the lines with ```');
  if (text.startsWith('//')) fail(0, 'neither YAML nor JSON has // comments; start the line with #');
  const document = parseYaml(text, limits, fail);
  const value = new Expander(limits, fail).read(document.contents, []);
  try {
    return check(value, limits, (path) => lineAt(offsetOf(document, path)));
  } catch (problem) {
    if (!(problem instanceof PlacedError)) throw problem;
    return fail(offsetOf(document, problem.path), problem.message);
  }
}

/** Reads and checks a scenario in YAML or JSON. An InputError names the file, the line and the key. */
export function parseScenario(source: string | Uint8Array, options: ParseOptions = {}): Scenario {
  return parseFile(source, options, (scenario, limits) => {
    planScenario(scenario, limits);
    return scenario as Scenario;
  });
}
