// `skb->cb`: 48 bytes in which the layer that holds an skb keeps its notes on it.

import { KernelPanic, violation } from '../check/violation.ts';
import { cpu } from '../core/cpu.ts';
import type { NetDevice } from '../core/net.ts';
import type { Design } from '../link/design.ts';
import type { Layout } from '../link/layout.ts';
import type { Kernel } from '../kernel.ts';
import type { SkBuff } from './skbuff.ts';

export const CB_SIZE = 48;

/** The members that share the block's union. Protocols add their own. */
export interface CbUnion {
  /** struct inet_skb_parm, which only a received packet needs: the device that it came in on. */
  header: NetDevice;
}

/** Protocols add their fields, which are numbers and start at 0. */
export interface SkbCb {
  /** The member of the union that was written last. */
  member: keyof CbUnion | null;
  union: unknown;
}

export function controlBlockSize(designs: readonly Design[]): number {
  const sizes = (part: 'fields' | 'union'): number[] =>
    designs.flatMap((design) => Object.values(design.controlBlock?.[part] ?? {}));
  return sizes('fields').reduce((sum, size) => sum + size, Math.max(0, ...sizes('union')));
}

/** Refuses designs that need more room than there is, as Linux's BUILD_BUG_ON does. */
export function blankControlBlock(designs: readonly Design[], layout: Layout): SkbCb {
  const size = controlBlockSize(designs);
  if (size > CB_SIZE) {
    const users = designs.filter((design) => design.controlBlock).map((design) => design.name);
    const message = `the designs ${users.join(', ')} need ${size} bytes of its ${CB_SIZE}`;
    throw new KernelPanic({
      rule: 'cb-overflow',
      host: '',
      seconds: 0,
      object: 'skb->cb',
      message,
      stacks: {},
    });
  }
  const names = designs.flatMap((design) => Object.keys(design.controlBlock?.fields ?? {}));
  const zeros = Object.fromEntries(names.map((name) => [name, 0]));
  return { member: null, union: null, ...layout.controlBlock(), ...zeros } as SkbCb;
}

type Copier = (to: SkbCb, from: SkbCb) => void;

function copyByName(names: string[]): Copier {
  return (to, from) => {
    for (const name of names) Reflect.set(to, name, Reflect.get(from, name));
  };
}

function copierOf({ controlBlock }: Design): Copier[] {
  if (!controlBlock?.fields) return [];
  return [controlBlock.copy ?? copyByName(Object.keys(controlBlock.fields))];
}

/** Makes a kernel's control blocks. All start as the blank one, since V8 gives each copy of a copy a shape of its own. */
export class ControlBlocks {
  private readonly copiers: Copier[];

  constructor(
    private readonly blank: SkbCb,
    designs: readonly Design[],
  ) {
    this.copiers = designs.flatMap(copierOf);
  }

  make(original?: SkbCb): SkbCb {
    const cb = { ...this.blank };
    if (!original) return cb;
    cb.member = original.member;
    cb.union = original.union;
    for (const copy of this.copiers) copy(cb, original);
    return cb;
  }
}

export function writeUnion<M extends keyof CbUnion>(
  k: Kernel,
  skb: SkBuff,
  member: M,
  value: CbUnion[M],
): void {
  if (!k.image.cbUnion.has(member))
    violation('cb-overflow', skb, `its control block has no room for ${member}`);
  const { cb } = skb;
  cb.member = member;
  cb.union = value;
  if (cpu.recorder) skb.unionSite = cpu.recorder.parent;
}

export function readUnion<M extends keyof CbUnion>(skb: SkBuff, member: M): CbUnion[M] {
  const { cb } = skb;
  if (cb.member !== member) {
    const message = `${member} is read from its control block, which holds ${cb.member ?? 'nothing'}`;
    violation('cb-wrong-member', skb, message, { written: skb.unionSite });
  }
  return cb.union as CbUnion[M];
}
