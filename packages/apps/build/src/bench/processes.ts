// Starts the process that measures a case: the peer, the command, or Node with the built library.

import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { CHECKOUT } from '@lab/inspect/checkout';
import { buildSync } from 'esbuild';
import type { CASES } from './cases.ts';
import type { Sample } from './sample.ts';
import { bulk, FAST, MB, SLOW, twoPaths, type Wire } from './work.ts';
import { measureWorkbench } from './workbench.ts';

export const CACHE = join(CHECKOUT, 'node_modules/.cache/bench');
const [PEER, CHILD] = ['ns3-bulk', 'child.mjs'].map((name) => join(CACHE, name));
const [COMMAND, LIBRARY] = ['dist/cli.cjs', 'dist/index.js'];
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
    maxBuffer: 100 * MB,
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
  const { figures } = wholeProcess(join(CHECKOUT, COMMAND), 'run', scenario, '--pcap', pcap);
  const written = statSync(pcap).size;
  writeFileSync(pcap, '');
  return { rounds: [], figures: { ...figures, written } };
}

const WINDOW = ['--from', '3s', '--until', '3.01s'];

/** A command on a transfer of 100 MB over two paths. */
function onLongRun(command: string, ...args: string[]): Sample {
  const scenario = join(CACHE, 'long.json');
  writeFileSync(scenario, JSON.stringify(twoPaths({})));
  return wholeProcess(join(CHECKOUT, COMMAND), command, scenario, ...args);
}

function peer({ megabits, microseconds, queue }: Wire): Sample {
  const args = [`--rate=${megabits}Mbps`, `--delay=${microseconds}us`, `--queue=${queue}p`];
  const output = execFileSync(PEER, args, { encoding: 'utf8' });
  const { packets, wall_s, cpu_s } = JSON.parse(output) as Record<string, number>;
  return { rounds: [{ wall: wall_s, cpu: cpu_s, count: packets }] };
}

/** Each is given the folder of the package to measure. */
const PROGRAMS = {
  'ns-3': () => peer(SLOW),
  'fast-ns-3': () => peer(FAST),
  'empty-node'(): Sample {
    writeFileSync(join(CACHE, 'empty.cjs'), '');
    return wholeProcess(join(CACHE, 'empty.cjs'));
  },
  command: (folder) => wholeProcess(join(folder, COMMAND), 'run', 'connect'),
  import: (folder) => wholeProcess(join(folder, LIBRARY)),
  'short-pcap': () => capture(100 * MB),
  pcap: () => capture(300 * MB),
  workbench: measureWorkbench,
  unwindowed: () => onLongRun('run'),
  'window-trace': () => onLongRun('trace', ...WINDOW),
  'window-diff': () => onLongRun('diff', 'legacy', 'refactored', ...WINDOW),
} satisfies Record<string, (folder: string) => Sample>;

type OwnCase = keyof typeof CASES | keyof typeof PROGRAMS;
export type CaseName = OwnCase | `release-${OwnCase}`;

export const ofRelease = (name: OwnCase): CaseName => `release-${name}`;
export const needsRelease = (name: CaseName): boolean => name.startsWith('release-');
export const needsPeer = (name: CaseName): boolean => name.endsWith('ns-3');

/** `folder` holds the built package: the checkout, or the released commit. */
export function measure(name: CaseName, folder: string): Sample {
  const own = name.replace(/^release-/, '');
  if (own in PROGRAMS) return PROGRAMS[own as keyof typeof PROGRAMS](folder);
  return JSON.parse(node('--expose-gc', CHILD, pathToFileURL(join(folder, LIBRARY)).href, own)) as Sample;
}
