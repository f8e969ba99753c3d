// A capture file, read, grouped and verified. The command line and the workbench both show this.

import { InputError, type Limits, unknownName, withDefaults } from '@lab/input';
import { countUpTo } from '@lab/sim';
import type { CaptureBytes, CapturedPacket, CaptureError } from '@lab/wire';
import { Bounds } from './bounds.ts';
import { type Connection, type End, letters } from './ladder/ends.ts';
import { Ladder, type Rung } from './ladder/ladder.ts';
import { openPackets } from './open.ts';
import { type CaptureReport, reportConnection, tally } from './report.ts';
import { type Check, CHECKS } from './verify/checks.ts';
import { type Findings, verify } from './verify/verify.ts';

export interface CaptureRung extends Rung {
  /** Its frame's number, which the packets of an 802.11 aggregate share. */
  frame: number;
  /** Null for what is no TCP segment. */
  fromClient: boolean | null;
  /** Such as "✓ token", "? checksum", or the frame's comment. */
  notes: string[];
  faults: string[];
}

const MARKS = { verified: '✓', unverified: '?', wrong: '✕' };

export class Capture {
  readonly ladder: Ladder;
  /** By connection. */
  private readonly findings: Findings[];
  private readonly byName: Map<string, Connection>;
  /** By connection, the packet of each of its checks. */
  private readonly checked: number[][] = [];
  readonly damage: CaptureError | null;
  readonly packets: CapturedPacket[];

  /** `file` is the name to give in messages. */
  constructor(bytes: CaptureBytes, file: string, limits?: Partial<Limits>) {
    const bounds = new Bounds(file, withDefaults(limits));
    ({ packets: this.packets, damage: this.damage } = openPackets(bytes, file, bounds));
    this.ladder = new Ladder(this.packets, bounds.spend);
    this.byName = new Map(
      this.ladder.connections.map((connection) => [letters(connection.index), connection]),
    );
    this.findings = this.ladder.connections.map((connection) => verify(this.ladder, connection, bounds));
  }

  get frames(): number {
    return this.packets.at(-1)?.frame ?? 0;
  }

  connection(name: string): Connection {
    const found = this.byName.get(name.toUpperCase());
    if (!found) throw new InputError(unknownName('connection', name, this.byName.keys()));
    return found;
  }

  /** The indices of a connection's packets, in order. */
  packetsOf({ index }: Connection): number[] {
    return this.findings[index].packets;
  }

  rung(index: number): CaptureRung {
    const end = this.ladder.senders[index];
    const { frame, comment, device } = this.packets[index];
    const checks = this.checksOf(index);
    const original = end ? this.findings[end.connection.index].copies.get(index) : undefined;
    return {
      ...this.ladder.rung(index),
      frame,
      fromClient: end && end.isClient,
      notes: [
        ...checks.map(({ kind, result }) => `${MARKS[result]} ${CHECKS[kind][0]}`),
        ...(original === undefined ? [] : [`frame ${this.packets[original].frame} again (${device})`]),
        ...(comment ? [`“${comment}”`] : []),
      ],
      faults: checks.filter(({ result }) => result === 'wrong').map(({ message }) => message),
    };
  }

  /** A packet's checks, its header fields and options, and what the file says of it. */
  fields(index: number): [string, string][] {
    const { device, comment } = this.packets[index];
    const checks = this.checksOf(index).map(({ kind, result, message }): [string, string] => [
      `${MARKS[result]} ${CHECKS[kind][0]}`,
      message ? `${result}: ${message}` : result,
    ]);
    const extras = Object.entries({ 'seen on': device, comment }).filter(([, value]) => value);
    return [...checks, ...this.ladder.fields(index), ...extras];
  }

  /** Of the whole file, or of one connection. */
  report(only?: Connection): CaptureReport {
    const { ladder, damage } = this;
    const connections = only ? [only] : ladder.connections;
    const findings = connections.map(({ index }) => this.findings[index]);
    const checks = findings.flatMap((found) => found.checks);
    const total = (count: (found: Findings) => number): number =>
      findings.reduce((sum, found) => sum + count(found), 0);
    const [mptcp, tcp] = [true, false].map((wanted) =>
      connections
        .filter(({ subflows }) => subflows.some(({ isMptcp }) => isMptcp) === wanted)
        .map((connection) => reportConnection(connection, this.findings[connection.index])),
    );
    const other: Record<string, number> = {};
    ladder.senders.forEach((end, index) => {
      if (end || only) return;
      const { headline } = ladder.rung(index);
      other[headline] = (other[headline] ?? 0) + 1;
    });
    return {
      connections: mptcp,
      faults: checks
        .filter(({ result }) => result === 'wrong')
        .sort((a, b) => a.index - b.index)
        .map(({ index, kind, message }) => ({
          frame: this.packets[index].frame,
          kind,
          subflow: (ladder.senders[index] as End).subflow.name,
          message,
        })),
      tcp,
      checks: tally(checks),
      frames: {
        total: only
          ? new Set(this.packetsOf(only).map((index) => this.packets[index].frame)).size
          : this.frames,
        cut: total(({ cut }) => cut),
        duplicates: total(({ copies }) => copies.size),
        badTcpChecksums: total(({ badChecksums }) => badChecksums),
        other,
      },
      damage: damage && { offset: damage.offset, message: damage.message },
    };
  }

  private checksOf(index: number): Check[] {
    const connection = this.ladder.senders[index]?.connection.index;
    if (connection === undefined) return [];
    const { checks } = this.findings[connection];
    const checked = (this.checked[connection] ??= checks.map((check) => check.index));
    return checks.slice(countUpTo(checked, index - 1), countUpTo(checked, index));
  }
}
