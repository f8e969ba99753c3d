// Links designs into one kernel: first what they add, then what they replace, then their wrappers.

import type { Kernel } from '../kernel.ts';
import { blankControlBlock, ControlBlocks, type SkbCb } from '../skb/control-block.ts';
import type { Design, Patch } from './design.ts';
import { LaterArguments } from './later-arguments.ts';
import { Layout, type Symbols } from './layout.ts';
import { TableSpec } from './pointers.ts';
import { keep, previous } from './previous.ts';
import { type AnyFunction, isGenerator, isStep, standIn, traced } from './tracer.ts';

export class LinkError extends Error {
  /** `missing` is the entry that was not found, if that is the error. */
  constructor(
    message: string,
    readonly missing?: string,
  ) {
    super(message);
  }
}

export type Change = 'adds' | 'replaces' | 'wraps' | 'callSites';

/** One design's version of one entry. */
export interface Definition {
  design: Design;
  change: Change;
  /** The name of the factory that made it. */
  unit: string;
  value: unknown;
}

/** Finds the table that a sysctl's value stands for, such as `tcp_reno` for `reno`. */
export type ModuleFinder = (sysctl: string, name: string) => string | undefined;

export class Image {
  /** The versions of each entry, from the first to the outermost. */
  readonly definitions = new Map<string, Definition[]>();
  readonly blankCb: SkbCb;
  readonly controlBlocks: ControlBlocks;
  readonly cbUnion: ReadonlySet<string>;
  /** Where a stage has code in user space: that code, seen from the kernel, and the kernel, seen from that code. */
  library: Kernel | null = null;
  below: Kernel | null = null;
  private readonly blankFields = new Map<string, Symbols>();

  constructor(
    readonly name: string,
    readonly designs: readonly Design[],
    private readonly symbols: Symbols,
    private readonly findModule: ModuleFinder,
    private readonly layout: Layout,
  ) {
    this.blankCb = blankControlBlock(designs, layout);
    this.controlBlocks = new ControlBlocks(this.blankCb, designs);
    this.cbUnion = new Set(designs.flatMap((design) => Object.keys(design.controlBlock?.union ?? {})));
  }

  /** Gives a new structure the fields that designs add to it. */
  extend<T extends object>(struct: string, object: T): T {
    if (!this.blankFields.has(struct)) this.blankFields.set(struct, this.layout.fields(struct));
    Object.assign(object, this.blankFields.get(struct));
    for (const design of this.designs) Object.assign(object, design.fields?.[struct]?.());
    return object;
  }

  /** The operations of the module that a sysctl names, if this kernel has it. */
  module<T>(sysctl: string, name: string): T | undefined {
    const symbol = this.findModule(sysctl, name);
    return symbol === undefined ? undefined : (this.symbols[symbol] as T);
  }
}

/** Wrappers that look out for the mistakes of users' patches. A kernel without patches has none. */
export interface Guard {
  /** For each function that may sleep. */
  sleeping(name: string, fn: AnyFunction): AnyFunction;
  /** For each function that a patch defines. */
  patched(name: string, fn: AnyFunction, version: Definition, k: Kernel): AnyFunction;
}

export interface LinkOptions {
  name: string;
  traced: boolean;
  /** Links a library over this kernel. Linux's code that it borrows is no frame in a trace, since no kernel runs it. */
  below?: Kernel;
  findModule: ModuleFinder;
  /** Kernels that share a layout run faster side by side. */
  layout?: Layout;
  guard?: Guard;
}

function checkNeeds(designs: readonly Design[]): void {
  for (const design of designs) {
    const missing = design.needs?.find((name) => !designs.some((other) => other.name === name));
    if (missing) throw new LinkError(`design ${design.name} needs design ${missing}`);
  }
}

function checkChange(name: string, earlier: Definition[], design: Design, change: Change): void {
  if (change !== 'adds' && earlier.length === 0) {
    throw new LinkError(`design ${design.name} patches ${name}, which no design adds`, name);
  }
  const rival =
    change === 'wraps' || (change === 'replaces' && design.overrides)
      ? undefined
      : earlier.find((other) => other.change === change);
  if (rival) {
    const verb = { adds: 'add', replaces: 'replace', callSites: 'redirect', wraps: 'wrap' }[change];
    throw new LinkError(`designs ${rival.design.name} and ${design.name} both ${verb} ${name}`);
  }
}

function checkRewraps(designs: readonly Design[]): void {
  const namesIn = (unit: Patch): string[] => Object.keys(unit({} as Kernel, {} as Kernel));
  for (const design of designs) {
    for (const [owner, unit] of Object.entries(design.rewraps ?? {})) {
      const wrapped = designs.flatMap(({ name, wraps = [] }) =>
        name === owner ? wraps.flatMap(namesIn) : [],
      );
      const missing = namesIn(unit).find((name) => !wrapped.includes(name));
      if (missing)
        throw new LinkError(`design ${design.name} rewraps ${missing}, which no design ${owner} wraps here`);
    }
  }
}

/** The version that takes the place of a design's wrapper, if a design has one. The last to have one decides. */
function rewrapped(
  name: string,
  wrapper: Definition,
  designs: readonly Design[],
  ...tables: Parameters<Patch>
): Definition | undefined {
  let version: Definition | undefined;
  for (const design of designs) {
    const unit = design.rewraps?.[wrapper.design.name];
    const value = unit?.(...tables)[name as keyof Kernel];
    if (unit && value) version = { design, change: 'wraps', unit: unit.name, value };
  }
  return version;
}

export function link(designs: readonly Design[], options: LinkOptions): Kernel {
  checkNeeds(designs);
  checkRewraps(designs);
  const layout = options.layout ?? new Layout(designs);
  const symbols = layout.table();
  const k = symbols as unknown as Kernel;
  const image = new Image(options.name, designs, symbols, options.findModule, layout);

  /** Each entry that has been overwritten, with what it was. */
  const history: [string, unknown][] = [];
  const overwrite = (name: string, value: unknown): void => {
    history.push([name, symbols[name]]);
    symbols[name] = value;
  };

  const { guard } = options;
  const watched = (name: string, fn: unknown): unknown =>
    guard && fn && isGenerator(image.definitions.get(name)?.[0].value ?? {})
      ? standIn(name, guard.sleeping(name, fn as AnyFunction), fn as AnyFunction)
      : fn;
  const guarded = (name: string, fn: unknown, version: Definition): unknown =>
    guard && version.design.overrides && typeof fn === 'function'
      ? standIn(name, guard.patched(name, fn as AnyFunction, version, k), fn as AnyFunction)
      : fn;

  const apply = (change: Change): void => {
    for (const design of designs) {
      for (const unit of (design[change] ?? []) as Patch[]) {
        const count = history.length;
        const later = design.overrides && change === 'wraps' ? new LaterArguments() : null;
        const before = (name: string, body: unknown): unknown =>
          watched(name, later?.completing(name, body) ?? body);
        const prev = previous((name) =>
          before(name, history.slice(count).find(([changed]) => changed === name)?.[1] ?? symbols[name]),
        ) as unknown as Kernel;
        for (const [name, body] of Object.entries(unit(k, prev))) {
          const own = { design, change, unit: unit.name, value: body };
          const version = (change === 'wraps' && rewrapped(name, own, designs, k, prev)) || own;
          const { value } = version;
          const earlier = image.definitions.get(name) ?? [];
          checkChange(name, earlier, design, change);
          if (change !== 'adds' && isGenerator(earlier[0].value as object) !== isGenerator(value as object)) {
            const kind = isGenerator(value as object)
              ? 'may not sleep, so it must not'
              : 'may sleep, so it must';
            throw new LinkError(`design ${version.design.name}: ${name} ${kind} be a generator`);
          }
          image.definitions.set(name, [...earlier, version]);
          layout.admit(name);
          if (change !== 'adds') keep(prev, name, before(name, symbols[name]));
          overwrite(name, guarded(name, later?.noting(name, value) ?? value, version));
        }
      }
    }
  };
  apply('adds');
  apply('replaces');
  apply('wraps');

  for (const [name, [first]] of image.definitions) {
    if (!options.traced || typeof first.value !== 'function' || isStep(name)) continue;
    if (options.below && first.design.upstream) continue;
    overwrite(name, traced(name, image.name, symbols[name] as AnyFunction, isGenerator(first.value)));
  }
  if (guard) for (const name of image.definitions.keys()) overwrite(name, watched(name, symbols[name]));
  symbols.image = image;
  symbols.addressOf = layout.table(symbols);
  apply('callSites');

  for (const name of image.definitions.keys()) {
    const value = symbols[name];
    if (value instanceof TableSpec) overwrite(name, value.build(name));
  }
  if (options.below) {
    image.below = options.below;
    options.below.image.library = k;
  }
  return k;
}
