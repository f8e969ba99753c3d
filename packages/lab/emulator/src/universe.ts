// What a lab's hosts and links share, and what it notes about them as they run.

import { connectionOf } from '@lab/designs';
import type { Incident, Net, Sock, Violation, World } from '@lab/kernel';
import { Routes } from '@lab/net';
import { Clock, SECOND } from '@lab/sim';
import type { Recorder } from '@lab/trace';
import { Fingerprint } from '@lab/wire';
import { Trails } from './trails.ts';

export interface PacketEvent {
  /** `received` is behind the link's middleboxes. */
  point: 'sent' | 'received';
  link: string;
  /** The host that sends it, or receives it. */
  host: string;
  nanoseconds: number;
  /** The IP packet. Do not change it. */
  bytes: Uint8Array;
}

/** Like events, counted together. */
export interface Reason {
  kind: Incident | 'change';
  /** A host, a link or a router. */
  where: string;
  reason: string;
  count: number;
  /** When it first happened. */
  seconds: number;
}

/** Enough for the longest headers. TCP's checksum, which is among them, stands for the payload. */
const FINGERPRINTED_BYTES = 100;

export class Universe implements World {
  readonly clock = new Clock();
  readonly violations: Violation[] = [];
  queuedBytes = 0;
  copiedBytes = 0;
  readonly inFlight = { bytes: 0 };
  lastSockId = 0;
  lastSkbId = 0;

  /** By host. */
  readonly nets = new Map<string, Net>();
  readonly routes = new Routes();
  /** The host on each subnet that a router leads to. */
  readonly owners = new Map<number, string>();
  readonly trails = new Trails();

  /** Those that hosts have sent. */
  packets = 0;
  readonly wireFingerprint = new Fingerprint();
  /** When a packet last moved or a program last ended. Timers such as TIME_WAIT's run on long after. */
  lastActivity = NaN;
  /** The sockets, metas among them, whose connections have fallen back. */
  readonly fallenBack = new WeakSet<Sock>();
  private readonly counted = new Map<string, Reason>();

  constructor(
    readonly seed: number,
    readonly copyCost: number,
    readonly recorder: Recorder | null,
    readonly onPacket?: (packet: PacketEvent) => void,
  ) {
    this.lastActivity = 0;
  }

  onIncident(net: Net, incident: Incident, reason: string, sk: Sock | null): void {
    if (incident === 'fallback' && sk) this.fallenBack.add(connectionOf(sk).sock);
    this.count(incident, net.name, reason);
  }

  count(kind: Reason['kind'], where: string, reason: string): void {
    const key = `${kind}\n${where}\n${reason}`;
    const known = this.counted.get(key);
    if (known) known.count++;
    else this.counted.set(key, { kind, where, reason, count: 1, seconds: this.clock.now / SECOND });
  }

  reasons(): Reason[] {
    return [...this.counted.values()].map((reason) => ({ ...reason }));
  }

  /** Takes a packet into the wire's fingerprint: when it was sent, how long it is, and its headers. */
  sent(packet: Uint8Array): void {
    this.packets++;
    this.wireFingerprint.addLong((this.lastActivity = this.clock.now));
    this.wireFingerprint.add(packet.length);
    this.wireFingerprint.addBytes(packet, Math.min(packet.length, FINGERPRINTED_BYTES));
  }
}
