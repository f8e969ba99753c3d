import {
  DEFAULT_STAGE,
  findStage,
  holderOf,
  kernelFor,
  membersOf,
  stageBefore,
  stages,
  stagesWith,
} from '@lab/emulator';
import { InputError } from '@lab/input';
import {
  bodyOf,
  type Catalogue,
  catalogueOf,
  type Found,
  listFunction,
  lookUp,
  type Source,
  sourceFinder,
  type SourceFinder,
  startPatch,
} from '@lab/inspect';
import { patchHelpers, patchSource } from '@lab/inspect/node';
import { isStep, type Kernel } from '@lab/kernel';
import { describeSightings, sightingsOf } from '@lab/recordings';
import { describeBody, listing, paragraph, type Shown } from '../reports/source.ts';
import { describeStage } from '../reports/stage.ts';
import { describeStructure } from '../reports/structures.ts';
import { colours, COMMAND, print, printJson, table } from '../terminal/output.ts';

interface Flags {
  stage?: string;
  patch?: string[];
  stat?: boolean;
  asPatch?: boolean;
  json?: boolean;
}

function showFunction(name: string, k: Kernel, before: Kernel | undefined, find: SourceFinder): Shown {
  const { origin, patched, status, redirectedBy, since, parts, gone } = listFunction(name, k, before, find);
  const body = bodyOf(name, parts);
  const changes = [
    ...parts.filter((part) => part.isNew).map((part) => colours.green(`  + ${part.label}`)),
    ...gone.map((part) => colours.red(`  - ${part.label}`)),
  ];
  return {
    json: {
      kind: 'function',
      origin,
      patched,
      real: isStep(name) ? undefined : sightingsOf(name),
      parts: parts.map(({ name: entry, design, change, file, line, text, isNew }) => ({
        name: entry,
        design,
        change,
        file,
        line,
        text,
        new: isNew,
      })),
      removed: gone.map(({ name: entry, design, change }) => ({ name: entry, design, change })),
      body,
    },
    lines: [
      colours.bold(`${name} in ${k.image.name}: ${status}`),
      ...(isStep(name) ? [] : [describeSightings(name)]),
      ...(redirectedBy ? [`Its callers reach it through a pointer (${redirectedBy}).`] : []),
      ...(before ? [`${since} since ${before.image.name}${since === 'Changed' ? ':' : '.'}`] : []),
      ...(since === 'Changed' ? changes : []),
      '',
      ...describeBody(body),
      '',
      ...table(
        parts
          .flatMap((part) => [part.replaced ?? [], part].flat())
          .map(({ label, file, line }) => [label, `${file}:${line}`]),
        0,
      ).map(colours.dim),
    ],
  };
}

const showAsPatch = (text: string): Shown => ({
  json: { kind: 'patch', text },
  lines: text.trimEnd().split('\n'),
});

function showTable(name: string, k: Kernel, sources: Source[]): Shown {
  const [{ unit, design }] = k.image.definitions.get(name)?.slice(-1) ?? [];
  const { file, line } =
    sources.find((source) => source.unit === unit && source.name === name) ??
    patchSource(design.name, unit, name, '');
  const members = membersOf(k, name);
  return {
    json: { kind: 'table', file, line, members },
    lines: [
      `${colours.bold(`${name} in ${k.image.name}`)}  ${file}:${line}`,
      '',
      ...table([['member', 'points to'], ...Object.entries(members)]),
    ],
  };
}

function showHelper({ name, helpers, targets }: Extract<Found, { kind: 'helper' }>, k: Kernel): Shown {
  const pointers = Object.entries(targets);
  return {
    json: { kind: 'helper', parts: helpers, targets },
    lines: [
      colours.bold(
        pointers.length > 0
          ? `${name} in ${k.image.name}: a member of tables of operations`
          : helpers.every(({ owner }) => owner)
            ? `${name}: a member of ${[...new Set(helpers.map(({ owner }) => owner))].join(', ')}`
            : `${name}: a helper, which is outside the symbol table and the same in every stage that has it`,
      ),
      ...(pointers.length > 0 ? ['', ...table([['table', 'points to'], ...pointers])] : []),
      ...helpers.flatMap((helper) => [
        '',
        `${colours.bold(helper.owner ? `${helper.owner}.${name}` : name)}  ${helper.file}:${helper.line}`,
        ...listing(helper),
      ]),
    ],
  };
}

const HEADINGS: Record<keyof Catalogue, string> = {
  functions: 'functions',
  steps: 'steps, each a few lines of the functions that call it',
  tables: 'tables of operations',
  structures: 'structures',
  helpers: 'helpers, not counting methods and constants',
};

function showCatalogue(stage: string, catalogue: Catalogue): Shown {
  return {
    json: { kind: 'list', stages: stages().map(({ name }) => name), ...catalogue },
    lines: [
      `${COMMAND} show NAME prints any of these. For a stage, it prints the change from the stage before.`,
      '',
      ...table([
        ['stage', 'what it is'],
        ...stages({ all: true }).map(({ name, summary }) => [name, summary]),
      ]),
      ...Object.entries(catalogue).flatMap(([kind, names]) => [
        '',
        colours.bold(`In ${stage}, ${names.length} ${HEADINGS[kind as keyof Catalogue]}:`),
        ...paragraph(names.join(' '), '  '),
      ]),
    ],
  };
}

export async function show(asked: string | undefined, flags: Flags): Promise<void> {
  const stage = findStage(flags.stage ?? DEFAULT_STAGE);
  const patches = stage.patches.map(({ name }) => name);
  const [{ sources }, scanned] = await Promise.all([
    import('@lab/inspect/sources'),
    import('@lab/inspect/helpers'),
  ]);
  const helpers = [...patches.flatMap(patchHelpers), ...scanned.helpers];
  const find = sourceFinder(sources, (part) => patchSource(part.design, part.unit, part.name, part.code));
  const kernel = kernelFor(stage.name, true);
  const found = asked === undefined ? undefined : lookUp(asked, kernel, { sources, helpers, patches });
  if (flags.stat && found?.kind !== 'stage')
    throw new InputError('--stat needs a stage, as in: show new-recv --stat');
  if (flags.asPatch && found?.kind !== 'function')
    throw new InputError(
      `--as-patch needs a function or a step${found ? `, and ${found.name} is a ${found.kind}` : ', as in: show tcp_ack --as-patch'}`,
    );

  function describe(): Shown {
    if (!found) return showCatalogue(stage.name, catalogueOf(kernel, sources, helpers));
    const { name } = found;
    const k = holderOf(kernel, name);
    switch (found.kind) {
      case 'function': {
        if (flags.asPatch) return showAsPatch(startPatch(name, kernel, stage.name, find));
        const previous = stageBefore(stage);
        return showFunction(name, k, previous && kernelFor(previous.name, true), find);
      }
      case 'table':
        return showTable(name, k, sources);
      case 'structure':
        return describeStructure(name, k, sources, listing);
      case 'helper':
        return showHelper(found, kernel);
      case 'stage': {
        if (flags.stage && !flags.patch)
          throw new InputError(`${name} is a stage itself, so leave out --stage`);
        const onTop = findStage(name).patches.length > 0 ? [] : patches;
        const base = patches.includes(name) && stage.patches.length === 1 ? stage.name : name;
        return describeStage(findStage(stagesWith(base, onTop)), { sources, helpers, find }, flags.stat);
      }
    }
  }
  const { json, lines } = describe();
  return flags.json ? printJson({ name: found?.name, stage: stage.name, ...json }) : print(lines);
}
