import { InputError, quote, validate } from '@lab/input';
import { enterKernel, type NetDevice } from '@lab/kernel';
import { type MiddleboxSettings, otherSide, Radio, type Side, Wire, type WireSettings } from '@lab/net';
import { MS } from '@lab/sim';
import { NO_PARENT } from '@lab/trace';
import { copyOf, IpAddress, type IpVersion } from '@lab/wire';
import type { Host } from './host.ts';
import {
  checkLinkChange,
  GRADUAL,
  type LinkChange,
  type LinkChangePlan,
  linkChangeSchema,
  type LinkPlan,
} from './options/link.ts';
import { Router } from './router.ts';
import type { PacketEvent, Universe } from './universe.ts';

const DEFAULTS: WireSettings = {
  rate: 10e6,
  reverse_rate: 0,
  delay: 10 * MS,
  jitter: 0,
  queue: 100,
  loss: 0,
  reorder: 0,
  duplicate: 0,
  up: true,
};
const SIDES = [0, 1] as const;
/** A NAT's public addresses start here. */
const HOST_NUMBERS = 100;

/** A link of a lab: a wire, and at each end a host's device or a router's port. */
export class Link {
  /** @internal By side. A router has none. */
  readonly devices: NetDevice[] = [];
  private readonly wire: Wire;
  private readonly version: IpVersion;
  private readonly mtu: number;
  private readonly isRouted: boolean;
  /** Of the first end. */
  private readonly radio: Radio | null;
  private readonly hostNumbers = [1, 2];

  /** @internal */
  constructor(
    readonly name: string,
    private readonly index: number,
    private readonly ends: [Host | Router, Host | Router],
    plan: LinkPlan,
    private readonly universe: Universe,
  ) {
    const middleboxes = plan.middleboxes.map((box): MiddleboxSettings => {
      const sender = box.sender === undefined ? null : this.sideOf(box.sender);
      return box.type === 'split' ? { ...box, sender, size: box.size ?? null } : { ...box, sender };
    });
    this.wire = new Wire(universe.clock, universe.seed, name, { ...DEFAULTS }, middleboxes, {
      inFlight: universe.inFlight,
      deliver: (to, packet, sent) => this.deliver(to, packet, sent),
      dropped: (reason, at) => this.note('drop', reason, at),
      changed: (what, at) => this.note('change', what, at),
    });
    this.version = plan.family === 'ipv6' ? 6 : 4;
    this.mtu = plan.mtu;
    this.isRouted = ends.some((end) => end instanceof Router);
    this.radio = plan.radio ? new Radio(plan.radio) : null;
    if (this.radio) (ends[0] as Host).meter.radios.set(name, this.radio);
    for (const side of SIDES) if (!(ends[side] instanceof Router)) this.addDevice(side);
    for (const side of SIDES) if (ends[side] instanceof Router) this.addPort(side);
    this.apply(plan);
  }

  /** What its two ends have sent on it, and how many of those packets it has dropped. */
  get stats(): { packets: number; bytes: number; drops: number } {
    const { packets, bytes, drops } = this.wire;
    return { packets, bytes, drops };
  }

  /** The address that a host has on this link now. */
  addressOf(host: Host): string {
    const dev = this.devices[this.ends.indexOf(host)];
    if (!dev) throw new InputError(`host ${quote(host?.name)} is not on link ${quote(this.name)}`);
    return dev.address.toString();
  }

  /** Changes it from now on. Its hosts are told of `state`, `backup` and `new_address`, and of nothing else. */
  set(change: LinkChange): void {
    const path = ['links', this.name];
    const plan = validate(linkChangeSchema, change, path);
    const hosts = this.ends.filter((end) => !(end instanceof Router)).map(({ name }) => name);
    checkLinkChange(plan, hosts, path);
    this.apply(plan);
  }

  /** @internal */
  apply(change: LinkChangePlan): void {
    const { settings } = this.wire;
    for (const key of GRADUAL) if (change[key] !== undefined) this.wire.change(key, change[key], change.over);
    settings.queue = change.queue ?? settings.queue;
    if (change.state) settings.up = change.state === 'up';
    const renumbered = change.new_address === undefined ? null : this.sideOf(change.new_address);
    if (renumbered !== null) this.renumber(renumbered);
    const { clock } = this.universe;
    this.devices.forEach((dev, side) => {
      const { net } = this.ends[side] as Host;
      dev.up = settings.up;
      dev.backup = change.backup ?? dev.backup;
      if (net.notifiers.size === 0) return;
      clock.at(clock.now, () =>
        enterKernel(net, 'softirq', null, () =>
          net.notifiers.forEach((notify) => notify(side === renumbered)),
        ),
      );
    });
  }

  private sideOf(name: string): Side {
    return this.ends[0].name === name ? 0 : 1;
  }

  private addDevice(side: Side): void {
    const [host, far] = [this.ends[side] as Host, this.ends[otherSide(side)]];
    const { owners, routes } = this.universe;
    const address = IpAddress.onSubnet(this.version, this.index, this.hostNumbers[side]);
    const hostAt = (daddr: IpAddress): string | undefined => {
      if (!(far instanceof Router))
        return daddr.sameSubnet(address) && !daddr.equals(address) ? far.name : undefined;
      const routed = daddr.version === address.version && routes.towards(daddr, far.forwarder).length > 0;
      return routed && owners.get(daddr.subnet) !== host.name ? owners.get(daddr.subnet) : undefined;
    };
    const dev: NetDevice = {
      name: this.name,
      address,
      mtu: this.mtu,
      up: true,
      backup: this.devices[side]?.backup ?? false,
      peerSeesState: !(far instanceof Router),
      hostAt,
      leadsTo: (name) =>
        this.universe.nets.get(name)?.devices.some((to) => hostAt(to.address) === name) ?? false,
      transmit: (packet) => this.transmit(side, packet),
    };
    if (far instanceof Router) owners.set(address.subnet, host.name);
    // A new address takes the old one's place in the order of the routes.
    const { devices } = host.net;
    devices.splice(this.devices[side] ? devices.indexOf(this.devices[side]) : devices.length, 0, dev);
    this.devices[side] = dev;
  }

  private addPort(side: Side): void {
    const [router, far] = [this.ends[side] as Router, this.ends[otherSide(side)]];
    const neighbour = far instanceof Router ? far.forwarder : null;
    const port = { mtu: this.mtu, neighbour, send: (packet: Uint8Array): void => this.send(side, packet) };
    this.universe.routes.attach(router.forwarder, port, this.devices[otherSide(side)]?.address);
  }

  /** The old address stays with a device that is down for good, since sockets may still be bound to it. */
  private renumber(side: Side): void {
    if ((this.hostNumbers[side] += 2) >= HOST_NUMBERS)
      throw new InputError(
        `link ${quote(this.name)} has no new address left for ${quote(this.ends[side].name)}`,
      );
    Object.assign(this.devices[side], { up: false, peerSeesState: false });
    this.addDevice(side);
  }

  private transmit(from: Side, bytes: Uint8Array): void {
    this.universe.sent(bytes);
    this.observe('sent', from, bytes);
    if (this.devices[otherSide(from)]) return this.send(from, bytes);
    // Routers change the packet, and an observer may have kept it.
    const packet = this.universe.onPacket ? copyOf(bytes) : bytes;
    this.universe.trails.start(packet);
    this.send(from, packet);
  }

  private send(from: Side, bytes: Uint8Array): void {
    if (this.isRouted) this.universe.trails.cross(bytes, this.name);
    this.wire.send(from, bytes);
  }

  private deliver(to: Side, bytes: Uint8Array, sent: Uint8Array): void {
    const [end, dev] = [this.ends[to], this.devices[to]];
    this.universe.lastActivity = this.universe.clock.now;
    if (!dev) return (end as Router).receive(bytes, sent);
    this.observe('received', to, bytes);
    (end as Host).receive(dev, bytes);
  }

  /** A packet leaves a host, or reaches one. */
  private observe(point: PacketEvent['point'], side: Side, bytes: Uint8Array): void {
    const { now } = this.universe.clock;
    if (side === 0) this.radio?.carry(now, bytes.length);
    this.universe.onPacket?.({ point, link: this.name, host: this.ends[side].name, nanoseconds: now, bytes });
  }

  /** In a trace, what happens on the way shows at the end that the packet was going to. */
  private note(kind: 'drop' | 'change', reason: string, at: Side | null): void {
    const { recorder, clock } = this.universe;
    this.universe.count(kind, `link ${this.name}`, reason);
    const end = at === null ? null : this.ends[at];
    if (end)
      recorder?.switchTo(end instanceof Router ? end.place : end.net.places.softirq, clock.now, NO_PARENT);
    recorder?.record(kind === 'drop' ? 'drop' : 'mark', `link ${this.name}: ${reason}`);
  }
}
