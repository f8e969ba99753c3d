// What `packets --json` prints. docs/captures.md promises every key of it.

import { type Connection, letters, type Stream, type Subflow } from './ladder/ends.ts';
import { hex } from './ladder/wording.ts';
import { type Check, type CheckKind, CHECKS } from './verify/checks.ts';
import type { Findings } from './verify/verify.ts';

export interface SubflowReport {
  name: string;
  /** The address and port of the end that opened it, and of the other. */
  from: string;
  to: string;
  packets: number;
  bytes: number;
}

export interface ConnectionReport {
  name: string;
  version: number | null;
  fallback: boolean;
  /** Whether MP_CAPABLE names an algorithm that we lack, so that there is no `client` or `server`. */
  otherAlgorithm: boolean;
  client: { key: string; token: string; idsn: string } | null;
  server: ConnectionReport['client'];
  subflows: SubflowReport[];
}

export interface Fault {
  frame: number;
  kind: CheckKind;
  subflow: string;
  message: string;
}

export interface Tally {
  verified: number;
  wrong: number;
  unverified: number;
  /** How many went unverified, by why. */
  reasons: Record<string, number>;
}

export interface CaptureReport {
  connections: ConnectionReport[];
  faults: Fault[];
  /** Those that tshark gives no `mptcp.stream`. */
  tcp: ConnectionReport[];
  checks: Record<CheckKind, Tally>;
  frames: {
    total: number;
    cut: number;
    duplicates: number;
    badTcpChecksums: number;
    /** Those without a TCP segment, by what they are. */
    other: Record<string, number>;
  };
  damage: { offset: number; message: string } | null;
}

const keysOf = ({ key }: Stream): ConnectionReport['client'] =>
  key && { key: hex(key.key, 16), token: hex(key.token, 8), idsn: hex(key.idsn, 16) };

export function reportConnection(connection: Connection, { bytes }: Findings): ConnectionReport {
  const { index, version, streams, subflows } = connection;
  const describe = (subflow: Subflow): SubflowReport => ({
    name: subflow.name,
    from: subflow.ends[0].name,
    to: subflow.ends[1].name,
    packets: subflow.packets.length,
    bytes: bytes.get(subflow) ?? 0,
  });
  return {
    name: letters(index),
    version,
    fallback: subflows.some(({ fellBack }) => fellBack),
    otherAlgorithm: subflows.some(({ hasOtherAlgorithm }) => hasOtherAlgorithm),
    client: keysOf(streams[0]),
    server: keysOf(streams[1]),
    subflows: subflows.map(describe),
  };
}

export function tally(checks: Check[]): CaptureReport['checks'] {
  const tallies = Object.fromEntries(
    Object.keys(CHECKS).map((kind) => [kind, { verified: 0, wrong: 0, unverified: 0, reasons: {} }]),
  ) as CaptureReport['checks'];
  for (const { kind, result, message } of checks) {
    const { reasons } = tallies[kind];
    tallies[kind][result]++;
    if (result === 'unverified') reasons[message] = (reasons[message] ?? 0) + 1;
  }
  return tallies;
}
