// A capture's report in words, for the terminal and the page alike.

import { counted } from '@lab/input';
import type { CaptureReport, ConnectionReport } from './report.ts';
import { type CheckKind, CHECKS } from './verify/checks.ts';

export interface CaptureSummary {
  /** Such as "24 frames, 1 MPTCP connection". */
  contents: string;
  /** In the order in which they open. */
  connections: (ConnectionReport & { title: string })[];
  /** The kinds that the capture has any of. */
  checks: { name: string; verified: number; wrong: number; unverified: number }[];
  /** What was not verified and why, and what else is odd but no fault. */
  notes: string[];
  verdict: string;
}

function titleOf(
  { version, fallback, otherAlgorithm, client, server, subflows }: ConnectionReport,
  isMptcp: boolean,
): string {
  const protocol = version === null ? 'MPTCP' : `MPTCP v${version}`;
  if (fallback) return `${protocol}, fell back to TCP`;
  if (!isMptcp) return version === null ? 'TCP' : `TCP, with an offer of ${protocol}`;
  const keys = otherAlgorithm ? ', unknown algorithm' : client || server ? '' : ', keys not captured';
  return `${protocol}, ${counted(subflows.length, 'subflow')}${keys}`;
}

export function summarizeCapture({
  connections,
  tcp,
  faults,
  checks,
  frames,
  damage,
}: CaptureReport): CaptureSummary {
  const kinds = Object.entries(checks)
    .map(([kind, tally]) => ({ name: CHECKS[kind as CheckKind][1], ...tally }))
    .filter(({ verified, wrong, unverified }) => verified + wrong + unverified > 0);
  const others = Object.entries(frames.other).map(([what, count]) => `${what} (${count})`);
  const unverified = kinds.reduce((sum, kind) => sum + kind.unverified, 0);
  const notes = [
    damage !== null && `The reading stopped ${damage.message}.`,
    ...kinds.flatMap(({ name, reasons }) =>
      Object.entries(reasons).map(([why, count]) => `Not verified, ${count} of the ${name}: ${why}.`),
    ),
    frames.cut > 0 && `Captured only in part: ${counted(frames.cut, 'packet')}.`,
    frames.duplicates > 0 && `Seen again on another interface: ${counted(frames.duplicates, 'packet')}.`,
    frames.badTcpChecksums > 0 &&
      `Bad TCP checksum: ${counted(frames.badTcpChecksums, 'packet')}. Offload does that, so it is no fault.`,
    others.length > 0 && `Frames without a TCP segment: ${others.join(', ')}.`,
  ];
  const found = faults.length > 0 ? counted(faults.length, 'fault') : 'No fault';
  const verdict =
    kinds.length === 0
      ? 'Nothing to verify'
      : `${found} found${unverified > 0 ? `; ${counted(unverified, 'value')} could not be verified` : ''}`;
  return {
    contents: [
      counted(frames.total, 'frame'),
      counted(connections.length, 'MPTCP connection'),
      ...(tcp.length > 0 ? [counted(tcp.length, 'TCP connection')] : []),
    ].join(', '),
    connections: [
      ...connections.map((connection) => ({ ...connection, title: titleOf(connection, true) })),
      ...tcp.map((connection) => ({ ...connection, title: titleOf(connection, false) })),
    ].sort((a, b) => a.name.length - b.name.length || (a.name < b.name ? -1 : 1)),
    checks: kinds,
    notes: notes.filter((note) => note !== false),
    verdict: `${verdict}.${damage ? ' The file is cut or damaged, and was read only in part.' : ''}`,
  };
}
