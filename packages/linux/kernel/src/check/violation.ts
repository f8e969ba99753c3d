import { NO_PARENT, type Recorder } from '@lab/trace';
import { cpu } from '../core/cpu.ts';

export type Rule =
  | 'lock-not-held'
  | 'lock-not-released'
  | 'double-lock'
  | 'lock-order'
  | 'sleep-in-atomic'
  | 'skb-in-two-queues'
  | 'skb-not-in-queue'
  | 'use-after-free'
  | 'double-free'
  | 'cb-overflow'
  | 'cb-wrong-member'
  | 'skb-leak'
  | 'sock-leak'
  | 'request-sock-leak'
  | 'data-fin-stranded';

/** A checker's finding. */
export interface Violation {
  rule: Rule;
  host: string;
  seconds: number;
  /** The socket or buffer concerned. */
  object: string;
  message: string;
  /** Outermost call first, by what happened there. Empty unless the run is traced. */
  stacks: Record<string, string[]>;
  /** JavaScript's stack where the rule was broken, as an Error has it. It is not enumerable, and a leak has none. */
  readonly stack?: string;
}

/** Halts the emulation, as a panic halts a kernel. */
export class KernelPanic extends Error {
  constructor(readonly violation: Violation) {
    super(`${violation.rule}: ${violation.object}: ${violation.message}`);
  }
}

/** The running call, to be remembered in case a checker has to point at it later. */
export const here = (): number => cpu.recorder?.parent ?? NO_PARENT;

export const stackAt = (recorder: Recorder | null, site: number): string[] => recorder?.stackAt(site) ?? [];

/** Reports a broken rule. `sites` are the earlier calls that are involved. */
export function violation(
  rule: Rule,
  object: { toString(): string } | null,
  message: string,
  sites: Record<string, number> = {},
): never {
  const stacks = Object.entries({ found: here(), ...sites }).map(([what, site]) => [
    what,
    stackAt(cpu.recorder, site),
  ]);
  const found: Violation = {
    rule,
    host: cpu.net.name,
    seconds: cpu.net.clock.now / 1e9,
    object: object?.toString() ?? 'the processor',
    message,
    stacks: Object.fromEntries(stacks) as Record<string, string[]>,
  };
  cpu.net.world.violations.push(found);
  if (cpu.recorder) cpu.recorder.halt ??= found;
  const panic = new KernelPanic(found);
  Object.defineProperty(found, 'stack', { value: panic.stack });
  throw panic;
}
