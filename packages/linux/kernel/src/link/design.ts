import type { Kernel } from '../kernel.ts';
import type { SkbCb } from '../skb/control-block.ts';

/** What a factory returns. `ReturnType` would be circular, since factories take the Kernel that they define. */
export type Exports<F> = F extends (...args: never) => infer R ? R : never;

/** A source file's worth of new functions and tables. `k` is still empty while the factory runs. */
export type Unit = (k: Kernel) => object;

/** New bodies for existing entries. `prev` holds the bodies that they had before. */
export type Patch = (k: Kernel, prev: Readonly<Kernel>) => Partial<Kernel>;

/** Makes the fields that a design adds to a structure, with their first values. */
export type Fields = () => object;

/** A design's share of `skb->cb`: sizes in bytes, by name. */
export interface ControlBlockLayout {
  fields?: Record<string, number>;
  /** Members that share one place. */
  union?: Record<string, number>;
  /** Copies its fields. Without this they are copied by name, which is slower. */
  copy?(to: SkbCb, from: SkbCb): void;
}

/** One answer to one concern, in the shape of a kernel patch. */
export interface Design {
  name: string;
  summary: string;
  /** Part of Linux itself, and so of no extension's footprint. */
  upstream?: boolean;
  /** A user's patch, which may replace what another design has replaced. */
  overrides?: boolean;
  /** Names of the designs that it cannot work without. */
  needs?: string[];
  adds?: Unit[];
  /** Two designs cannot replace one entry. */
  replaces?: Patch[];
  /** Wrappers stack, in the order of the designs. */
  wraps?: Patch[];
  /** New bodies for the wrappers of other designs, by design. Each takes the place of one in the stack. */
  rewraps?: Record<string, Patch>;
  /** Rewrites each call of a function, and leaves the function itself to `k.addressOf`. */
  callSites?: Patch[];
  /** By the name of the structure. */
  fields?: Record<string, Fields>;
  controlBlock?: ControlBlockLayout;
}
