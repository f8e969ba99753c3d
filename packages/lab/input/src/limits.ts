// Limits that keep a mistaken or hostile scenario from hanging the process or filling its memory.

import { InputError, quote, unknownName } from './errors.ts';
import { thousands } from './numbers.ts';

export interface Limits {
  /** Bytes in a scenario file. */
  size: number;
  /** Levels of maps and lists in it. */
  nesting: number;
  /** Uses of YAML aliases, counted as they expand. */
  aliases: number;
  /** Characters that aliases repeat, or the `*` of a setting. */
  expanded: number;
  hosts: number;
  routers: number;
  links: number;
  /** On one link. */
  middleboxes: number;
  flows: number;
  events: number;
  /** Pairs of a client's address and its server's, over all flows. */
  routes: number;
  /** Of flows that neither send nor reply. */
  rounds: number;
  /** Facts that `expect` asks for. */
  checks: number;
  /** Names in the call paths of `expect`. Each costs a search of the whole trace. */
  paths: number;
  /** What all flows together send and reply. */
  bytes: number;
  /** Timers that fire, packets that arrive and turns that tasks take. */
  steps: number;
  /** Bytes in socket queues and on links at one time. */
  memory: number;
  /** Bytes in a capture, once it is unpacked. */
  capture: number;
  /** Frames in it; and, counted on their own, the other blocks of pcapng. */
  frames: number;
  /** IP fragments in it that wait for the rest of their packet. */
  fragments: number;
  /** TCP connections in it. Each subflow is one. */
  connections: number;
  /** Values in it that are verified, and HMACs that are tried for them. */
  verifications: number;
  /** Values in it that are wrong. */
  faults: number;
  /** Events in a trace. */
  trace: number;
  /** Lines of a trace file that give no event. */
  filler: number;
}

export const DEFAULT_LIMITS: Readonly<Limits> = {
  size: 1_000_000,
  nesting: 20,
  aliases: 10_000,
  expanded: 3_000_000,
  hosts: 2_000,
  routers: 2_000,
  links: 10_000,
  middleboxes: 16,
  flows: 10_000,
  events: 20_000,
  routes: 25_000_000,
  rounds: 1_000_000,
  checks: 200_000,
  paths: 2_000,
  bytes: 10_000_000_000,
  steps: 50_000_000,
  memory: 1_000_000_000,
  capture: 500_000_000,
  frames: 1_000_000,
  fragments: 100_000,
  connections: 100_000,
  verifications: 1_000_000,
  faults: 100_000,
  trace: 10_000_000,
  filler: 500_000,
};

export function withDefaults(limits: Partial<Limits> = {}): Limits {
  for (const [name, value] of Object.entries(limits)) {
    if (!Object.hasOwn(DEFAULT_LIMITS, name))
      throw new InputError(unknownName('limit', name, Object.keys(DEFAULT_LIMITS)));
    if (!Number.isSafeInteger(value) || value < 1) {
      throw new InputError(`limit ${name}: expected a whole number above 0, got ${quote(value)}`);
    }
  }
  return { ...DEFAULT_LIMITS, ...limits };
}

export const overLimit = (name: keyof Limits, limits: Limits, what: string): string =>
  `${what} is over the limit of ${limits[name]}; raise it with --limit ${name}=N (in the library, limits.${name})`;

/** A message for the workbench, where no limit can be raised. */
export const forWorkbench = (message: string): string =>
  message.replace(
    /the limit of (\d+); raise it with --limit .*/,
    (_, limit: string) =>
      `the workbench's limit of ${thousands(Number(limit))}; try something smaller, or the other commands of mptcp-lab`,
  );
