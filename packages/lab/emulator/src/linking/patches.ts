// Users' patches. One is a design of their own, which goes on top of any stage as `STAGE+NAME`.

import {
  ALL_STAGES,
  CONCERNS,
  DESIGNS,
  type KernelModule,
  type ModuleSysctl,
  type StageName,
} from '@lab/designs';
import { InputError, map, unknownName, validate } from '@lab/input';
import { type Design, isGenerator, type Kernel, type Patch, table, TableSpec, type Unit } from '@lab/kernel';
import type { PathManagerOps, SchedulerOps } from '@lab/mptcp';
import type { CongestionOps } from '@lab/tcp';
import type { Upstream } from '@lab/upstream';
import * as z from 'zod';
import { mistakeAt } from './mistakes.ts';
import { isOperation } from './operations.ts';

/** The type of a stage's symbol table. */
type TableOf<On> = string extends On ? Kernel : [On] extends ['upstream'] ? Upstream : Kernel;

/** The code of a patch. `Added` is the type of its new functions. */
interface PatchCode<Added, Table = Kernel> {
  /** New functions, and tables of them. A function in snake_case is a frame in a trace. */
  adds?: (k: Table) => Added;
  /** New bodies. The wrappers that the stage has stay around them. */
  replaces?: (k: Table & Added) => Partial<Table>;
  /** Bodies around the present ones, which are in `prev`. */
  wraps?: (k: Table & Added, prev: Readonly<Table>) => Partial<Table>;
}

type Rebindable = 'dispatch' | 'listen' | 'dss' | 'allocation' | 'fallback' | 'receive' | 'send';

interface PatchFor<Added, On extends StageName> extends PatchCode<Added, TableOf<On>> {
  /** Letters, digits and hyphens. */
  name: string;
  /** The stage that it goes on when none is given. The default is `refactored`. With `upstream`, `k` has that stage's types. */
  on?: On;
  /** New bodies for the wrappers that the stage has, by the design that each comes from. */
  rewraps?: Record<string, PatchCode<Added, TableOf<On>>['wraps']>;
  /** Another design for a concern: the name of a built-in one, or code of your own. */
  rebinds?: Partial<Record<Rebindable, string | PatchCode<object>>>;
  // Modules. Each becomes a value of its sysctl, under the patch's name, and the default on patched hosts.
  scheduler?: (k: Kernel & Added) => SchedulerOps;
  pathManager?: (k: Kernel & Added) => PathManagerOps;
  congestionControl?: (k: TableOf<On> & Added) => CongestionOps;
}

/** A patch for the paper's stages. */
export type PatchSpec<Added = object> = PatchFor<Added, StageName>;

export interface PatchHandle {
  readonly name: string;
}

/** A patch as the linker takes it. */
export interface UserPatch extends PatchHandle {
  on: string | undefined;
  /** Made in `definePatch`, so its stack has a line of the patch. */
  site: Error;
  design: Design;
  rebinds: [keyof typeof CONCERNS, Design][];
  modules: KernelModule[];
}

const MODULE_KINDS = {
  scheduler: ['mptcp_scheduler', 'sched_ops', ['get_subflow']],
  pathManager: ['mptcp_path_manager', 'pm_ops', []],
  congestionControl: ['tcp_congestion_control', 'icsk_ca_ops', ['ssthresh', 'cong_avoid']],
} as const satisfies Record<string, readonly [ModuleSysctl, string, readonly string[]]>;

const code = z
  .custom((value) => typeof value === 'function', 'expected a function such as (k) => ({ ... })')
  .optional();
const codeSchema = map({ adds: code, replaces: code, wraps: code });
const design = z
  .union([z.string(), codeSchema], "expected a design's name, or { adds, replaces, wraps }")
  .optional();
const specSchema = z.lazy(() =>
  map({
    name: z.string().regex(/^[a-z][a-z0-9-]*$/i, 'expected letters, digits and hyphens'),
    on: z.string().optional(),
    ...codeSchema.shape,
    rewraps: z.record(z.string(), code, 'expected a function for each design, by its name').optional(),
    rebinds: map({
      dispatch: design,
      listen: design,
      dss: design,
      allocation: design,
      fallback: design,
      receive: design,
      send: design,
    }).optional(),
    scheduler: code,
    pathManager: code,
    congestionControl: code,
  }),
);

/** The global symbol under which a compiled patch finds the modules that it imports. */
export const RUNNING_MODULES = 'mptcp-lab modules';

export const userPatches = new Map<string, UserPatch>();

function designOf(
  name: string,
  {
    adds,
    replaces,
    wraps,
    rewraps = {},
  }: Partial<Record<keyof PatchCode<object>, unknown> & { rewraps: object }>,
): Design {
  const checked = (part: string, factory: unknown): Patch[] => {
    if (!factory) return [];
    const unit: Patch = (k, prev) => {
      const entries: unknown = (factory as Patch)(k, prev);
      if (
        typeof entries === 'object' &&
        entries &&
        Object.values(entries).every(
          (value) => typeof value === 'function' || (part === 'adds' && value instanceof TableSpec),
        )
      )
        return entries;
      throw new InputError(`patch ${name}: ${part} must return an object of functions: (k) => ({ ... })`);
    };
    return [Object.defineProperty(unit, 'name', { value: `${name} ${part}` })];
  };
  const parts = {
    adds: checked('adds', adds) as Unit[],
    replaces: checked('replaces', replaces),
    wraps: checked('wraps', wraps),
    rewraps: Object.fromEntries(
      Object.entries(rewraps).flatMap(([owner, factory]) =>
        checked(`rewraps ${owner}`, factory).map((unit) => [owner, unit]),
      ),
    ),
  };
  return { name, summary: "a user's patch", overrides: true, ...parts };
}

/** Each operation becomes a kernel function, such as `my_patch_get_subflow`, so that traces show it. */
function moduleOf(
  name: string,
  kind: keyof typeof MODULE_KINDS,
  factory: (k: never) => object,
  site: Error,
): KernelModule {
  const [sysctl, pointer, required] = MODULE_KINDS[kind];
  const prefix = name.toLowerCase().replaceAll('-', '_');
  const tableName = `${prefix}_${pointer}`;
  const unit: Unit = (k) => {
    const operations = Object.entries(factory(k as never) ?? {});
    const missing = required.find((member) => !operations.some(([given]) => given === member));
    if (missing) throw mistakeAt(site, `patch ${name}: its ${kind} has no ${missing}`);
    const [sleeper] =
      operations.find(([member, fn]) => isOperation(`${pointer}->${member}`) && fn && isGenerator(fn)) ?? [];
    if (sleeper)
      throw mistakeAt(
        site,
        `patch ${name}: its ${kind}'s ${sleeper} may not sleep, so it must not be a generator`,
      );
    const linked = (): object =>
      Object.fromEntries(operations.map(([member]) => [member, k[`${prefix}_${member}` as keyof Kernel]]));
    return {
      ...Object.fromEntries(operations.map(([member, fn]) => [`${prefix}_${member}`, fn])),
      [tableName]: table(pointer, linked),
    };
  };
  return {
    sysctl,
    name,
    table: tableName,
    design: { name, summary: `a user's ${kind}`, overrides: true, adds: [unit] },
  };
}

function reboundTo(name: string, concern: Rebindable, choice: string | PatchCode<object>): Design {
  if (typeof choice !== 'string') return designOf(name, choice);
  const found = DESIGNS[concern].find((candidate) => candidate.name === choice);
  if (found) return found;
  throw new InputError(
    `patch ${name}: ${unknownName(
      `${concern} design`,
      choice,
      DESIGNS[concern].map((other) => other.name),
    )}`,
  );
}

/** Makes a patch known to this process. Defining a name again replaces the earlier patch. */
export function definePatch<Added extends object = object, On extends StageName = StageName>(
  spec: PatchFor<Added, On>,
): PatchHandle {
  const { name, on } = validate(specSchema, spec, ['patch']);
  if (ALL_STAGES.some((stage) => [stage.name, ...stage.aliases].includes(name)))
    throw new InputError(`patch ${name}: a stage has this name`);
  const kinds = Object.keys(MODULE_KINDS) as (keyof typeof MODULE_KINDS)[];
  const rebinds = Object.entries(spec.rebinds ?? {}) as [Rebindable, string | PatchCode<object>][];
  const site = new Error();
  userPatches.set(name, {
    name,
    on,
    site,
    design: designOf(name, spec),
    rebinds: rebinds.map(([concern, choice]) => [concern, reboundTo(name, concern, choice)]),
    modules: kinds.flatMap((kind) => (spec[kind] ? moduleOf(name, kind, spec[kind], site) : [])),
  });
  return Object.freeze({ name });
}
