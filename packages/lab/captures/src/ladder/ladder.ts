// The rows of a packet ladder. They follow from the packets' times and bytes alone, so any capture will do.

import { type CapturedPacket, type CapturedSegment, dissect } from '@lab/wire';
import { gatherConnections } from './connections.ts';
import type { Connection, End, Spend } from './ends.ts';
import { Subflows } from './subflows.ts';
import { fieldsOf, headlineOf, numbersOf } from './wording.ts';

/** A whole packet needs no more than a time and bytes. */
export type Captured = Pick<CapturedPacket, 'nanoseconds' | 'bytes'> & Partial<CapturedPacket>;

/** An array will do. A list of many may make each only when it is asked for. */
export interface PacketList<Packet = Captured> {
  readonly length: number;
  at(index: number): Packet | undefined;
}

export interface Rung {
  nanoseconds: number;
  /** A letter for the connection and a number for its subflow, such as A2. Empty for what is no TCP segment. */
  subflow: string;
  /** Flags and options, such as "SYN ACK MP_JOIN"; or what is wrong with the packet. */
  headline: string;
  /** Relative to each sequence space's start, such as "seq 1 → DSN 501". */
  numbers: string[];
}

export const decode = ({ bytes, length, other }: Captured): CapturedSegment | string =>
  other ?? dissect(bytes, length);

/** It keeps only who sent each packet. A row is put into words when it is asked for. */
export class Ladder<List extends PacketList = readonly Captured[]> {
  readonly subflows = new Subflows();
  /** By packet. */
  readonly senders: (End | null)[] = [];
  connections: Connection[] = [];

  constructor(
    readonly packets: List,
    private readonly spend: Spend = () => {},
  ) {
    this.catchUp();
  }

  /** Takes in the packets that have been added to its list since. */
  catchUp(): void {
    const { packets, senders, spend } = this;
    for (let index = senders.length; index < packets.length; index++) {
      const segment = decode(packets.at(index) as Captured);
      const end = typeof segment === 'string' ? null : this.subflows.add(segment);
      if (end?.subflow.packets.push(index) === 1) spend('connections');
      senders.push(end);
    }
    this.connections = gatherConnections(this.subflows.all, spend);
  }

  rung(index: number): Rung {
    const packet = this.packets.at(index) as Captured;
    const { nanoseconds } = packet;
    const [segment, end] = [decode(packet), this.senders[index] as End];
    if (typeof segment === 'string') return { nanoseconds, subflow: '', headline: segment, numbers: [] };
    const subflow = end.subflow.name;
    return { nanoseconds, subflow, headline: headlineOf(segment), numbers: numbersOf(segment, end) };
  }

  /** Every header field and option of a packet, by name. */
  fields(index: number): [string, string][] {
    const end = this.senders[index];
    return end ? fieldsOf(this.segment(index), end) : [];
  }

  /** Of a packet that has a sender. */
  segment(index: number): CapturedSegment {
    return decode(this.packets.at(index) as Captured) as CapturedSegment;
  }
}
