// Live runs mostly wait, so a file starts all of its own at once, and each test awaits one.

import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { decodeSegment, segmentLabels } from '@lab/wire';
import { command } from '../../support/cli.ts';
import { needs, scratch } from '../../support/index.ts';

export const needsLinux = (context, ...more) =>
  needs(context, 'socat', 'iproute2', 'MPTCP in a network namespace', ...more);

/** Gives an `it` whose tests all begin when the first of them does. */
export function together(...needed) {
  const bodies = new Map();
  let running;
  return (title, body) => {
    bodies.set(title, body);
    it(title, function () {
      needsLinux(this, ...needed);
      running ??= new Map([...bodies].map(([name, start]) => [name, start()]));
      // Each failure is for its own test to report.
      for (const promise of running.values()) promise.catch(() => {});
      return running.get(title);
    });
  };
}

/** Starts the command, in a process group of its own as a shell would. */
export function startLive(args, env = {}) {
  const [node, main] = command();
  const folder = scratch();
  const child = spawn(node, [main, 'live', '--timeout', '40s', ...args], {
    env: { ...process.env, NODE_OPTIONS: '', MPTCP_LAB_COMMAND: undefined, TMPDIR: folder, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    cwd: folder,
    detached: true,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (data) => (output[name] += data));
  const done = new Promise((resolve) => child.on('close', (status) => resolve({ status, ...output })));
  return { child, output, done, folder };
}

export const live = (args, env) => startLive(args, env).done;

/** The processes that have this word in their environment. */
export const processesWith = (word) =>
  readdirSync('/proc').filter((pid) => {
    try {
      return /^\d+$/.test(pid) && readFileSync(`/proc/${pid}/environ`, 'latin1').includes(word);
    } catch {
      return false;
    }
  });

export function segmentsIn(pcap) {
  const bytes = readFileSync(pcap);
  const segments = [];
  for (let at = 24, length; at < bytes.length; at += 16 + length) {
    length = bytes.readUInt32LE(at + 8);
    const segment = decodeSegment(bytes.subarray(at + 16, at + 16 + length));
    segments.push({ ...segment, labels: segmentLabels(segment) });
  }
  return segments;
}
