import {
  DEFAULT_STAGE,
  findStage,
  holderOf,
  isTable,
  kernelFor,
  membersOf,
  stageBefore,
  stages,
} from '@lab/emulator';
import { InputError, unknownName } from '@lab/input';
import { kernelName, listFunction, type Source, sourceFinder, structureNames } from '@lab/inspect';
import { patchSource } from '@lab/inspect/node';
import { isStep, type Kernel } from '@lab/kernel';
import { describeSightings, sightingsOf } from '@lab/recordings';
import { describeStructure } from '../reports/structures.ts';
import { colours, print, printJson, table } from '../terminal/output.ts';

interface Shown {
  json: object;
  lines: string[];
}

function listing({ line, text }: Source): string[] {
  const comment = /^\s*(\/\*|\*|\/\/)/;
  return text
    .split('\n')
    .map(
      (code, index) =>
        `${colours.dim(String(line + index).padStart(4))}  ${comment.test(code) ? colours.cyan(code) : code}`,
    );
}

function showFunction(name: string, k: Kernel, before: Kernel | undefined, sources: Source[]): Shown {
  const find = sourceFinder(sources, (part) => patchSource(part.design, part.unit, part.name, part.code));
  const { origin, patched, status, redirectedBy, since, parts, gone } = listFunction(name, k, before, find);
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
    },
    lines: [
      colours.bold(`${name} in ${k.image.name}: ${status}`),
      ...(isStep(name) ? [] : [describeSightings(name)]),
      ...(redirectedBy ? [`Its callers reach it through a pointer (${redirectedBy}).`] : []),
      ...(before ? [`${since} since ${before.image.name}${since === 'Changed' ? ':' : '.'}`] : []),
      ...(since === 'Changed' ? changes : []),
      ...parts.flatMap((part) => [
        '',
        `${colours.bold(part.label)}  ${part.file}:${part.line}`,
        ...listing(part),
      ]),
    ],
  };
}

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

export async function show(asked: string, flags: { stage?: string; json?: boolean }): Promise<void> {
  const stage = findStage(flags.stage ?? DEFAULT_STAGE);
  const previous = stageBefore(stage);
  const { sources } = await import('@lab/inspect/sources');
  const name = kernelName(asked, sources);
  const k = holderOf(kernelFor(stage.name, true), name);
  const namesIn = (kernel: Kernel): string[] => [
    ...kernel.image.definitions.keys(),
    ...structureNames(kernel, sources),
  ];

  if (!namesIn(k).includes(name)) {
    const everywhere = stages().map((other) => ({
      stage: other.name,
      names: namesIn(holderOf(kernelFor(other.name, true), name)),
    }));
    const holders = everywhere.filter(({ names }) => names.includes(name)).map((holder) => holder.stage);
    if (holders.length > 0)
      throw new InputError(
        `stage ${stage.name} has no ${name}; it is in ${holders.join(', ')}: choose one with --stage`,
      );
    throw new InputError(
      unknownName('function, table or structure', name, new Set(everywhere.flatMap(({ names }) => names))),
    );
  }
  const { json, lines } = isTable(k, name)
    ? showTable(name, k, sources)
    : k.image.definitions.has(name)
      ? showFunction(name, k, previous && kernelFor(previous.name, true), sources)
      : describeStructure(name, k, sources, listing);
  return flags.json ? printJson({ name, stage: stage.name, ...json }) : print(lines);
}
