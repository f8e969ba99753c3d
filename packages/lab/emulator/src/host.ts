import {
  connectionWithToken,
  KERNEL_MODULES,
  MODULE_SYSCTLS,
  type ModuleSysctl,
  type Stage,
  type StageName,
} from '@lab/designs';
import { InputError, validate } from '@lab/input';
import { enterKernel, type Kernel, listensOn, Net, type NetDevice, Process, type Sysctl } from '@lab/kernel';
import { MPTCP_SYSCTLS } from '@lab/mptcp';
import type { Blocking } from '@lab/sim';
import { TCP_SYSCTLS } from '@lab/tcp';
import { NO_PARENT } from '@lab/trace';
import { COUNTERS, type Counter, mptcp_statistics, UPSTREAM_SYSCTLS } from '@lab/upstream';
import { decodeSegment, mptcpOptionsOf, type Segment } from '@lab/wire';
import { Endpoints } from './endpoints.ts';
import { lacksOf } from './lacks.ts';
import {
  hostChangeSchema,
  type HostOptions,
  type HostPlan,
  type Sysctls,
  sysctlSchema,
} from './options/host.ts';
import { type Energy, PowerMeter } from './power.ts';
import { describeSocket, type SocketInfo } from './socket-info.ts';
import { DEFAULT_STAGE, findStage, kernelFor } from './linking/kernels.ts';
import { type Program, Syscalls } from './syscalls.ts';
import type { Universe } from './universe.ts';

/** By the names that `nstat` prints. */
export type Counters = Record<`MPTcpExt${Counter}`, number>;

const DEFAULT_SYSCTLS: Sysctl = {
  somaxconn: 128,
  tcp_synack_retries: 5,
  ...TCP_SYSCTLS,
  ...MPTCP_SYSCTLS,
  ...UPSTREAM_SYSCTLS,
};

export interface ProgramHandle<T> {
  readonly done: boolean;
  /** What the program returned. */
  readonly result: T | undefined;
}

/** The kernel that a segment's connection was born with: by four-tuple, then by a join's token, then by listener. */
function kernelOf(net: Net, segment: Segment): Kernel | undefined {
  const { daddr, dest, saddr, source } = segment;
  const known = net.ehash.find(daddr, dest, saddr, source) ?? net.requests.find(daddr, dest, saddr, source);
  if (known) return known.kernel;
  for (const option of mptcpOptionsOf(segment)) {
    const joined =
      option.subtype === 'MP_JOIN' && option.step === 'syn' && connectionWithToken(net, option.token);
    if (joined) return joined.sock.kernel.image.below ?? joined.sock.kernel;
  }
  return net.listeners.get(dest)?.find((sk) => listensOn(sk, daddr))?.kernel;
}

export class Host {
  /** @internal */
  readonly net: Net;
  /** @internal The kernel that new sockets get. */
  kernel: Kernel;
  /** @internal */
  readonly meter: PowerMeter;
  /** @internal */
  readonly endpoints: Endpoints;
  /** @internal What its programs have asked for in vain, each as a sentence that follows the stage's name. */
  readonly refused = new Set<string>();
  private hasSwapped = false;
  private readonly givenSysctls: Partial<Sysctl> = {};
  /** Those that it has run, and the last of them. */
  private readonly bases = new Set<Stage>();
  private base?: Stage;

  /** @internal */
  constructor(
    readonly name: string,
    private readonly universe: Universe,
    plan: HostPlan,
  ) {
    this.net = new Net(name, universe, { ...DEFAULT_SYSCTLS }, plan.offloads);
    this.endpoints = new Endpoints(this.net);
    universe.nets.set(name, this.net);
    this.meter = new PowerMeter(universe.clock, plan.screen);
    this.kernel = kernelFor(plan.stage ?? DEFAULT_STAGE, universe.recorder !== null);
    this.adoptModules();
    this.adoptDefaults();
    this.apply({ ...plan, stage: undefined });
  }

  /** The stage that new sockets get. */
  get stage(): string {
    return this.kernel.image.name;
  }

  /** What its screen and radios have used so far. Null if it has neither. */
  get energy(): Energy | null {
    return this.meter.read();
  }

  /** Its MPTCP counters. Null unless it has run a stage that keeps them, as `upstream` does. */
  get counters(): Counters | null {
    if (![...this.bases].some(({ hasEndpoints }) => hasEndpoints)) return null;
    const counted = mptcp_statistics(this.net);
    return Object.fromEntries(COUNTERS.map((name) => [`MPTcpExt${name}`, counted[name]])) as Counters;
  }

  /** What has been asked of its stages, and what they have done in its place. */
  get notes(): string[] {
    return [...this.bases].flatMap((base) =>
      [
        ...lacksOf(base, this.givenSysctls, this.endpoints.areGiven),
        ...(base.hasEndpoints ? this.refused : []),
      ].map((text) => `${base.name} ${text}`),
    );
  }

  /** @internal */
  get hasEndpoints(): boolean {
    return this.base?.hasEndpoints === true;
  }

  /** Changes endpoints and limits, as `ip mptcp` does. An endpoint of `none` is deleted. */
  setEndpoints(change: Pick<HostOptions, 'endpoints' | 'limits'>): void {
    this.apply(validate(hostChangeSchema.omit({ stage: true, sysctl: true }), change, ['hosts', this.name]));
  }

  /** Gives new sockets another stage, as changing a sysctl would. Live connections finish on their own. */
  useStage(stage: StageName): void {
    const { recorder, clock } = this.universe;
    this.kernel = kernelFor(stage, recorder !== null);
    this.hasSwapped = true;
    this.adoptModules();
    this.adoptDefaults();
    const { name } = this.kernel.image;
    if (!recorder) return;
    // The caller may be a program in mid-step, so the note waits for a step of its own.
    clock.at(clock.now, () => {
      recorder.switchTo(this.net.places.process, clock.now, NO_PARENT);
      recorder.record('stage', name);
    });
  }

  setSysctl(settings: Sysctls): void {
    this.apply({ sysctl: validate(sysctlSchema, settings, ['sysctl']) });
  }

  /** @internal */
  apply({ stage, sysctl = {}, endpoints, limits }: HostPlan): void {
    const given = Object.entries(sysctl).filter(([, value]) => value !== undefined);
    for (const target of [this.net.sysctl, this.givenSysctls])
      Object.assign(target, Object.fromEntries(given));
    this.endpoints.configure(endpoints, limits);
    const before = { ...this.net.sysctl };
    if (stage !== undefined) this.useStage(stage);
    for (const key of MODULE_SYSCTLS) {
      if (sysctl[key] === undefined) continue;
      this.net.sysctl[key] = before[key];
      if (this.lacksModule(key))
        throw new InputError(
          `host ${this.name}: ${key} ${before[key]} is a patch's, and stage ${this.stage} does not have that patch`,
        );
    }
  }

  private lacksModule(sysctl: ModuleSysctl): boolean {
    const name = this.net.sysctl[sysctl];
    return (
      !KERNEL_MODULES.some((module) => module.sysctl === sysctl && module.name === name) &&
      !(this.kernel.image.library ?? this.kernel).image.module(sysctl, name)
    );
  }

  /** A stage's own defaults come and go with it. */
  private adoptDefaults(): void {
    const { base } = findStage(this.stage);
    const defaults: Record<string, unknown> = { ...DEFAULT_SYSCTLS, ...base.sysctl };
    for (const key of Object.keys({ ...this.base?.sysctl, ...base.sysctl }))
      if (!(key in this.givenSysctls)) Object.assign(this.net.sysctl, { [key]: defaults[key] });
    this.bases.add((this.base = base));
  }

  /** A patch's modules are chosen when it comes, and given up when it goes. */
  private adoptModules(): void {
    for (const key of MODULE_SYSCTLS) if (this.lacksModule(key)) this.net.sysctl[key] = DEFAULT_SYSCTLS[key];
    for (const { sysctl, name } of findStage(this.stage).patches.flatMap((patch) => patch.modules))
      this.net.sysctl[sysctl] = name;
  }

  /** Starts a program, a generator function that makes system calls with `yield*`. It runs when the lab does. */
  spawn<T>(name: string, program: Program<T>): ProgramHandle<T> {
    if (typeof name !== 'string' || typeof program !== 'function')
      throw new InputError('spawn takes a name and a generator function');
    const handle = { done: false, result: undefined as T | undefined };
    const { universe, meter } = this;
    const sys = new Syscalls(this);
    new Process(this.net, name, function* (): Blocking<void> {
      const body = program(sys);
      if (typeof body?.[Symbol.iterator] !== 'function')
        throw new InputError(`program ${name} must be a generator: function* (sys) { ... }`);
      meter.countProgram(1);
      handle.result = yield* body;
      meter.countProgram(-1);
      handle.done = true;
      universe.lastActivity = universe.clock.now;
    });
    return handle;
  }

  /** A snapshot of the host's sockets, with their queues. */
  sockets(): SocketInfo[] {
    const fds = new Map([...this.net.files].map(([fd, file]) => [file.sk, fd]));
    return [...this.net.liveSocks].map((sk) => describeSocket(sk, fds.get(sk) ?? null));
  }

  /** @internal */
  receive(dev: NetDevice, packet: Uint8Array): void {
    const segment = this.hasSwapped ? decodeSegment(packet) : '';
    const k = (typeof segment === 'string' ? undefined : kernelOf(this.net, segment)) ?? this.kernel;
    const { net } = this;
    enterKernel(net, 'softirq', null, () =>
      net.offloads.gro ? k.napi_gro_receive(dev, packet) : k.ip_rcv(dev, packet),
    );
  }
}
