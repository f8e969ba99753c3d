// The packet ladder of a run: lab's rows, with hosts, fates and the trace's events on top.

import { Arrivals, Ladder, type Rung } from '@lab/captures';
import type { PacketEvent } from '@lab/emulator';
import { countUpToBy } from '@lab/sim';
import type { Bench } from './bench.ts';
import { captureQueries, type CaptureQueries } from './capture.ts';
import type { Observer, Run } from './side.ts';

interface Noted extends PacketEvent {
  /** The call that hands it to the link, or takes it from there. */
  call: number;
}

export interface PacketRow extends Rung {
  index: number;
  link: string;
  from: string;
  /** Empty if no host has the address. */
  to: string;
  sentBy: number;
  /** None for a packet that never arrived; several for one that was split or duplicated. */
  arrivals: { call: number; nanoseconds: number }[];
  /** Why it never arrived. In a run that is cut short, the last few may only be late. */
  lost: { reason: string; certain: boolean } | null;
  changes: string[];
  /** The same for all packets of a subflow. */
  pen: number;
}

export interface PacketQueries extends CaptureQueries {
  /** How many packets there are, and the last that was sent or received up to an event; -1 if none. */
  packetAt(side: number, event: number): { count: number; current: number };
  packetRows(side: number, first: number, count: number): PacketRow[];
  packetDetails(side: number, index: number): { row: PacketRow; fields: [string, string][] } | null;
}

export const watchPackets: Observer<Record<PacketEvent['point'], Noted[]>> = ({ lab, onPacket }) => {
  const noted: Record<PacketEvent['point'], Noted[]> = { sent: [], received: [] };
  const { recorder } = lab.universe;
  onPacket(({ point, link, host, nanoseconds, bytes }) => {
    // A packet is sent from within ip_local_out, and ip_rcv is the next thing that happens to a received one.
    // A script's peer is no host, and has no calls.
    const call =
      (point === 'sent' && lab.universe.nets.has(host) ? recorder?.parent : recorder?.length) ?? -1;
    noted[point].push({ point, link, host, nanoseconds, bytes, call });
  });
  return noted;
};

/** Each packet once, as its host sent it, in order. */
export const sentPackets = (run: Run): PacketEvent[] => run.notesOf(watchPackets).sent;

class RunLadder {
  readonly ladder: Ladder;
  readonly sent: Noted[];
  private readonly received: Noted[];
  private readonly arrivals: Arrivals;
  // By the ends of subflows: the host, and its last packet that has arrived.
  private readonly hosts = new Map<unknown, string>();
  private readonly lastThrough = new Map<unknown, number>();

  constructor(private readonly run: Run) {
    ({ sent: this.sent, received: this.received } = run.notesOf(watchPackets));
    this.ladder = new Ladder(this.sent);
    this.arrivals = new Arrivals(this.ladder, this.received);
    this.ladder.senders.forEach((end, index) => {
      this.hosts.set(end, this.sent[index].host);
      if (this.arrivals.of.has(index)) this.lastThrough.set(end, index);
    });
  }

  current(event: number): number {
    const [out, into] = [this.sent, this.received].map(
      (packets) => countUpToBy(packets.length, (index) => packets[index].call, event) - 1,
    );
    return into >= 0 && this.received[into].call > this.sent[out].call ? this.arrivals.origins[into] : out;
  }

  row(index: number): PacketRow {
    const { link, host, call } = this.sent[index];
    const end = this.ladder.senders[index];
    const arrivals = (this.arrivals.of.get(index) ?? []).map((at) => this.received[at]);
    return {
      ...this.ladder.rung(index),
      index,
      link,
      from: host,
      to: arrivals[0]?.host ?? this.hosts.get(end?.peer) ?? this.addressee(index),
      sentBy: call,
      arrivals: arrivals.map(({ call, nanoseconds }) => ({ call, nanoseconds })),
      lost: arrivals.length > 0 ? null : this.fate(index),
      changes: this.arrivals.changes(index),
      pen: end ? end.connection.index + end.subflow.number - 1 : 0,
    };
  }

  private addressee(index: number): string {
    const { daddr } = this.ladder.segment(index);
    const nets = [...this.run.lab.universe.nets.values()];
    return nets.find(({ devices }) => devices.some(({ address }) => address.equals(daddr)))?.name ?? '';
  }

  /** The trace ties a loss to its packet only where the first link loses it at once. */
  private fate(index: number): PacketRow['lost'] {
    const { recorder } = this.run.lab.trace;
    const { call } = this.sent[index];
    for (let id = call + 1; id < recorder.length && recorder.parentOf(id) === call; id++)
      if (recorder.typeOf(id) === 'drop') return { reason: recorder.nameOf(id), certain: true };
    const overtaken = index < (this.lastThrough.get(this.ladder.senders[index]) ?? -1);
    return overtaken || this.run.lab.universe.inFlight.bytes === 0
      ? { reason: 'dropped on its way', certain: true }
      : { reason: 'not arrived when the run ended', certain: false };
  }
}

export function packetQueries(bench: Bench): PacketQueries {
  const ladders = new WeakMap<Run, RunLadder>();
  function ladderOf(side: number): RunLadder | undefined {
    const run = bench.sides[side]?.run;
    if (run && !ladders.has(run)) ladders.set(run, new RunLadder(run));
    return run ? ladders.get(run) : undefined;
  }

  return {
    ...captureQueries(bench),
    packetAt: (side, event) => ({
      count: ladderOf(side)?.sent.length ?? 0,
      current: ladderOf(side)?.current(event) ?? -1,
    }),
    packetRows(side, first, count) {
      const known = ladderOf(side);
      return known?.sent.slice(first, first + count).map((_, offset) => known.row(first + offset)) ?? [];
    },
    packetDetails(side, index) {
      const known = ladderOf(side);
      return known?.sent[index] ? { row: known.row(index), fields: known.ladder.fields(index) } : null;
    },
  };
}
