// One host with no link. What it sends waits in an outbox, and whoever plays its peer makes packets arrive.

import {
  type Host,
  type HostOptions,
  Lab,
  type LabOptions,
  type Program,
  type ProgramHandle,
} from '@lab/emulator';
import { enterKernel, here, type NetDevice, stackAt } from '@lab/kernel';
import { MS } from '@lab/sim';
import { decodeSegment, type IpAddress, type Segment } from '@lab/wire';
import { brokenRule } from '../verdicts.ts';

/** Long enough for copies and kernel workers, and far shorter than any timer. */
const MOMENT = MS / 10;

export interface Sent {
  at: number;
  bytes: Uint8Array;
  segment: Segment;
  /** The call that sent it. */
  site: number;
}

export interface RigOptions
  extends
    Pick<LabOptions, 'seed' | 'limits' | 'onPacket' | 'trace' | 'values'>,
    Omit<HostOptions, 'endpoints' | 'limits'> {
  /** Hears of the lab before anything has happened in it. */
  onLab?: (lab: Lab) => void;
}

export class Rig {
  readonly lab: Lab;
  readonly host: Host;
  readonly outbox: Sent[] = [];
  mtu = 1500;
  /** Whether the host has a route to an address. */
  isRouted = (_to: IpAddress): boolean => true;

  constructor({ stage, sysctl, offloads, onLab, ...options }: RigOptions) {
    this.lab = new Lab(options);
    this.host = this.lab.addHost('host', { stage, sysctl, offloads });
    onLab?.(this.lab);
  }

  get now(): number {
    return this.lab.universe.clock.now;
  }

  /** The host's device with this address. It gets one if it has none. */
  device(address: IpAddress): NetDevice {
    const { net } = this.host;
    const known = net.deviceWith(address);
    if (known) return known;
    const mtu = (): number => this.mtu;
    const dev: NetDevice = {
      name: `script${net.devices.length || ''}`,
      address,
      get mtu() {
        return mtu();
      },
      up: true,
      backup: false,
      peerSeesState: true,
      hostAt: (to) =>
        to.version === address.version && !net.deviceWith(to) && this.isRouted(to) ? 'peer' : undefined,
      leadsTo: () => true,
      transmit: (bytes) => {
        this.lab.universe.sent(bytes);
        this.notify('sent', 'host', dev, bytes);
        const segment = decodeSegment(bytes);
        if (typeof segment !== 'string') this.outbox.push({ at: this.now, bytes, segment, site: here() });
      },
    };
    net.devices.push(dev);
    return dev;
  }

  /** Tells the path managers that a device has come or gone. */
  devicesChanged(): void {
    const { net } = this.host;
    this.soon(() =>
      enterKernel(net, 'softirq', null, () => [...net.notifiers].forEach((notify) => notify())),
    );
  }

  /** Has a packet arrive at one of the host's addresses. */
  inject(to: IpAddress, bytes: Uint8Array): void {
    const dev = this.device(to);
    this.soon(() => {
      this.lab.universe.sent(bytes);
      this.notify('sent', 'peer', dev, bytes);
      this.notify('received', 'host', dev, bytes);
      this.host.receive(dev, bytes);
    });
  }

  start<T>(program: Program<T>): ProgramHandle<T> {
    const handle = this.host.spawn('script', program);
    this.settle();
    return handle;
  }

  /** Lets time pass until a condition holds, but not beyond a deadline. Says whether it holds. */
  await(condition: () => boolean, deadline: number): boolean {
    const { clock } = this.lab.universe;
    while (!condition() && clock.next <= deadline) this.runUntil(clock.next);
    return condition();
  }

  /** Lets the host finish what it has begun. */
  settle(): void {
    const { clock } = this.lab.universe;
    while (clock.next <= this.now + MOMENT) this.runUntil(clock.next);
  }

  runUntil(end: number): void {
    this.lab.runUntil(end);
    const [found] = this.lab.universe.violations;
    if (found) throw brokenRule(found);
  }

  stackOf({ site }: Sent): string[] {
    return stackAt(this.lab.universe.recorder, site);
  }

  private soon(action: () => void): void {
    this.lab.universe.clock.at(this.now, action);
    this.settle();
  }

  private notify(point: 'sent' | 'received', host: string, dev: NetDevice, bytes: Uint8Array): void {
    this.lab.universe.onPacket?.({ point, host, link: dev.name, nanoseconds: this.now, bytes });
    if (point === 'sent' && host === 'host')
      this.lab.universe.onPacket?.({
        point: 'received',
        host: 'peer',
        link: dev.name,
        nanoseconds: this.now,
        bytes,
      });
  }
}
