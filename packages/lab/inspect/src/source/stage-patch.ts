// A stage's whole change, as the patch to Linux that it stands for. Functions are compared as whole bodies, and each
// counts towards the file that first defines it: a wrapper that leaves `tcp_write_xmit` takes lines out of TCP's file.

import { holderOf, isTable, membersOf, partsOf } from '@lab/emulator';
import { isStep, type Kernel } from '@lab/kernel';
import { type BodyLine, bodyOf, markChanges, type MarkedLine } from './body.ts';
import { entriesOf } from './catalogue.ts';
import { type Helper, helpersReached } from './helpers.ts';
import { textsOf } from './implementations.ts';
import { listFunction, type Source, type SourceFinder } from './listing.ts';
import { structureNames, structureOf } from './structures.ts';

export interface ItemChange {
  /** A function, a step that several share, a table, a structure or a helper. */
  name: string;
  status: 'new' | 'gone' | 'changed';
  /** All its lines, of both stages. */
  lines: MarkedLine[];
}

export interface FileChange {
  file: string;
  /** Whether the file is Linux's own. */
  upstream: boolean;
  insertions: number;
  deletions: number;
  items: ItemChange[];
}

interface Item {
  file: string;
  /** Of a function: what it is made of. Most are the same in both stages, and need not be put together. */
  parts?: string;
  lines(): BodyLine[];
}

interface Texts {
  sources: Source[];
  helpers: Helper[];
  find: SourceFinder;
}

const IN_LIBRARY = ', in the library';

const isLinux = (file: string): boolean => /^packages\/(base|linux\/(kernel|tcp))\//.test(file);

/** Steps that have one caller in each of these kernels. The others stand alone, so that no change is printed twice. */
function privateSteps(kernels: Kernel[]): Set<string> {
  const callers = new Map<string, Set<string>>();
  for (const k of kernels.flatMap((one) => [one, one.image.library ?? []].flat())) {
    for (const name of k.image.definitions.keys()) {
      const own = partsOf(k, name).filter((part) => part.name === name);
      for (const [, callee] of own.flatMap(({ code }) => [...code.matchAll(/\bk\d*\.(\w+)\(/g)]))
        if (isStep(callee)) callers.set(callee, (callers.get(callee) ?? new Set<string>()).add(name));
    }
  }
  return new Set([...callers].flatMap(([step, by]) => (by.size === 1 && !by.has(step) ? step : [])));
}

/** Lines that are made up here, or that belong to no design. */
const written = (
  texts: string[],
  design: string,
  { name, file, line }: Pick<Source, 'name' | 'file' | 'line'>,
): BodyLine[] => texts.map((text) => ({ text, depth: 0, design, upstream: isLinux(file), name, file, line }));

function entryItem(name: string, k: Kernel, find: SourceFinder, nested: Set<string>): Item {
  const [{ unit, design, change, value }] = k.image.definitions.get(name) ?? [];
  const first = find({ name, unit, design: design.name, change, upstream: false, code: String(value) });
  if (!isTable(k, name)) {
    const { parts } = listFunction(name, k, undefined, find);
    return {
      file: first.file,
      parts: parts.map((part) => `${part.unit} ${part.name}`).join(),
      lines: () => bodyOf(name, parts, (step) => nested.has(step)),
    };
  }
  const members = Object.entries(membersOf(k, name)).map(([member, target]) => `  ${member}: ${target},`);
  return { file: first.file, lines: () => written([`${name} = {`, ...members, '}'], design.name, first) };
}

function structureItem(name: string, k: Kernel, sources: Source[]): Item {
  const { source, added } = structureOf(name, k, sources);
  const place = { ...source, name };
  const isOwn = source.name === name;
  const own = isOwn ? (source.members ?? []) : [`struct ${source.name}`];
  const fields = (members: string[], design: string): BodyLine[] =>
    written(
      members.map((member) => `  ${member};`),
      design,
      place,
    );
  const home = k.image.designs.find((design) => design.fields?.[name])?.adds?.[0]?.name;
  return {
    file: (isOwn ? undefined : sources.find(({ unit }) => unit === home)?.file) ?? source.file,
    lines: () => [
      ...written([`struct ${name} {`], '', place),
      ...fields(own, ''),
      ...added.flatMap(({ members, design }) => fields(members, design)),
      ...written(['}'], '', place),
    ],
  };
}

function itemsOf(k: Kernel, { sources, helpers, find }: Texts, nested: Set<string>): Map<string, Item> {
  const items = new Map<string, Item>();
  const { library } = k.image;
  for (const holder of [library ?? [], k].flat())
    for (const name of structureNames(holder, sources))
      items.set(`struct ${name}`, structureItem(name, holder, sources));
  for (const name of entriesOf(k).filter((entry) => !nested.has(entry))) {
    items.set(name, entryItem(name, holderOf(k, name), find, nested));
    if (library?.image.definitions.has(name) && k.image.definitions.has(name))
      items.set(name + IN_LIBRARY, entryItem(name, library, find, nested));
  }
  const code = entriesOf(k).flatMap((name) => partsOf(holderOf(k, name), name).map(find));
  const plain = helpers.filter(({ owner, file }) => !owner && !isLinux(file));
  for (const helper of helpersReached(code, plain)) {
    const lines = written(helper.text.split('\n'), '', helper).map((one, i) => ({
      ...one,
      line: one.line + i,
    }));
    items.set(`${helper.name}\n${helper.file}`, { file: helper.file, lines: () => lines });
  }
  return items;
}

/** Linux's own files come first. */
export function stagePatch(before: Kernel, after: Kernel, texts: Texts): FileChange[] {
  const nested = privateSteps([before, after]);
  const [old, now] = [before, after].map((k) =>
    itemsOf(k, { ...texts, helpers: textsOf(after, texts.helpers) }, nested),
  );
  const files = new Map<string, FileChange>();
  for (const key of new Set([...now.keys(), ...old.keys()])) {
    // A library starts from the code that the stage before had in its kernel.
    const [was, is] = [old.get(key) ?? old.get(key.replace(IN_LIBRARY, '')), now.get(key)];
    if (was?.parts && was.parts === is?.parts) continue;
    const lines = markChanges(was?.lines() ?? [], is?.lines() ?? []);
    const count = (sign: string): number => lines.filter((line) => line.sign === sign).length;
    if (count(' ') === lines.length) continue;

    const home = ((is ?? was) as Item).file;
    const file = key.endsWith(IN_LIBRARY) ? home + IN_LIBRARY : home;
    const upstream = file === home && isLinux(file);
    const change = files.get(file) ?? { file, upstream, insertions: 0, deletions: 0, items: [] };
    change.insertions += count('+');
    change.deletions += count('-');
    change.items.push({ name: key.split('\n')[0], status: !was ? 'new' : is ? 'changed' : 'gone', lines });
    files.set(file, change);
  }
  return [...files.values()].sort(
    (a, b) => Number(b.upstream) - Number(a.upstream) || (a.file < b.file ? -1 : 1),
  );
}
