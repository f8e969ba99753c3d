// The scenarios of the benchmark. ns-3 gets the same links, and the same MSS of 1400.

import type { Sysctls } from '@lab/emulator';
import type { Scenario } from '@lab/scenario';

export const MB = 1_000_000;

export interface Wire {
  megabits: number;
  /** Each way. */
  microseconds: number;
  /** In packets. */
  queue: number;
}

export const SLOW: Wire = { megabits: 100, microseconds: 10_000, queue: 100 };
/** Offloads can batch its packets. Two of it stay below a host's `copy_rate`, beyond which the backlog would batch too. */
export const FAST: Wire = { megabits: 2500, microseconds: 250, queue: 1000 };

/** Plain TCP over one path, and MPTCP over two on either stage. */
export const STACKS = ['tcp', 'legacy', 'refactored'] as const;
export type Stack = (typeof STACKS)[number];

interface Bulk {
  wire?: Wire;
  offloads?: boolean;
  bytes?: number;
  protocol?: 'tcp' | 'mptcp';
  paths?: number;
  /** They share the bytes evenly, and start 10 us apart: SYNs of one instant would overflow the queue at each try. */
  connections?: number;
  sysctl?: Sysctls;
}

const named = <T>(prefix: string, count: number, make: (index: number) => T): Record<string, T> =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`${prefix}${index}`, make(index)]));

export function bulk({
  wire = SLOW,
  offloads = false,
  bytes = 100 * MB,
  protocol = 'tcp',
  paths = 1,
  connections = 1,
  sysctl = {},
}: Bulk = {}): Scenario {
  // The released commit runs these too, and does not know the key.
  const host = offloads ? { offloads } : {};
  return {
    hosts: { client: { ...host, sysctl }, server: host },
    links: named('wire', paths, () => ({
      between: ['client', 'server'],
      rate: `${wire.megabits}Mbit`,
      delay: `${wire.microseconds}us`,
      queue: wire.queue,
      mtu: 1452,
    })),
    flows: named('bulk', connections, (index) => ({
      start: `${10 * index}us`,
      client: 'client',
      server: 'server',
      protocol,
      send: bytes / connections,
    })),
  };
}

export const twoPaths = (options: Bulk): Scenario => bulk({ protocol: 'mptcp', paths: 2, ...options });

export const subflows = (count: number): Sysctls => ({
  mptcp_path_manager: 'ndiffports',
  mptcp_ndiffports: count,
});

/** Each host has more to send than a second lets it. */
export const fatTree = (offloads: boolean): Scenario => ({
  until: '1s',
  fat_tree: {
    k: 8,
    host: { offloads, sysctl: { ...subflows(8), tcp_congestion_control: 'lia' } },
    link: { rate: '100Mbit', delay: '100us', queue: 50 },
    permutation: { send: 20 * MB },
  },
});
