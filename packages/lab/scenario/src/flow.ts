// A flow: its connection, or several in turn if its client reconnects, and what became of it.

import { connectionOf } from '@lab/designs';
import type { Host, Universe } from '@lab/emulator';
import type { Errno, NetDevice } from '@lab/kernel';
import { type Blocking, SECOND } from '@lab/sim';
import type { FlowPlan } from './format/schema.ts';
import { Programs, type Setting } from './programs.ts';
import { Progress, type Stream } from './progress.ts';

export interface FlowOutcome {
  /** `fallback` if the client offered MPTCP and ended up without it. */
  protocol: 'tcp' | 'mptcp' | 'fallback';
  /** Bytes that reached the server's application, and the client's. */
  sent: number;
  replied: number;
  /** Each of those bytes arrived once, in order and unchanged. */
  intact: boolean;
  /** All that was to be sent and replied has arrived. */
  complete: boolean;
  /** How many of the bytes were not the ones sent. */
  changedBytes: number;
  /** The first error that either program met. */
  error: Errno | null;
  /** From `connect` to the last byte. */
  seconds: number;
  /** Bits a second that reached the applications. An unfinished flow's time runs to the end of the run. */
  goodput: number;
  /** The longest time, in seconds, between two reads that brought one application data, or since the last. */
  longestGap: number;
  /** The mean time, in seconds, from when a round was due to its last byte. Null if none was finished. */
  latency: number | null;
  reconnects: number;
  /** For each connection, the stage that each end was born with. Null for an end that never had a socket. */
  stages: { client: string | null; server: string | null }[];
  /** The client's link that carried the first subflow. Null if no connection came about. */
  firstLink: string | null;
  /** `links` lead from the client to the server. `bytes` are payload, both ways; data sent on two counts on both. */
  subflows: { links: string[]; bytes: number }[];
}

/** Below the ephemeral ports, and clear of those that Wireshark takes for other protocols. */
const FIRST_PORT = 21000;
const PORTS = 11000;

/** The port that the server of a scenario's `index`th flow listens on. */
export const flowPort = (index: number): number => FIRST_PORT + (index % PORTS);

/** A device of the client's, and one of the server's that it leads to. */
type Route = [from: NetDevice, to: NetDevice];

const isUp = (route: Route): boolean => route.every((dev) => dev.up);

export class Flow {
  private readonly setting: Setting;
  private readonly connections: Programs[] = [];
  /** The client's device that the last connection started from. */
  private device: NetDevice | null = null;
  private state: 'talking' | 'scanning' | 'offline' = 'talking';

  constructor(
    readonly name: string,
    index: number,
    plan: FlowPlan,
    client: Host,
    server: Host,
    private readonly universe: Universe,
  ) {
    const progress = new Progress(index, plan, universe.clock);
    this.setting = { name, plan, client, server, port: flowPort(index), progress };
  }

  get streams(): Stream[] {
    const { request, reply } = this.setting.progress;
    return [request, reply];
  }

  /** A flow that is due after the end of the run has not. */
  get hasStarted(): boolean {
    return this.connections.length > 0;
  }

  start(): void {
    const { plan, client } = this.setting;
    const routes = this.routes().filter((route) => plan.first_link === undefined || this.isNamed(route));
    this.connect(routes.find(isUp) ?? routes[0]);
    const { reconnect } = plan;
    if (reconnect !== undefined) client.net.notifiers.add(() => this.followLinks(reconnect));
  }

  outcome(): FlowOutcome {
    const { plan, progress } = this.setting;
    const { request, reply, complete, latency } = progress;
    const changedBytes = request.changed + reply.changed;
    const busy = (complete ? progress.lastByte : this.universe.clock.now) - plan.start;
    const subflows = this.connections.flatMap((programs) => this.subflowsOf(programs));
    return {
      protocol: this.protocol,
      sent: request.arrived,
      replied: reply.arrived,
      intact: changedBytes === 0,
      complete,
      changedBytes,
      error: progress.error ?? (this.state === 'offline' ? 'ENETUNREACH' : null),
      seconds: (progress.lastByte - plan.start) / SECOND,
      goodput: busy > 0 ? Math.round(((request.arrived + reply.arrived) * 8 * SECOND) / busy) : 0,
      longestGap: progress.longestGap / SECOND,
      latency: latency === null ? null : Math.round(latency) / SECOND,
      reconnects: Math.max(0, this.connections.length - 1),
      stages: this.connections.map(({ clientSock, serverSock }) => ({
        client: clientSock?.kernel.image.name ?? null,
        server: serverSock?.kernel.image.name ?? null,
      })),
      firstLink: subflows.at(0)?.links[0] ?? null,
      subflows,
    };
  }

  /** Of the last connection. */
  private get protocol(): FlowOutcome['protocol'] {
    const last = this.connections.at(-1);
    if (!last) return this.setting.plan.protocol;
    if ([last.clientSock, last.serverSock].some((end) => end && this.universe.fallenBack.has(end)))
      return 'fallback';
    return last.offersMptcp ? 'mptcp' : 'tcp';
  }

  private subflowsOf({ clientSock: sk, connected }: Programs): FlowOutcome['subflows'] {
    if (!sk || !connected) return [];
    return connectionOf(sk)
      .history.filter((sub_sk) => sub_sk.sk_dst_cache)
      .map((sub_sk) => ({
        links: this.universe.trails.linksOf(sub_sk),
        bytes: sub_sk.bytes_acked + sub_sk.bytes_received,
      }));
  }

  /** In the order of the client's links, and then of the server's. */
  private routes(): Route[] {
    const { client, server } = this.setting;
    return client.net.devices.flatMap((from) =>
      server.net.devices
        .filter((to) => from.hostAt(to.address) === server.name)
        .map((to): Route => [from, to]),
    );
  }

  private isNamed([from]: Route): boolean {
    return from.name === this.setting.plan.first_link;
  }

  private connect(route: Route): void {
    const [from, to] = route;
    // Behind routers several links lead to one address. The kernel takes the first, unless the socket is bound.
    const usual = this.setting.client.net.devices.find((dev) => dev.hostAt(to.address) !== undefined);
    const mustBind = this.isNamed(route) && (usual !== from || !from.up);
    this.state = 'talking';
    this.device = from;
    this.connections.push(new Programs(this.setting, to.address, mustBind ? from.address : null));
  }

  /** A link of the client's has changed. Without MPTCP, a connection does not outlive its address. */
  private followLinks(scanTime: number): void {
    const { client, progress } = this.setting;
    const last = this.connections.at(-1) as Programs;
    const isLost =
      last.clientIsRunning && !this.device?.up && this.protocol !== 'mptcp' && !progress.complete;
    if (this.state === 'talking' && isLost) last.abandon();
    else if (this.state !== 'offline') return;
    this.state = 'scanning';
    client.spawn(this.name, () => this.scan(scanTime));
  }

  private *scan(scanTime: number): Blocking<void> {
    yield scanTime;
    const routes = this.routes().filter(isUp);
    const route = routes.find((other) => this.isNamed(other)) ?? routes.at(0);
    if (route) this.connect(route);
    else this.state = 'offline';
  }
}
