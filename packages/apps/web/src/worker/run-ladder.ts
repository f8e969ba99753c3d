// The packet ladder of a run: the rows of package captures, with hosts, fates and the trace's events on top.

import { Arrivals, Ladder, type PacketList, type Rung } from '@lab/captures';
import type { PacketEvent } from '@lab/emulator';
import { countUpTo } from '@lab/sim';
import { NO_PARENT, type Recorder } from '@lab/trace';
import type { Network } from './network.ts';
import type { PacketCalls } from './packet-calls.ts';
import type { Work } from './waits.ts';

/** With a `length` it has lost its payload, as those of a long run have. */
export type Noted = Omit<PacketEvent, 'point'> & { length?: number };

/** The lists grow while a long run is surveyed. */
export interface Packets extends Record<PacketEvent['point'], PacketList<Noted>> {
  /** The sent packet that a received one is the same as, if that is known. */
  untouched(arrival: number): number | undefined;
}

export interface PacketRow extends Rung {
  index: number;
  link: string;
  from: string;
  /** Empty if no host has the address. */
  to: string;
  /** The call that hands it to the link. In a long run, calls outside the window are null. */
  sentBy: number | null;
  /** None for a packet that never arrived; several for one that was split or duplicated. */
  arrivals: { call: number | null; nanoseconds: number; index: number }[];
  /** Why it never arrived. In a run that is cut short, the last few may only be late. */
  lost: { reason: string; certain: boolean } | null;
  changes: string[];
  /** The same for all packets of a subflow. */
  pen: number;
}

/** What a row is seen from: the trace or the window that is shown, and the run as far as it has come. */
export interface Vantage {
  recorder: Recorder;
  calls: PacketCalls;
  network: Network;
  isGoingOn: boolean;
}

const PACKETS_AT_A_TIME = 1000;

const callOf = ({ first, events }: PacketCalls['sent'], index: number): number | null =>
  events[index - first] ?? null;

/** The start of a list. */
class Head implements PacketList<Noted> {
  length = 0;

  constructor(private readonly all: PacketList<Noted>) {}

  at(index: number): Noted {
    return this.all.at(index) as Noted;
  }
}

export class RunLadder {
  /** The packets that it has taken in. */
  private readonly sent: Head;
  private readonly received: Head;
  private readonly ladder: Ladder<Head>;
  private readonly arrivals: Arrivals;
  // By the ends of subflows: the host, and its last packet that has arrived.
  private readonly hosts = new Map<unknown, string>();
  private readonly lastThrough = new Map<unknown, number>();

  constructor(private readonly all: Packets) {
    [this.sent, this.received] = [new Head(all.sent), new Head(all.received)];
    this.ladder = new Ladder(this.sent);
    this.arrivals = new Arrivals(this.ladder, this.received, (arrival) => all.untouched(arrival));
  }

  get count(): number {
    return this.sent.length;
  }

  /** Takes in the packets that there are by now. */
  *catchUp(atATime = PACKETS_AT_A_TIME): Work {
    const { all, sent, received, ladder, arrivals, hosts, lastThrough } = this;
    const [begun, end] = [sent.length, all.sent.length];
    do {
      const [firstSent, firstReceived] = [sent.length, received.length];
      sent.length = Math.min(all.sent.length, sent.length + atATime);
      const time = sent.length < all.sent.length ? sent.at(sent.length).nanoseconds : Infinity;
      while (received.length < all.received.length && received.at(received.length).nanoseconds < time)
        received.length++;
      ladder.catchUp();
      arrivals.catchUp();
      for (let index = firstSent; index < sent.length; index++)
        if (!hosts.has(ladder.senders[index])) hosts.set(ladder.senders[index], sent.at(index).host);
      for (const index of arrivals.origins.slice(firstReceived))
        lastThrough.set(ladder.senders[index], Math.max(index, lastThrough.get(ladder.senders[index]) ?? -1));
      yield (sent.length - begun) / (end - begun || 1);
    } while (sent.length < end);
  }

  /** The last packet that was sent or received up to an event, or -1. */
  current(calls: PacketCalls, event: number): number {
    const [out, into] = [calls.sent, calls.received].map(
      ({ first, events }) => first + countUpTo(events, event) - 1,
    );
    const isArrival = (callOf(calls.received, into) ?? -1) > (callOf(calls.sent, out) ?? -1);
    if (isArrival) return this.arrivals.origins[into] ?? -1;
    return out < this.count ? out : -1;
  }

  row(index: number, vantage: Vantage): PacketRow {
    const { calls, network } = vantage;
    const { link, host } = this.sent.at(index);
    const end = this.ladder.senders[index];
    const arrivals = this.arrivals.of(index).map((at) => ({ ...this.received.at(at), at }));
    return {
      ...this.ladder.rung(index),
      index,
      link,
      from: host,
      to: arrivals[0]?.host ?? this.hosts.get(end?.peer) ?? this.addressee(index, network),
      sentBy: callOf(calls.sent, index),
      arrivals: arrivals.map(({ at, nanoseconds }) => ({
        call: callOf(calls.received, at),
        nanoseconds,
        index: at,
      })),
      lost: arrivals.length > 0 ? null : this.fate(index, vantage),
      changes: this.arrivals.changes(index),
      pen: end ? end.connection.index + end.subflow.number - 1 : 0,
    };
  }

  fields(index: number): [string, string][] {
    // That the page has not kept a payload is nothing to its reader.
    const whole = (text: string): string => text.replace(/, of which .*/, '');
    return this.ladder.fields(index).map(([name, text]) => [name, name === 'payload' ? whole(text) : text]);
  }

  private addressee(index: number, { hosts }: Network): string {
    const { daddr } = this.ladder.segment(index);
    return hosts.find(({ addresses }) => addresses.some((address) => address.equals(daddr)))?.name ?? '';
  }

  /** The trace ties a loss to its packet only where the first link loses it at once. */
  private fate(index: number, { recorder, calls, network, isGoingOn }: Vantage): PacketRow['lost'] {
    const call = recorder.idOf(callOf(calls.sent, index) ?? NO_PARENT);
    for (let id = call + 1; call >= 0 && id < recorder.length && recorder.parentOf(id) === call; id++)
      if (recorder.typeOf(id) === 'drop') return { reason: recorder.nameOf(id), certain: true };
    const overtaken = index < (this.lastThrough.get(this.ladder.senders[index]) ?? -1);
    if (overtaken || (!isGoingOn && network.isDrained))
      return { reason: 'dropped on its way', certain: true };
    return { reason: isGoingOn ? 'not arrived so far' : 'not arrived when the run ended', certain: false };
  }
}
