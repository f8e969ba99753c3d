// What the Packets view asks.

import type { PacketEvent } from '@lab/emulator';
import { type Bench, waitsOf } from './bench.ts';
import { captureQueries, type CaptureQueries } from './capture.ts';
import type { Network } from './network.ts';
import { type PacketCalls, watchCalls } from './packet-calls.ts';
import { type Noted, type PacketRow, type Packets, RunLadder, type Vantage } from './run-ladder.ts';
import type { Observer, Run } from './side.ts';
import { finish } from './waits.ts';

export interface PacketNotes {
  packets: Packets;
  calls: PacketCalls;
}

export interface PacketQueries extends CaptureQueries {
  /** Takes in the packets that a long run has had since this was last asked, and returns how many the ladder has. */
  sortPackets(side: number): Promise<number>;
  /** How many packets there are, and the last that was sent or received up to an event; -1 if none. */
  packetAt(side: number, event: number): { count: number; current: number };
  packetRows(side: number, first: number, count: number): PacketRow[];
  packetDetails(side: number, index: number): { row: PacketRow; fields: [string, string][] } | null;
}

export const watchPackets: Observer<PacketNotes> = ({ lab, onPacket }) => {
  const { calls, onPacket: noteCall } = watchCalls(lab, lab.trace.recorder);
  const lists: Record<PacketEvent['point'], Noted[]> = { sent: [], received: [] };
  onPacket((packet) => {
    lists[packet.point].push(packet);
    noteCall(packet);
  });
  // Where no router or middlebox is on the way, the very same bytes arrive.
  let byBytes: Map<Uint8Array, number> | undefined;
  const untouched = (arrival: number): number | undefined =>
    (byBytes ??= new Map(lists.sent.map(({ bytes }, index) => [bytes, index]))).get(
      lists.received[arrival].bytes,
    );
  return { packets: { ...lists, untouched }, calls };
};

/** Each packet once, as its host sent it, in order. */
export function sentPackets(run: Run): Noted[] {
  const { sent } = run.notesOf(watchPackets).packets;
  return Array.from({ length: sent.length }, (_, index) => sent.at(index) as Noted);
}

export function packetQueries(bench: Bench): PacketQueries {
  const ladders = new WeakMap<Network, RunLadder>();

  function find(side: number): [RunLadder, Vantage] | [undefined, undefined] {
    const { run, trace, cover } = bench.sides[side] ?? {};
    if (!run) return [undefined, undefined];
    const [{ network }, { packets, calls }] = [run, run.notesOf(watchPackets)];
    let ladder = ladders.get(network);
    if (!ladder) ladders.set(network, (ladder = new RunLadder(packets)));
    if (!cover && ladder.count === 0) finish(ladder.catchUp(Infinity));
    const isGoingOn =
      ladder.count < packets.sent.length || (bench.long?.surveys[side].next ?? Infinity) < Infinity;
    return [ladder, { recorder: trace.recorder, calls, network, isGoingOn }];
  }

  return {
    ...captureQueries(bench),
    async sortPackets(side) {
      const [ladder] = find(side);
      if (ladder && bench.long) await waitsOf(bench).awaited('Sorting the packets', ladder.catchUp());
      return ladder?.count ?? 0;
    },
    packetAt(side, event) {
      const [ladder, vantage] = find(side);
      return ladder
        ? { count: ladder.count, current: ladder.current(vantage.calls, event) }
        : { count: 0, current: -1 };
    },
    packetRows(side, first, count) {
      const [ladder, vantage] = find(side);
      if (!ladder) return [];
      return Array.from({ length: Math.min(count, ladder.count - first) }, (_, offset) =>
        ladder.row(first + offset, vantage),
      );
    },
    packetDetails(side, index) {
      const [ladder, vantage] = find(side);
      return ladder && index < ladder.count
        ? { row: ladder.row(index, vantage), fields: ladder.fields(index) }
        : null;
    },
  };
}
