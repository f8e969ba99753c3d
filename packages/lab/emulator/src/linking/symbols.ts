// What a function consists of in a stage, read off the linked symbol table.

import { ALL_STAGES, SERIES, type Stage } from '@lab/designs';
import { checkAmong, InputError, unknownName } from '@lab/input';
import { type Change, type Definition, isStep, type Kernel, TableSpec } from '@lab/kernel';
import { nameMatcher } from '@lab/trace';
import { kernelFor, patchedKernels } from './kernels.ts';
import { userPatches } from './patches.ts';

/** One piece of source that runs as a part of a function. */
export interface Part {
  /** The function itself, one of its steps, or a callee whose call site is rewritten. */
  name: string;
  unit: string;
  design: string;
  change: Change;
  upstream: boolean;
  /** The compiled code. */
  code: string;
}

export const isTable = (k: Kernel, name: string): boolean =>
  k.image.definitions.get(name)?.[0].value instanceof TableSpec;

/** The table of a stage that has an entry: the kernel's, or else that of its library. */
export const holderOf = (k: Kernel, name: string): Kernel =>
  k.image.definitions.has(name) ? k : (k.image.library ?? k);

/** Those of a kernel, and then those that only its library has. */
export function functionsOf(k: Kernel): string[] {
  const own = [...k.image.definitions.keys()].filter((name) => !isStep(name) && !isTable(k, name));
  return k.image.library ? [...new Set([...own, ...functionsOf(k.image.library)])] : own;
}

/** What each member of a table points to. */
export function membersOf(k: Kernel, table: string): Record<string, string> {
  const members = Object.entries((k as unknown as Record<string, object>)[table]);
  return Object.fromEntries(
    members.map(([member, value]: [string, unknown]) => [
      member,
      typeof value === 'function' ? value.name : String(value),
    ]),
  );
}

/** The versions of an entry that run: the last whole one, and the wrappers around it. */
function liveVersions(k: Kernel, name: string): Definition[] {
  const versions = (k.image.definitions.get(name) ?? []).filter(({ change }) => change !== 'callSites');
  return versions.slice(versions.findLastIndex(({ change }) => change !== 'wraps'));
}

function partOf(name: string, { design, change, unit, value }: Definition): Part {
  return { name, unit, design: design.name, change, upstream: design.upstream ?? false, code: String(value) };
}

/** The body that a part has taken the place of, if it replaces one. */
export function replacedBy(k: Kernel, { name, unit, change }: Part): Part | undefined {
  const versions = k.image.definitions.get(name) ?? [];
  const at = versions.findIndex((version) => version.unit === unit);
  return change === 'replaces' && at > 0 ? partOf(name, versions[at - 1]) : undefined;
}

/** A function's own versions, then its steps, and the calls in them that a design sends through a pointer. */
export function partsOf(k: Kernel, name: string): Part[] {
  const parts = liveVersions(k, name).map((version) => partOf(name, version));
  const seen = new Set([name]);
  for (const { code } of parts) {
    for (const [, callee] of code.matchAll(/\bk\d*\.(\w+)\(/g)) {
      if (seen.size === seen.add(callee).size) continue;
      const redirects = k.image.definitions.get(callee)?.filter(({ change }) => change === 'callSites') ?? [];
      parts.push(
        ...(isStep(callee) ? liveVersions(k, callee) : redirects).map((version) => partOf(callee, version)),
      );
    }
  }
  return parts;
}

const byStage = new Map<Stage, string[]>();

function functionsIn(stage: Stage): string[] {
  if (!byStage.has(stage)) byStage.set(stage, functionsOf(kernelFor(stage.name, true)));
  return byStage.get(stage) as string[];
}

/** The functions that some stage of the paper's has, or else those of the stages beyond them that are among `run`. */
export function functionsInSeries(run: Iterable<string> = []): readonly string[] {
  const bases = [...run].map((name) => name.split('+')[0]);
  const beyond = ALL_STAGES.filter((stage) => !SERIES.includes(stage) && bases.includes(stage.name));
  return [...new Set((beyond.length > 0 ? beyond : SERIES).flatMap(functionsIn))];
}

const everyKernel = (): Kernel[] => [
  ...ALL_STAGES.map((stage) => kernelFor(stage.name, true)),
  ...patchedKernels(),
];

/** Throws unless some stage has a function that fits the pattern. */
export function checkFunction(pattern: string): void {
  if (pattern === '*') return;
  if (pattern === '') throw new InputError('a path needs a name on each side of every > and >>');
  // Linking a stage takes time, so the search ends at the first that has it.
  const fits = nameMatcher([pattern]);
  if (ALL_STAGES.some((stage) => functionsIn(stage).some(fits))) return;
  const added = [...patchedKernels().flatMap(functionsOf), ...addedByPatches()];
  if (added.some(fits)) return;
  const names = new Set([...ALL_STAGES.flatMap(functionsIn), ...added]);
  throw new InputError(aboutStep(pattern) ?? unknownName('function', pattern, names));
}

function aboutStep(name: string): string | undefined {
  const tables = everyKernel().flatMap((k) => [k, k.image.library ?? []].flat());
  const holders = tables.filter((k) => isStep(name) && k.image.definitions.has(name));
  if (holders.length === 0) return undefined;
  const hasIt = (k: Kernel, fn: string): boolean =>
    k.image.definitions.has(fn) && partsOf(k, fn).some((part) => part.name === name);
  const callers = [...new Set(holders.flatMap((k) => functionsOf(k).filter((fn) => hasIt(k, fn))))];
  const hint = callers.length > 0 ? `; it runs as a part of ${callers.slice(0, 4).join(', ')}` : '';
  return `${name} is a step, which leaves no frame in a trace${hint}`;
}

/** A scenario may name a patch's function before any kernel has been linked with it. */
const addedByPatches = (): string[] =>
  [...userPatches.values()]
    .flatMap(({ design, modules }) => [design, ...modules.map((module) => module.design)])
    .flatMap((design) => design.adds?.flatMap((unit) => Object.keys(unit({} as Kernel))) ?? []);

const SOCK_POINTERS = [
  'sk_state_change',
  'sk_data_ready',
  'sk_write_space',
  'sk_error_report',
  'sk_backlog_rcv',
];

/** Every pointer that a call can go through in a kernel: the members of tables, and a socket's own. */
const pointersOf = (k: Kernel): string[] => [
  ...[...k.image.definitions].flatMap(([name, [{ value }]]) =>
    value instanceof TableSpec
      ? Object.keys(membersOf(k, name)).map((member) => `${value.pointer}->${member}`)
      : [],
  ),
  ...k.image.designs.flatMap((design) =>
    design.callSites ? Object.keys(design.fields?.tcp_sock?.() ?? {}) : [],
  ),
  ...SOCK_POINTERS,
];

/** Throws unless some stage has this pointer. */
export function checkPointer(pointer: string): void {
  if (ALL_STAGES.some((stage) => pointersOf(kernelFor(stage.name, true)).includes(pointer))) return;
  checkAmong('pointer', pointer, [...new Set(everyKernel().flatMap(pointersOf))]);
}
