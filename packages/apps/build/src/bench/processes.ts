// Starts the process that measures a case: the peer, the command, or Node with the built library.

import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { CHECKOUT } from '@lab/inspect/checkout';
import { buildSync } from 'esbuild';
import type { CASES } from './cases.ts';
import type { Sample } from './sample.ts';
import { bulk, MB } from './work.ts';

const CACHE = join(CHECKOUT, 'node_modules/.cache/bench');
const [PEER, CHILD] = ['ns3-bulk', 'child.mjs'].map((name) => join(CACHE, name));
const [COMMAND, LIBRARY] = ['dist/cli.cjs', 'dist/index.js'].map((name) => join(CHECKOUT, name));
const NS3_MODULES = ['applications', 'internet', 'point-to-point', 'traffic-control', 'network', 'core'];

const beside = (name: string): string => fileURLToPath(new URL(name, import.meta.url));
const node = (...args: string[]): string => execFileSync(process.execPath, args, { encoding: 'utf8' });

/** The cases are bundled, so that no TypeScript loader adds to their time and memory. */
export function prepare(): void {
  mkdirSync(CACHE, { recursive: true });
  buildSync({
    entryPoints: [beside('child.ts')],
    outfile: CHILD,
    bundle: true,
    format: 'esm',
    platform: 'node',
  });
}

/** False if it cannot be built here. */
export function buildPeer(): boolean {
  const source = beside('ns3-bulk.cc');
  if (existsSync(PEER) && statSync(PEER).mtimeMs > statSync(source).mtimeMs) return true;
  const libraries = NS3_MODULES.map((name) => `-lns3-${name}`);
  const { status, stderr } = spawnSync('g++', ['-O2', '-std=c++17', source, '-o', PEER, ...libraries], {
    encoding: 'utf8',
  });
  if (status === 0) return true;
  console.error(
    `ns-3 is left out, and so are the ratios to it: ${stderr?.split('\n')[0] ?? 'there is no g++'}`,
  );
  console.error('On Debian or Ubuntu: apt-get install g++ libns3-dev');
  return false;
}

/** The whole life of a Node process, and its peak memory. A module that is loaded ahead tells both as it exits. */
function wholeProcess(...args: string[]): Sample {
  const probe = join(CACHE, 'probe.cjs');
  writeFileSync(
    probe,
    `process.on('exit', () => require('fs').writeSync(3, JSON.stringify(process.resourceUsage())));`,
  );
  const start = performance.now();
  const { status, output } = spawnSync(process.execPath, ['-r', probe, ...args], {
    stdio: ['ignore', 'pipe', 2, 'pipe'],
    // Reading certificates can take longer than all the rest of Node's start, which would flatter the ratio.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined },
  });
  const wall = (performance.now() - start) / 1e3;
  if (status !== 0) throw new Error(`node ${args.join(' ')} failed`);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(String(output[3])) as NodeJS.ResourceUsage;
  return {
    rounds: [{ wall, cpu: (userCPUTime + systemCPUTime) / 1e6, count: 1 }],
    figures: { rss: 1024 * maxRSS },
  };
}

function capture(bytes: number): Sample {
  const [scenario, pcap] = ['bulk.json', 'bulk.pcap'].map((name) => join(CACHE, name));
  writeFileSync(scenario, JSON.stringify(bulk({ bytes })));
  const { figures } = wholeProcess(COMMAND, 'run', scenario, '--pcap', pcap);
  const written = statSync(pcap).size;
  writeFileSync(pcap, '');
  return { rounds: [], figures: { ...figures, written } };
}

const PROGRAMS = {
  'ns-3'(): Sample {
    const { packets, wall_s, cpu_s } = JSON.parse(execFileSync(PEER, { encoding: 'utf8' })) as Record<
      string,
      number
    >;
    return { rounds: [{ wall: wall_s, cpu: cpu_s, count: packets }] };
  },
  'empty-node'(): Sample {
    writeFileSync(join(CACHE, 'empty.cjs'), '');
    return wholeProcess(join(CACHE, 'empty.cjs'));
  },
  command: () => wholeProcess(COMMAND, 'run', 'connect'),
  'short-pcap': () => capture(100 * MB),
  pcap: () => capture(300 * MB),
};

export type CaseName = keyof typeof CASES | keyof typeof PROGRAMS;

export const measure = (name: CaseName): Sample =>
  name in PROGRAMS
    ? PROGRAMS[name as keyof typeof PROGRAMS]()
    : (JSON.parse(node('--expose-gc', CHILD, pathToFileURL(LIBRARY).href, name)) as Sample);
