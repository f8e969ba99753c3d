// The two ways in which a script can end early.

import type { Violation } from '@lab/kernel';
import { SECOND } from '@lab/sim';

/** The script cannot be read, or needs what is not modelled. Without a line it is the running statement's. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

export interface Evidence {
  line?: number;
  /** Both packets are in the script's notation. */
  expected?: string;
  sent?: string;
  /** The calls that sent the packet, outermost first. */
  stack?: string[];
}

/** The host has not done what the script says. */
export class Mismatch extends Error {
  constructor(
    message: string,
    readonly evidence: Evidence = {},
  ) {
    super(message);
  }
}

export function refuse(message: string, line?: number): never {
  throw new Refusal(message, line);
}

export const brokenRule = ({ rule, object, message, stacks }: Violation): Mismatch =>
  new Mismatch(`violation of ${rule}: ${object}: ${message}`, { stack: stacks.found });

/** A time as a script writes it. */
export const seconds = (nanoseconds: number): string =>
  (nanoseconds / SECOND).toFixed(6).replace(/0{1,3}$/, '');
