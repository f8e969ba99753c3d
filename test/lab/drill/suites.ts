// packetdrill's own suites, and the options that each is run with. They are not in this project: see docs/testing.md.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DrillOptions } from '@lab/drill';

const cubic = { tcp_congestion_control: 'cubic' };

const SUITES: Record<string, DrillOptions> = {
  'tcp-2013': { stage: 'tcp', sysctl: { ...cubic, tcp_rmem: '4096 87380 3732736' } },
  tcp: { stage: 'tcp', sysctl: cubic },
  'mptcp-v0': { stage: 'legacy', sysctl: { ...cubic, mptcp_path_manager: 'default' }, tolerance: '50ms' },
  'mptcp-v1': { stage: 'upstream', sysctl: cubic },
};

export interface SuiteScript {
  suite: string;
  /** Its path below the folder of the suites. */
  name: string;
  text: string;
  options: DrillOptions;
}

export function scriptsIn(folder: string): SuiteScript[] {
  return Object.entries(SUITES).flatMap(([suite, options]) =>
    (readdirSync(join(folder, suite), { recursive: true }) as string[])
      .filter((file) => file.endsWith('.pkt'))
      .sort()
      .map((file) => ({
        suite,
        name: `${suite}/${file.replaceAll('\\', '/')}`,
        text: readFileSync(join(folder, suite, file), 'utf8'),
        options: file.endsWith('v6.pkt') ? { ...options, ipVersion: 'ipv6' as const } : options,
      })),
  );
}
