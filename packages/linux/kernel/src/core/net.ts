// What belongs to a host, whichever kernels run on it.

import { type Clock, Random } from '@lab/sim';
import type { Context, Place, Recorder } from '@lab/trace';
import type { IpAddress } from '@lab/wire';
import type { Violation } from '../check/violation.ts';
import type { RequestSock } from '../inet/request-sock.ts';
import { TupleTable } from '../inet/tuple-table.ts';
import { LiveSkbs } from '../skb/live.ts';
import type { HeldSkb } from '../offload/gro.ts';
import type { Sock, SockCommon } from '../sock/sock.ts';
import type { Socket } from '../sock/socket.ts';
import type { Incident } from './cpu.ts';
import type { Process } from './process.ts';

/** What the hosts of one emulation share. */
export interface World {
  readonly clock: Clock;
  readonly recorder: Recorder | null;
  readonly seed: number;
  /** Nanoseconds that it takes to copy a byte. */
  readonly copyCost: number;
  readonly violations: Violation[];
  /** The memory of all skbs in queues. */
  queuedBytes: number;
  /** The payload that has been copied into skbs and out of them. */
  copiedBytes: number;
  lastSockId: number;
  lastSkbId: number;
  onIncident(net: Net, incident: Incident, reason: string, sk: Sock | null): void;
}

/** Each protocol adds its own. */
export interface Sysctl {
  somaxconn: number;
  tcp_synack_retries: number;
}

/** What `ethtool -K` turns on, here for all of a host's devices. */
export interface Offloads {
  gso: boolean;
  gro: boolean;
  /** How long GRO waits for the next packet of a flow, in nanoseconds. */
  gro_flush_timeout: number;
}

export const NO_OFFLOADS: Offloads = { gso: false, gro: false, gro_flush_timeout: 0 };

/** struct net_device: one end of a link. */
export interface NetDevice {
  readonly name: string;

  readonly address: IpAddress;
  readonly mtu: number;
  up: boolean;
  /** The administrator would rather not see it used. */
  backup: boolean;
  /** No router is between it and its peer, whose own device goes down and up with it. */
  peerSeesState: boolean;
  /** Its routes: the host that it would reach at an address, and whether it would reach a host at any. */
  hostAt(address: IpAddress): string | undefined;
  leadsTo(host: string): boolean;
  transmit(packet: Uint8Array): void;
}

/** struct net: a host's devices, settings and tables. */
export class Net {
  readonly clock: Clock;
  readonly places: Record<Context, Place>;
  readonly devices: NetDevice[] = [];
  /** Called in softirq when a device changes, and told if it has got another address. */
  readonly notifiers = new Set<(renumbered?: boolean) => void>();

  /** The skbs that GRO holds, the oldest first. */
  readonly gro_list: HeldSkb[] = [];

  /** Connected sockets, and those in TIME_WAIT. */
  readonly ehash = new TupleTable<SockCommon>();
  readonly requests = new TupleTable<RequestSock>();
  /** By port. */
  readonly listeners = new Map<number, Sock[]>();
  readonly bound = new Map<number, Sock[]>();

  /** By file descriptor. The programs of a host share them, as threads do. */
  readonly files = new Map<number, Socket>();
  /** Sockets that the kernel keeps open for the host as a whole. */
  readonly kernelSockets = new Set<Socket>();
  readonly processes = new Set<Process>();

  // For the checkers.
  readonly liveSocks = new Set<Sock>();
  readonly liveRequests = new Set<RequestSock>();
  liveSkbCount = 0;
  /** Kept only while tracing. */
  readonly liveSkbs = new LiveSkbs();
  /** Where a lock of one class was first taken under one of another: by the outer class, then the inner. */
  readonly lockOrder: Record<string, Record<string, number | undefined> | undefined> = {};

  private readonly streams = new Map<string, Random>();

  constructor(
    readonly name: string,
    readonly world: World,
    readonly sysctl: Sysctl,
    readonly offloads = NO_OFFLOADS,
  ) {
    const place = (context: Context): Place => ({ host: name, context, task: '' });
    this.clock = world.clock;
    this.places = { process: place('process'), softirq: place('softirq'), timer: place('timer') };
  }

  /** The host's random stream for one purpose, such as ports or keys. */
  random(purpose: string): Random {
    let stream = this.streams.get(purpose);
    if (!stream) this.streams.set(purpose, (stream = new Random(this.world.seed, `${this.name} ${purpose}`)));
    return stream;
  }

  /** The device that has the address to which a SYN came, unless only another leads back to its sender. */
  deviceForAnswers({ inet_saddr, inet_daddr }: Pick<SockCommon, 'inet_saddr' | 'inet_daddr'>): NetDevice {
    const own = this.deviceWith(inet_saddr) as NetDevice;
    return own.hostAt(inet_daddr) ? own : (this.devices.find((dev) => dev.hostAt(inet_daddr)) ?? own);
  }

  deviceWith(address: IpAddress): NetDevice | undefined {
    return this.devices.find((dev) => dev.address.equals(address));
  }
}

/** Gives each host its own copy of some state, like Linux's `net_generic`. */
export function perNet<T>(make: () => T): (net: Net) => T {
  const states = new WeakMap<Net, T>();
  return (net) => {
    if (!states.has(net)) states.set(net, make());
    return states.get(net) as T;
  };
}
