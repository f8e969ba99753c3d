// The scenarios of the benchmark. A path is the peer's: 100 Mbit/s, 10 ms each way, a queue of 100, an MSS of 1400.

import type { Sysctls } from '@lab/emulator';
import type { Scenario } from '@lab/scenario';

export const MB = 1_000_000;

interface Bulk {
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
  bytes = 100 * MB,
  protocol = 'tcp',
  paths = 1,
  connections = 1,
  sysctl = {},
}: Bulk = {}): Scenario {
  return {
    hosts: { client: { sysctl }, server: {} },
    links: named('wire', paths, () => ({
      between: ['client', 'server'],
      rate: '100Mbit',
      delay: '10ms',
      queue: 100,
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

export const subflows = (count: number): Sysctls => ({
  mptcp_path_manager: 'ndiffports',
  mptcp_ndiffports: count,
});

/** Each host has more to send than a second lets it. */
export const FAT_TREE: Scenario = {
  until: '1s',
  fat_tree: {
    k: 8,
    host: { sysctl: { ...subflows(8), tcp_congestion_control: 'lia' } },
    link: { rate: '100Mbit', delay: '100us', queue: 50 },
    permutation: { send: 20 * MB },
  },
};
