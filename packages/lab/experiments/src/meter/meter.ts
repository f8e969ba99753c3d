// Watches a run's packets, and sorts them into flows and subflows. It knows nothing of how a stage builds MPTCP.

import type { PacketEvent } from '@lab/emulator';
import { cpu } from '@lab/kernel';
import { flowPort, flowsOf, type Plan } from '@lab/scenario';
import type { TcpSock } from '@lab/tcp';
import {
  decodeSegment,
  type IpAddress,
  mptcpOptionsOf,
  type Segment,
  TCPHDR_ACK,
  TCPHDR_SYN,
} from '@lab/wire';
import { DataStream, Sender } from './sender.ts';
import { type FlowEnd, type Series, seriesOf } from './series.ts';

interface End extends FlowEnd {
  /** Of the last connection that offered MPTCP: the one that a join belongs to. */
  joinable: DataStream | null;
}

const tuple = (...parts: unknown[]): string => parts.join(' ');

/** A sender, and what tells it from others with the same two ports. */
interface Bound {
  host: string;
  own: IpAddress;
  other: IpAddress;
  sender: Sender;
}

const portsOf = (own: number, other: number): number => (own << 16) | other;

/** Give `onPacket` to `run`, and ask for the `series` at any time. It only reads, so the run goes as it would have. */
export class Meter {
  private readonly flows = new Map<string, { client: End; server: End }>();
  /** By host, side and the server's port. */
  private readonly ends = new Map<string, End>();
  /** By their ports, the newest last. Every packet is looked up, and a text would be a slow key. */
  private readonly senders = new Map<number, Bound[]>();

  constructor(plan: Plan, seed = plan.seed) {
    Object.entries(flowsOf(plan, seed)).forEach(([name, flow], index) => {
      const [client, server] = (['client', 'server'] as const).map((side) => {
        const end: End = { subflows: [], joinable: null };
        this.ends.set(tuple(flow[side], side, flowPort(index)), end);
        return end;
      });
      this.flows.set(name, { client, server });
    });
  }

  readonly onPacket = (packet: PacketEvent): void => {
    const segment = decodeSegment(packet.bytes);
    if (typeof segment === 'string') return;
    const { saddr, source, daddr, dest, flags, payload } = segment;
    const { host, nanoseconds } = packet;
    const dss = mptcpOptionsOf(segment).find((option) => option.subtype === 'DSS');
    if (packet.point === 'received') {
      const sender = this.senderAt(host, daddr, saddr, portsOf(dest, source));
      if (flags & TCPHDR_ACK) sender?.acknowledge(nanoseconds, segment);
      if (dss && dss.data_ack !== null) sender?.stream.acknowledge(nanoseconds, dss.data_ack);
    } else if (flags & TCPHDR_SYN) {
      this.open(packet, segment);
    } else if (payload.length > 0) {
      const mapping = dss?.mapping ?? null;
      // A packet is sent from within its host's kernel.
      const sk = cpu.net.ehash.find(saddr, source, daddr, dest) as TcpSock | undefined;
      this.senderAt(host, saddr, daddr, portsOf(source, dest))?.send(nanoseconds, segment, mapping, sk);
    }
  };

  series(): Series {
    return seriesOf(this.flows);
  }

  private senderAt(host: string, own: IpAddress, other: IpAddress, ports: number): Sender | undefined {
    return this.senders
      .get(ports)
      ?.findLast((bound) => bound.host === host && bound.own.equals(own) && bound.other.equals(other))
      ?.sender;
  }

  private open({ host, link }: PacketEvent, segment: Segment): void {
    const { saddr, source, daddr, dest, seq, ack_seq, flags } = segment;
    const ports = portsOf(source, dest);
    const end = this.ends.get(tuple(host, 'client', dest)) ?? this.ends.get(tuple(host, 'server', source));
    if (!end || this.senderAt(host, saddr, daddr, ports)?.isn === seq) return;
    const subtypes = mptcpOptionsOf(segment).map((option) => option.subtype);
    const stream = (subtypes.includes('MP_JOIN') && end.joinable) || new DataStream();
    if (subtypes.includes('MP_CAPABLE')) end.joinable = stream;
    const sender = new Sender(seq, stream);
    this.senders.set(ports, [...(this.senders.get(ports) ?? []), { host, own: saddr, other: daddr, sender }]);
    // A middlebox may rewrite the opener's address or its sequence numbers, so either will do to pair two ends.
    const marks =
      flags & TCPHDR_ACK
        ? [tuple(daddr, dest), tuple((ack_seq - 1) | 0)]
        : [tuple(saddr, source), tuple(seq | 0)];
    end.subflows.push({ link, marks, sender });
  }
}
