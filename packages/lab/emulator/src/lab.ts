// An emulation: hosts, routers and links under one virtual clock.

import {
  checkAmong,
  InputError,
  type Limits,
  oneOf,
  overLimit,
  PlacedError,
  rate,
  time,
  unknownName,
  validate,
  withDefaults,
} from '@lab/input';
import { cpu, findLeaks, KernelPanic, type Violation } from '@lab/kernel';
import { BadYield, SECOND } from '@lab/sim';
import { EVENT_TYPES, Recorder, Trace, TraceLimitError, type TraceWindow, WindowRecorder } from '@lab/trace';
import { Host } from './host.ts';
import { Link } from './link.ts';
import { checkFunction } from './linking/symbols.ts';
import { checkName, DEFAULT_COPY_RATE, seedSchema } from './options/common.ts';
import { checkFilter, checkWindow } from './options/filter.ts';
import { type HostOptions, type HostPlan, hostSchema } from './options/host.ts';
import { checkLink, type LinkOptions, linkOptionsSchema, type LinkPlan } from './options/link.ts';
import { Router } from './router.ts';
import { findStalls, findStranded, type Stall } from './stalls.ts';
import { type PacketEvent, type Reason, Universe } from './universe.ts';
import { type EventRange, NO_EVENTS, refuseValues, ValueWatcher } from './values/watcher.ts';

export type { PacketEvent, Reason };

export interface LabOptions {
  /** The same seed gives the same run. The default is 1. */
  seed?: number;
  /** Record every call. On by default. */
  trace?: boolean;
  /** Also record each call's arguments and result, and what it changes in socks. Off by default. */
  values?: boolean;
  /** Keep only this part of the trace, and so need memory for no more. */
  window?: TraceWindow;
  /** How fast data is copied to and from user space, such as '8Gbit'. */
  copyRate?: string;
  limits?: Partial<Limits>;
  /** Called for each packet as a host sends it, and again as one receives it. */
  onPacket?: (packet: PacketEvent) => void;
}

export class Lab {
  /** @internal */
  readonly universe: Universe;
  private readonly limits: Limits;
  private readonly hostsByName = new Map<string, Host>();
  private readonly routersByName = new Map<string, Router>();
  private readonly linksByName = new Map<string, Link>();
  /** @internal The recorder, if it keeps only a window. */
  readonly windowed: WindowRecorder | null;
  private steps = 0;
  private stepping = false;
  private hasStopped = false;

  constructor({
    seed = 1,
    trace = true,
    values = false,
    window,
    copyRate,
    limits,
    onPacket,
  }: LabOptions = {}) {
    this.limits = withDefaults(limits);
    const bitsPerSecond = copyRate === undefined ? DEFAULT_COPY_RATE : validate(rate, copyRate, ['copyRate']);
    if (window !== undefined && !trace)
      throw new InputError('a window is a part of the trace, so `window` does not go with `trace: false`');
    this.windowed = window === undefined ? null : new WindowRecorder(checkWindow(window), this.limits.trace);
    if (window?.stop) this.windowed?.onOver.push(() => (this.hasStopped = true));
    this.universe = new Universe(
      validate(seedSchema, seed, ['seed']),
      (8 * SECOND) / bitsPerSecond,
      this.windowed ?? (trace ? new Recorder(this.limits.trace) : null),
      onPacket,
    );
    if (values && !trace)
      throw new InputError(
        'values are a part of the trace, so `values: true` does not go with `trace: false`',
      );
    if (values && this.windowed) this.watchValuesIn(this.windowed);
    else if (values) this.watchValues();
  }

  /** @internal Records values, if need be only for some events. The lab is traced, and has not run yet. */
  watchValues(range?: EventRange): ValueWatcher {
    return new ValueWatcher(
      this.universe.recorder as Recorder,
      () => (this.hostsByName.get(cpu.net.name) as Host).kernel,
      range,
    );
  }

  /** Virtual time, in seconds. */
  get now(): number {
    return this.universe.clock.now / SECOND;
  }

  get hosts(): Host[] {
    return [...this.hostsByName.values()];
  }

  get routers(): Router[] {
    return [...this.routersByName.values()];
  }

  get links(): Link[] {
    return [...this.linksByName.values()];
  }

  /** All that has been recorded so far. */
  get trace(): Trace {
    const { recorder } = this.universe;
    if (!recorder) throw new InputError('this run has no trace, since it was made with `trace: false`');
    const checkHost = (name: string): void => {
      if (!this.endNamed(name)) throw new InputError(unknownName('host', name, this.hostsByName.keys()));
    };
    const checkEventType = (type: string): void => void validate(oneOf('event type', EVENT_TYPES), type);
    return new Trace(recorder, {
      checkHost,
      checkFunction,
      checkEventType,
      checkAmong,
      checkFilter,
      refuseValues,
    });
  }

  /** Why packets were dropped or changed, and why connections fell back or were reset. */
  get reasons(): Reason[] {
    return this.universe.reasons();
  }

  /** The checkers' findings. A broken rule halts the emulation; leaks and stranded connections are found once nothing is left to happen. */
  get violations(): Violation[] {
    const { violations } = this.universe;
    return violations.length > 0 || !this.isIdle
      ? [...violations]
      : this.hosts.flatMap((host) => [...findLeaks(host.net), ...findStranded(host.net)]);
  }

  /** The tasks that sleep for good. Empty as long as anything is left to happen. */
  get stalls(): Stall[] {
    return this.isIdle && this.universe.violations.length === 0
      ? findStalls(this.hosts.map((host) => host.net))
      : [];
  }

  addHost(name: string, options: HostOptions = {}): Host {
    return this.addPlannedHost(name, validate(hostSchema, options, ['hosts', name]));
  }

  /** @internal */
  addPlannedHost(name: string, plan: HostPlan): Host {
    this.checkNew(name, 'hosts', this.hostsByName);
    const host = new Host(name, this.universe, plan);
    this.hostsByName.set(name, host);
    return host;
  }

  addRouter(name: string): Router {
    this.checkNew(name, 'routers', this.routersByName);
    const router = new Router(name, this.universe);
    this.routersByName.set(name, router);
    return router;
  }

  /** @internal */
  endNamed(name: string): Host | Router | undefined {
    return this.hostsByName.get(name) ?? this.routersByName.get(name);
  }

  /** Joins two hosts or routers, and gives each host an address on the link. */
  addLink(name: string, a: Host | Router, b: Host | Router, options: LinkOptions = {}): Link {
    return this.addPlannedLink(name, a, b, validate(linkOptionsSchema, options, ['links', name]));
  }

  /** @internal */
  addPlannedLink(name: string, a: Host | Router, b: Host | Router, plan: LinkPlan): Link {
    this.checkNew(name, 'links', this.linksByName);
    if (![a, b].every((end) => end && this.endNamed(end.name) === end)) {
      throw new PlacedError(
        ['links', name],
        "expected two hosts from this lab's addHost, or routers from its addRouter",
      );
    }
    checkLink(plan, [a.name, b.name], a instanceof Router, this.limits, ['links', name]);
    const link = new Link(name, this.linksByName.size, [a, b], plan, this.universe);
    this.linksByName.set(name, link);
    return link;
  }

  /** Has an action called at a virtual time, such as '1.5s'. */
  at(when: string, action: () => void): void {
    this.universe.clock.at(validate(time, when, ['at']), action);
  }

  /** Lets the next thing happen: a packet arrives, a timer fires or a task runs. False if nothing is left. */
  step(): boolean {
    return this.advance(Infinity, 1) > 0;
  }

  /** Runs until nothing is left to happen, or up to a virtual time such as '2s'. */
  run(until?: string): void {
    this.runUntil(until === undefined ? Infinity : validate(time, until, ['until']));
  }

  /** @internal */
  runUntil(end: number): void {
    const { clock, violations } = this.universe;
    this.advance(end, Infinity);
    if (end < Infinity && violations.length === 0 && !this.hasStopped) clock.now = Math.max(clock.now, end);
  }

  private get isIdle(): boolean {
    return this.universe.clock.next === Infinity;
  }

  private watchValuesIn(recorder: WindowRecorder): void {
    const watcher = this.watchValues(NO_EVENTS);
    recorder.onOpen.push(() => watcher.startWindow(this.hosts.flatMap(({ net }) => [...net.liveSocks])));
    recorder.onOver.push(() => watcher.stop());
  }

  private checkNew(name: string, kind: 'hosts' | 'routers' | 'links', existing: Map<string, unknown>): void {
    checkName(name, [kind, name]);
    if (kind === 'links' ? existing.has(name) : this.endNamed(name))
      throw new PlacedError([kind, name], 'this name is taken');
    if (existing.size >= this.limits[kind])
      throw new PlacedError([kind], overLimit(kind, this.limits, 'their number'));
  }

  private advance(end: number, most: number): number {
    if (this.stepping) throw new InputError('a program or an action cannot step the lab that it runs in');
    const { clock, violations } = this.universe;
    let taken = 0;
    this.stepping = true;
    try {
      for (
        ;
        taken < most && violations.length === 0 && !this.hasStopped && clock.next <= end && clock.step();
        taken++
      ) {
        this.checkLimits();
      }
    } catch (error) {
      if (error instanceof TraceLimitError)
        throw new InputError(overLimit('trace', this.limits, 'the number of traced events'));
      if (error instanceof BadYield)
        throw new InputError('a program has used `yield`; a system call needs `yield*`');
      if (!(error instanceof KernelPanic)) throw error;
    } finally {
      this.stepping = false;
    }
    return taken;
  }

  private checkLimits(): void {
    const { limits, universe } = this;
    if (++this.steps > limits.steps) throw new InputError(overLimit('steps', limits, 'the number of steps'));
    if (universe.queuedBytes + universe.inFlight.bytes > limits.memory) {
      throw new InputError(overLimit('memory', limits, 'the number of bytes in queues and on links'));
    }
  }
}
