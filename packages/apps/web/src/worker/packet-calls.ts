// Ties a run's packets to the calls that sent and received them.

import type { Lab, PacketEvent } from '@lab/emulator';
import type { Recorder } from '@lab/trace';

type Point = PacketEvent['point'];

/** For the packets from the one with the index `first` on, the numbers of their calls. */
export type PacketCalls = Record<Point, { first: number; events: number[] }>;

/** `recorder` has the lab's events from now on, and `before` counts its packets so far. */
export function watchCalls(
  { universe }: Lab,
  recorder: Recorder,
  before: Record<Point, number> = { sent: 0, received: 0 },
): { calls: PacketCalls; onPacket(packet: PacketEvent): void } {
  const calls: PacketCalls = {
    sent: { first: before.sent, events: [] },
    received: { first: before.received, events: [] },
  };
  const running = universe.recorder as Recorder;
  const onPacket = ({ point, host }: PacketEvent): void => {
    // A packet is sent from within ip_local_out, and ip_rcv is the next thing that happens to a received one.
    // A script's peer is no host, and has no calls.
    const call =
      point === 'sent' && universe.nets.has(host) ? running.callAt(running.parent) : recorder.length;
    calls[point].events.push(recorder.numberOf(call));
  };
  return { calls, onPacket };
}
