// What became of a live run: the object that `--json` prints.

import { release } from 'node:os';
import type { Reason, Stall } from '@lab/emulator';
import { thousands } from '@lab/input';
import type { Violation } from '@lab/kernel';
import type { ConnectionOutcome } from '../connection.ts';
import type { LiveLab } from '../live-lab.ts';
import type { LiveOptions } from '../options.ts';
import type { Transfer } from '../transfer.ts';
import type { Session } from './session.ts';

interface Direction {
  bytes: number;
  complete: boolean;
  intact: boolean;
}

export interface LiveOutcome {
  ok: boolean;
  problems: string[];
  stage: string;
  role: LiveOptions['role'];
  seconds: number;
  /** How far the emulator has fallen behind the real clock, in seconds. */
  lag: number;
  /** Null with a command. */
  toLinux: Direction | null;
  fromLinux: Direction | null;
  connections: ConnectionOutcome[];
  cut: { path: string; seconds: number } | null;
  /** Both sides finished their close, and the checkers have looked for leaks. */
  closed: boolean;
  /** `status` is the Linux program's; null if it was still running. */
  linux: { release: string; status: number | null; counters: Record<string, number> };
  violations: Violation[];
  stalls: Stall[];
  reasons: Reason[];
  files: { trace: string | null; pcap: string };
}

/** Linux counts these when its peer breaks the protocol. */
const FAULTS = /CsumErr|HMacFailure|^DSS(NotMatching|NoMatchTCP|Corruption)/;

const direction = (transfer?: Transfer): Direction | null =>
  transfer ? { bytes: transfer.arrived, complete: transfer.complete, intact: transfer.intact } : null;

function transferProblems(transfer: Transfer | undefined, way: string): string[] {
  if (!transfer) return [];
  const { arrived, size, changed } = transfer;
  return [
    ...(arrived === size ? [] : [`${thousands(arrived)} of ${thousands(size)} bytes ${way} have arrived`]),
    ...(changed === 0 ? [] : [`${thousands(changed)} bytes ${way} were changed`]),
  ];
}

/** `counters` are Linux's, as of the end. */
export function outcomeOf(
  live: LiveLab,
  { transfers, cutAt, peer, problems: met }: Session,
  flags: LiveOptions,
  { closed, counters }: { closed: boolean; counters: Record<string, number> },
): Omit<LiveOutcome, 'files'> {
  const seconds = live.lab.now;
  if (closed) live.runOut();
  const { violations, reasons } = live.lab;
  // In a run that was given up, programs still wait for Linux and hold their sockets.
  const stalls = closed ? live.lab.stalls : [];
  const connections = live.outcomes();
  const problems = [
    ...met,
    ...transferProblems(transfers?.toLinux, 'to Linux'),
    ...transferProblems(transfers?.fromLinux, 'from Linux'),
    ...connections.flatMap(({ error }) => (error ? `the emulated program got ${error}` : [])),
    ...(peer.status ? [`the Linux program ended with status ${peer.status}`] : []),
    ...Object.keys(counters).flatMap((name) => (FAULTS.test(name) ? `Linux has counted ${name}` : [])),
    ...(violations.length + stalls.length > 0 ? ['the checkers object'] : []),
  ];
  return {
    ok: closed && problems.length === 0,
    problems,
    stage: live.host.stage,
    role: flags.role,
    seconds,
    lag: live.pacer.lag / 1e9,
    toLinux: direction(transfers?.toLinux),
    fromLinux: direction(transfers?.fromLinux),
    connections,
    cut: flags.cut && cutAt !== null ? { path: flags.cut, seconds: cutAt } : null,
    closed,
    linux: { release: release(), status: peer.status, counters },
    violations,
    stalls,
    reasons,
  };
}
