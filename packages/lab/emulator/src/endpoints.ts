// What an administrator does with `ip mptcp`, or a network manager does by itself: it keeps the kernel's endpoints and
// limits as the host's options say, or else as its links suggest.

import { InputError } from '@lab/input';
import { type Kernel, type Net, type NetDevice, Process } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import {
  addEndpoint,
  type Endpoint,
  type EndpointFlag,
  MPTCP_PM_ADDR_MAX,
  pm_nl_get_pernet,
  token_hash,
  upstreamOf,
} from '@lab/upstream';
import type { IpAddress } from '@lab/wire';
import type { EndpointPlan, PmLimits } from './options/endpoints.ts';

const isSame = (a: Endpoint, b: Endpoint): boolean => a.addr.equals(b.addr) && a.port === b.port;

export class Endpoints {
  /** By link. Null as long as they follow from the links. */
  private given: Map<string, EndpointPlan | null> | null = null;
  private limits: PmLimits = {};
  /** What the host's programs have done: whether one has listened, and the links by which they could connect. */
  private listens = false;
  private readonly connectsBy = new Set<string>();
  /** The latest kernel of this host that has endpoints. */
  private kernel: Kernel | null = null;
  /** Its newest socket is no listener. A connection reads the limits when its socket is made. */
  private mayConnect = false;
  private isUpdating = false;

  constructor(private readonly net: Net) {}

  get areGiven(): boolean {
    return this.given !== null || Object.keys(this.limits).length > 0;
  }

  /** Links that are not named keep what they have been given before. */
  configure(endpoints?: Record<string, EndpointPlan | null>, limits?: PmLimits): void {
    if (endpoints) this.given = new Map([...(this.given ?? []), ...Object.entries(endpoints)]);
    this.limits = { ...this.limits, ...limits };
    if (endpoints || limits) this.updateSoon();
  }

  /** A program is about to make a socket, with a kernel that has endpoints. */
  *beforeSocket(kernel: Kernel): Blocking<void> {
    if (!this.kernel) this.net.notifiers.add(() => this.updateSoon());
    this.kernel = kernel;
    this.mayConnect = true;
    yield* this.update();
  }

  *beforeListen(): Blocking<void> {
    this.listens = true;
    this.mayConnect = false;
    yield* this.update();
  }

  *beforeConnect(to: IpAddress): Blocking<void> {
    for (const dev of this.net.devices) if (dev.hostAt(to)) this.connectsBy.add(dev.name);
    yield* this.update();
  }

  private updateSoon(): void {
    if (this.kernel) new Process(this.net, 'ip', () => this.update());
  }

  /** A server announces its addresses. A client joins from those that reach the server's first one. */
  private derived(dev: NetDevice): EndpointPlan {
    const joins =
      this.connectsBy.size > 0 ? this.connectsBy.has(dev.name) : !this.listens && !dev.peerSeesState;
    const isMultihomed = this.net.devices.length > 1;
    const flags: (EndpointFlag | false)[] = [
      this.listens && isMultihomed && 'signal',
      joins && (isMultihomed || this.connectsBy.size > 0) && 'subflow',
    ];
    const isPassive = this.net.sysctl.mptcp_path_manager === 'default';
    return { flags: isPassive ? [] : flags.filter((flag) => flag !== false), port: 0, id: 0 };
  }

  private wanted(): Endpoint[] {
    const { devices, name } = this.net;
    const stray = [...(this.given?.keys() ?? [])].find((link) => devices.every((dev) => dev.name !== link));
    if (stray)
      throw new InputError(`host ${name} has an endpoint for "${stray}", which is none of its links`);
    const current = devices.filter((dev) => dev === devices.find((other) => other.name === dev.name));
    // With no link left it is better to keep the subflows, in case one comes back.
    const usable = current.some((dev) => dev.up) ? current.filter((dev) => dev.up) : null;
    const isKept = (dev: NetDevice): boolean => this.table.some(({ addr }) => addr.equals(dev.address));
    return (usable ?? current.filter(isKept))
      .flatMap((dev): Endpoint[] => {
        const plan = this.given ? this.given.get(dev.name) : this.derived(dev);
        if (!plan) return [];
        const flags = new Set<EndpointFlag>(dev.backup ? [...plan.flags, 'backup'] : plan.flags);
        return [{ ...plan, addr: dev.address, flags: [...flags] }];
      })
      .slice(0, MPTCP_PM_ADDR_MAX);
  }

  private get table(): Endpoint[] {
    return pm_nl_get_pernet(this.net).local_addr_list;
  }

  private setLimits(): void {
    const pernet = pm_nl_get_pernet(this.net);
    const { subflows, add_addr_accepted } = this.limits;
    const accepts =
      !this.given &&
      (this.mayConnect || this.connectsBy.size > 0) &&
      this.net.sysctl.mptcp_path_manager !== 'default';
    pernet.subflows_max = subflows ?? (this.given ? 2 : MPTCP_PM_ADDR_MAX);
    pernet.add_addr_accept_max = add_addr_accepted ?? (accepts ? MPTCP_PM_ADDR_MAX : 0);
  }

  /** One command at a time, until the table is as it should be. A command may sleep, and the links change meanwhile. */
  private *update(): Blocking<void> {
    if (!this.kernel || this.isUpdating) return;
    this.isUpdating = true;
    do this.setLimits();
    while (yield* this.nextCommand(this.kernel));
    this.isUpdating = false;
  }

  private *nextCommand(kernel: Kernel): Blocking<boolean> {
    const [k, wanted, { table }] = [upstreamOf(kernel), this.wanted(), this];
    const own = table.filter(({ flags }) => !flags.includes('implicit'));
    // What is set before any connection is part of the host's start, and stays out of its trace.
    const isIdle = token_hash(this.net).size === 0;

    const gone = own.find((entry) => !wanted.some((other) => isSame(entry, other)));
    if (gone) return (yield* k.mptcp_nl_cmd_del_addr(gone), true);
    for (const entry of wanted.toSorted(primariesFirst)) {
      const known = own.find((other) => isSame(entry, other));
      const backup = entry.flags.includes('backup');
      if (known && !isIdle && known.flags.includes('backup') !== backup)
        return (yield* k.mptcp_nl_cmd_set_flags(known, backup), true);
      if (known) known.flags = entry.flags;
    }
    const added = wanted.find((entry) => !own.some((other) => isSame(entry, other)));
    if (!added) return false;
    if (isIdle && added.port === 0 && addEndpoint(this.net, added)) return true;
    const error = yield* k.mptcp_nl_cmd_add_addr(added);
    if (error && this.given)
      throw new InputError(`host ${this.net.name} cannot add the endpoint ${added.addr}: ${error}`);
    return !error;
  }
}

/** So that a connection is never left with backups alone. */
const primariesFirst = (a: Endpoint, b: Endpoint): number =>
  Number(a.flags.includes('backup')) - Number(b.flags.includes('backup'));
