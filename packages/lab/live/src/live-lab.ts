// One emulated host, in real time, with two links to a real kernel.

import { IPPROTO_MPTCP } from '@lab/designs';
import {
  type Host,
  Lab,
  Link,
  type LinkOptions,
  linkOptionsSchema,
  type PacketEvent,
  SyscallError,
  type Syscalls,
  type HostOptions,
  type Sysctls,
} from '@lab/emulator';
import { type Limits, validate } from '@lab/input';
import { AF_INET, SHUT_RDWR, SOCK_STREAM } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import { IPPROTO_TCP } from '@lab/wire';
import { Connection, type ConnectionOutcome } from './connection.ts';
import { Milestones } from './milestones.ts';
import { type Carrier, Outside } from './outside.ts';
import { Pacer } from './pacer.ts';
import type { Talk } from './talks.ts';

export interface LiveSettings {
  stage?: string;
  sysctl: Sysctls;
  offloads?: HostOptions['offloads'];
  /** By name. The first carries the first subflow. */
  paths: Record<string, LinkOptions>;
  trace: boolean;
  limits?: Partial<Limits>;
}

export interface LiveObserver {
  /** Each packet, as either side sends it. */
  onPacket(packet: PacketEvent): void;
  say(text: string): void;
  /** The emulation has thrown, and stands still. */
  onError(error: unknown): void;
}

/** A path, and the address that each side has on it. */
export interface LivePath {
  name: string;
  linux: string;
  emulated: string;
  mtu: number;
}

function* openSocket(sys: Syscalls): Blocking<number> {
  return yield* sys.socket(AF_INET, SOCK_STREAM, sys.supports(IPPROTO_MPTCP) ? IPPROTO_MPTCP : IPPROTO_TCP);
}

export class LiveLab {
  readonly lab: Lab;
  readonly host: Host;
  readonly paths: LivePath[];
  readonly pacer: Pacer;
  readonly connections: Connection[] = [];
  private readonly linux: Outside;
  private readonly links: Link[];
  private readonly milestones = new Milestones();
  private listener: number | null = null;
  private talking = 0;

  constructor(
    { stage, sysctl, offloads, paths, trace, limits }: LiveSettings,
    private readonly observer: LiveObserver,
  ) {
    this.lab = new Lab({ trace, limits, onPacket: (packet) => this.observe(packet) });
    const { universe } = this.lab;
    this.linux = new Outside('linux', universe);
    this.host = this.lab.addHost('emulated', { stage, sysctl, offloads });
    this.links = Object.entries(paths).map(([name, options], index) => {
      const plan = validate(linkOptionsSchema, options, [name]);
      return new Link(name, index, [this.linux, this.host], plan, universe);
    });
    this.paths = this.links.map((link) => ({
      name: link.name,
      linux: link.addressOf(this.linux),
      emulated: link.addressOf(this.host),
      mtu: link.devices[0].mtu,
    }));
    this.pacer = new Pacer(this.lab, observer.onError);
  }

  /** What the emulated programs have read and written. */
  get bytesMoved(): number {
    return this.connections.reduce((sum, { sent, received }) => sum + sent + received, 0);
  }

  /** Whether a program still has a connection open. */
  get isTalking(): boolean {
    return this.talking > 0;
  }

  /** The emulated sockets that have yet to finish their close. One on a path that is cut can only time out. */
  get openSockets(): string[] {
    const isCut = (name: string | null): boolean =>
      this.host.net.devices.some((dev) => dev.name === name && !dev.up);
    return this.host
      .sockets()
      .filter(({ link, fd }) => fd !== null || !isCut(link))
      .filter(({ state }) => !['LISTEN', 'TIME_WAIT', 'CLOSE'].includes(state))
      .map(({ local, remote, state }) => `${local} to ${remote} in ${state}`);
  }

  start(carrier: Carrier): void {
    this.linux.carrier = carrier;
    this.pacer.start();
  }

  /** Takes an IP packet from the real kernel. */
  receive(path: number, packet: Uint8Array): void {
    this.pacer.act(() => this.linux.transmit(path, packet));
  }

  /** Takes a path down, and tells the emulated host. */
  cut(name: string): void {
    this.pacer.act(() => this.links.find((link) => link.name === name)?.set({ state: 'down' }));
  }

  /** Serves each connection that comes to a port. */
  listen(port: number, talk: Talk): void {
    this.pacer.act(() => this.host.spawn('listener', (sys) => this.acceptAll(sys, port, talk)));
  }

  connect(port: number, talk: Talk): void {
    this.pacer.act(() => this.host.spawn('client', (sys) => this.dial(sys, port, talk)));
  }

  /** Parts from the real kernel and its clock. */
  stop(): void {
    this.pacer.act();
    this.pacer.stop();
    this.linux.carrier = null;
  }

  /** Lets the timers that are left run out in virtual time, so that the checkers can look for leaks and stalls. */
  runOut(): void {
    const { listener } = this;
    if (listener !== null) this.host.spawn('listener', (sys) => sys.shutdown(listener, SHUT_RDWR));
    this.lab.run();
  }

  outcomes(): ConnectionOutcome[] {
    const wasOffered = (port: number): boolean => this.milestones.offeringPorts.has(port);
    return this.connections.map((connection) => connection.outcome(this.lab.universe.fallenBack, wasOffered));
  }

  private observe(packet: PacketEvent): void {
    if (packet.point !== 'sent' || !this.linux.carrier) return;
    this.observer.onPacket(packet);
    const line = this.milestones.describe(packet);
    if (line) this.observer.say(line);
  }

  private *acceptAll(sys: Syscalls, port: number, talk: Talk): Blocking<void> {
    const listener = (this.listener = yield* openSocket(sys));
    yield* sys.bind(listener, '0.0.0.0', port);
    yield* sys.listen(listener);
    try {
      for (;;) {
        const connection = this.adopt(sys, yield* sys.accept(listener));
        this.host.spawn('server', () => this.converse(connection, talk(connection)));
      }
    } catch (error) {
      // The shutdown in `runOut` makes `accept` fail.
      if (!(error instanceof SyscallError) || this.linux.carrier) throw error;
    }
    yield* sys.close(listener);
  }

  private *dial(sys: Syscalls, port: number, talk: Talk): Blocking<void> {
    const connection = this.adopt(sys, yield* openSocket(sys));
    const [{ linux }] = this.paths;
    function* calls(): Blocking<void> {
      yield* sys.connect(connection.fd, linux, port);
      yield* talk(connection);
    }
    yield* this.converse(connection, calls());
  }

  private adopt(sys: Syscalls, fd: number): Connection {
    const connection = new Connection(this.host, sys, fd);
    this.connections.push(connection);
    this.talking++;
    return connection;
  }

  private *converse(connection: Connection, calls: Blocking<void>): Blocking<void> {
    yield* connection.noting(calls);
    yield* connection.close();
    this.talking--;
  }
}
