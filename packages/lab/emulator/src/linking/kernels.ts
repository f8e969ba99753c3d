// The composition root: from a stage's name to its linked kernel.

import {
  ALL_STAGES,
  binds,
  CONCERNS,
  KERNEL_MODULES,
  type KernelModule,
  LAYOUT,
  MODULE,
  SERIES,
  type Stage,
} from '@lab/designs';
import { closest, InputError, unknownName } from '@lab/input';
import { type Design, type Kernel, KernelPanic, link, LinkError, type LinkOptions } from '@lab/kernel';
import { Container, type ContainerModule } from 'inversify';
import { guardFor } from './guard.ts';
import { mistakeAt } from './mistakes.ts';
import { type UserPatch, userPatches } from './patches.ts';

export const DEFAULT_STAGE = 'refactored';

export interface StageInfo {
  name: string;
  aliases: string[];
  /** What it changes from the stage before; null for the two that the series starts from, and for `userspace`. */
  concern: string | null;
  summary: string;
}

/** A stage of the series, with users' patches on top of it. */
export interface PatchedStage {
  /** Such as `legacy+my-patch`. */
  name: string;
  base: Stage;
  patches: UserPatch[];
}

/** The paper's stages, in the order of the series. With `all`, `upstream` follows them. */
export const stages = (options?: { all?: boolean }): StageInfo[] =>
  (options?.all ? ALL_STAGES : SERIES).map(({ name, aliases, concern, summary }) => ({
    name,
    aliases: [...aliases],
    concern,
    summary,
  }));

const stageNames = (): string[] => [
  ...ALL_STAGES.flatMap((stage) => [stage.name, ...stage.aliases]),
  ...userPatches.keys(),
];

/** A patch's name alone stands for the patch on its own stage. */
export function findStage(name: string): PatchedStage {
  const words = String(name)
    .split('+')
    .map((word) => word.trim());
  const alone = userPatches.get(words[0]);
  const [first, ...rest] = alone ? [alone.on ?? DEFAULT_STAGE, ...words] : words;
  const base = ALL_STAGES.find((stage) => [stage.name, ...stage.aliases].includes(first.toLowerCase()));
  if (!base) throw new InputError(unknownName('stage', first, stageNames()));
  const patches = [...new Set(rest)].map((word) => {
    const patch = userPatches.get(word);
    if (!patch)
      throw new InputError(
        `${unknownName('patch', word, userPatches.keys())}${userPatches.size > 0 ? '' : '; load it with --patch'}`,
      );
    return patch;
  });
  return { name: [base, ...patches].map((part) => part.name).join('+'), base, patches };
}

/** The name of a stage with patches on top. Without a stage, the first patch says which. */
export const stagesWith = (stage: string | undefined, patches: string[]): string =>
  stage === undefined && patches.length === 0
    ? DEFAULT_STAGE
    : [stage ?? [], patches].flat().map(String).join('+');

/** A stage, behind those that it is built on. */
function stagesUpTo(stage: Stage): Stage[] {
  if (stage.from) return [...stagesUpTo(findStage(stage.from).base), stage];
  return SERIES.slice(0, SERIES.indexOf(stage) + 1);
}

export function stageBefore({ base, patches }: PatchedStage): PatchedStage | undefined {
  const before = patches.length > 0 ? [base, ...patches.slice(0, -1)] : stagesUpTo(base).slice(-2, -1);
  return before.length > 0 ? findStage(before.map(({ name }) => name).join('+')) : undefined;
}

/** The values that a sysctl which chooses a module can have. */
export const moduleNames = (sysctl: string): string[] =>
  [...KERNEL_MODULES, ...[...userPatches.values()].flatMap((patch) => patch.modules)].flatMap((module) =>
    module.sysctl === sysctl ? module.name : [],
  );

/** Links what some modules have bound, with more designs on top. */
function linkModules(
  loaded: readonly ContainerModule[],
  onTop: readonly Design[],
  options: Omit<LinkOptions, 'findModule'>,
): Kernel {
  const container = new Container();
  container.load(...loaded);
  const concerns = Object.values(CONCERNS).flatMap(
    (concern) => container.get(concern, { optional: true }) ?? [],
  );
  const modules = container.getAll(MODULE).map((module) => module.design);

  const tables = new Map<string, string | undefined>();
  const findModule = (sysctl: string, value: string): string | undefined => {
    const key = `${sysctl}=${value}`;
    if (!tables.has(key))
      tables.set(key, container.get<KernelModule>(sysctl, { name: value, optional: true })?.table);
    return tables.get(key);
  };
  return link([...concerns, ...modules, ...onTop], { layout: LAYOUT, ...options, findModule });
}

/** Whether a design changes only entries that a kernel has, and adds nothing for another to call. */
function fits(design: Design, k: Kernel): boolean {
  const changed = [design.replaces ?? [], design.wraps ?? [], Object.values(design.rewraps ?? {})]
    .flat()
    .flatMap((unit) => Object.keys(unit(k, k)));
  return changed.length > 0 && changed.every((name) => k.image.definitions.has(name));
}

/** What the merged MPTCP has no place for, and the function that does its work there. */
const BUILT_IN: Record<string, string | undefined> = {
  mptcp_scheduler: 'scheduler, since it has only its own; wrap or replace mptcp_subflow_get_send',
  mptcp_path_manager:
    'pathManager, since it goes by endpoints; set those, or wrap or replace mptcp_pm_create_subflow_or_signal_addr',
};

function refuseMisfit(base: Stage, { name, site, modules, rebinds }: UserPatch): void {
  if (!base.hasEndpoints) return;
  const [lack] = [
    ...modules.flatMap(({ sysctl }) => BUILT_IN[sysctl] ?? []),
    ...rebinds.map(
      ([concern]) => `rebinds, since ${concern} is a concern of the paper's stages; use wraps or replaces`,
    ),
  ];
  if (lack) throw mistakeAt(site, `patch ${name}: stage ${base.name} takes no ${lack}`);
}

/** Loads the series up to a stage, and links what is bound then. `extra` designs go on top. */
export function linkStage(
  { name, base, patches }: PatchedStage,
  traced: boolean,
  extra: readonly Design[] = [],
): Kernel {
  for (const patch of patches) refuseMisfit(base, patch);
  const loaded = [
    ...stagesUpTo(base).map((stage) => stage.module),
    ...patches.map((patch) => binds(Object.fromEntries(patch.rebinds), patch.modules)),
  ];
  const onTop = [...patches.map((patch) => patch.design), ...extra];
  const options = {
    name,
    traced,
    layout: base.layout?.() ?? LAYOUT,
    guard: patches.length > 0 ? guardFor(patches) : undefined,
  };
  if (!base.kernel) return linkModules(loaded, onTop, options);

  const bare = linkModules([base.kernel], [], { name, traced: false });
  const inKernel = onTop.filter((design) => fits(design, bare));
  const inLibrary = onTop.filter((design) => !inKernel.includes(design));
  const below = linkModules([base.kernel], inKernel, options);
  linkModules(loaded, inLibrary, { ...options, below });
  return below;
}

const linked = new Map<string, { kernel: Kernel; patches: UserPatch[] }>();

/** A kernel holds no state, so every host and every run can share it. */
export function kernelFor(name: string, traced: boolean): Kernel {
  const stage = findStage(name);
  const key = `${stage.name} ${traced}`;
  const known = linked.get(key);
  if (known?.patches.every((patch, index) => patch === stage.patches[index])) return known.kernel;
  try {
    const kernel = linkStage(stage, traced);
    linked.set(key, { kernel, patches: stage.patches });
    return kernel;
  } catch (error) {
    if (!(error instanceof LinkError || error instanceof KernelPanic)) throw error;
    const missing = error instanceof LinkError && error.missing;
    const guess = missing && closest(missing, kernelFor(stage.base.name, traced).image.definitions.keys());
    throw new InputError(
      `stage ${stage.name} does not link: ${error.message}${guess ? `; did you mean "${guess}"?` : ''}`,
    );
  }
}

/** Every kernel that has been linked with a user's patch. */
export const patchedKernels = (): Kernel[] =>
  [...linked.values()].flatMap(({ kernel, patches }) => (patches.length > 0 ? kernel : []));
