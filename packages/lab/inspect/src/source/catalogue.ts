// All that `show` can print, and what a name stands for.

import { holderOf, isTable, kernelFor, membersOf, stages } from '@lab/emulator';
import { InputError, unknownName } from '@lab/input';
import { isStep, type Kernel } from '@lab/kernel';
import type { Helper } from './helpers.ts';
import { textsOf } from './implementations.ts';
import type { Source } from './listing.ts';
import { kernelName, structureNames } from './structures.ts';

export type Catalogue = Record<'functions' | 'steps' | 'tables' | 'structures' | 'helpers', string[]>;

export type Found =
  | { kind: 'function' | 'table' | 'structure' | 'stage'; name: string }
  | {
      kind: 'helper';
      name: string;
      /** Several files or classes may each have one of this name. */
      helpers: Helper[];
      /** If it is a member of tables of operations: what it points to in each. */
      targets: Record<string, string>;
    };

/** The entries of a kernel, and of its library if it has one. */
export const entriesOf = ({ image }: Kernel): string[] => [
  ...new Set([...image.definitions.keys(), ...(image.library?.image.definitions.keys() ?? [])]),
];

const tablesOf = (k: Kernel): string[] => entriesOf(k).filter((name) => isTable(holderOf(k, name), name));

export function catalogueOf(k: Kernel, sources: Source[], helpers: Helper[]): Catalogue {
  const sorted = (names: string[]): string[] => [...new Set(names)].sort();
  const tables = tablesOf(k);
  const code = entriesOf(k).filter((name) => !tables.includes(name));
  return {
    functions: sorted(code.filter((name) => !isStep(name))),
    steps: sorted(code.filter(isStep)),
    tables: sorted(tables),
    structures: sorted(structureNames(k.image.library ?? k, sources)),
    helpers: sorted(
      textsOf(k, helpers).flatMap(({ name, owner }) =>
        owner || code.includes(name) || !/[a-z]/.test(name) ? [] : name,
      ),
    ),
  };
}

const targetsOf = (k: Kernel, member: string): Record<string, string> =>
  Object.fromEntries(
    tablesOf(k).flatMap((table) =>
      Object.entries(membersOf(holderOf(k, table), table)).flatMap(([name, target]) =>
        name === member ? [[table, target]] : [],
      ),
    ),
  );

/** `patches` are the names of the users' patches that are loaded. */
export function lookUp(
  asked: string,
  k: Kernel,
  { sources, helpers, patches }: { sources: Source[]; helpers: Helper[]; patches: string[] },
): Found {
  const name = kernelName(asked, [...textsOf(k, sources), ...sources]);
  const holder = holderOf(k, name);
  if (holder.image.definitions.has(name)) return { kind: isTable(holder, name) ? 'table' : 'function', name };
  if (structureNames(holder, sources).includes(name)) return { kind: 'structure', name };

  const stageNames = [
    ...stages({ all: true }).flatMap((stage) => [stage.name, ...stage.aliases]),
    ...patches,
  ];
  if (name.includes('+') || stageNames.includes(name)) return { kind: 'stage', name };

  const anywhere = helpers.filter((helper) => helper.name === asked);
  const [namesakes, targets] = [textsOf(k, anywhere), targetsOf(k, asked)];
  if (namesakes.length > 0 || Object.keys(targets).length > 0)
    return { kind: 'helper', name: asked, helpers: namesakes, targets };

  const everywhere = stages({ all: true }).map(({ name: stage }) => {
    const other = kernelFor(stage, true);
    const helping = textsOf(other, anywhere).map((helper) => helper.name);
    return { stage, names: [...Object.values(catalogueOf(other, sources, [])).flat(), ...helping] };
  });
  const holders = everywhere.filter(({ names }) => names.includes(name)).map(({ stage }) => stage);
  if (holders.length > 0)
    throw new InputError(
      `stage ${k.image.name} has no ${name}; it is in ${holders.join(', ')}: choose one with --stage`,
    );
  const known = [
    ...everywhere.flatMap(({ names }) => names),
    ...entriesOf(k),
    ...stageNames,
    ...helpers.map((helper) => helper.name),
  ];
  throw new InputError(unknownName('function, table, structure or stage', name, new Set(known)));
}
