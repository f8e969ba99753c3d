// A run, with what the questions need of it: its packets, the sockets that each one met, and pieces of its trace.

import type { Lab, SocketInfo } from '@lab/emulator';
import { type Scenario, setUp } from '@lab/scenario';
import { formatGraph, NO_PARENT, type Trace, type TraceEvent } from '@lab/trace';
import { decodeSegment, type Segment } from '@lab/wire';
import type { Solution } from './kind.ts';

export interface Sighting {
  link: string;
  segment: Segment;
  /** The id of the first event after it was seen. */
  event: number;
  /** The client's, just before it arrived or left. */
  sockets: SocketInfo[];
}

type Links = Record<string, Omit<NonNullable<Scenario['links']>[string], 'between'>>;
type Flow = Omit<NonNullable<Scenario['flows']>[string], 'client' | 'server'>;

/** One flow between two hosts. */
export const twoHosts = (links: Links, flow: Flow, rest: Partial<Scenario> = {}): Scenario => ({
  hosts: { client: {}, server: {} },
  links: Object.fromEntries(
    Object.entries(links).map(([name, link]) => [name, { between: ['client', 'server'], ...link }]),
  ),
  flows: { app: { client: 'client', server: 'server', ...flow } },
  ...rest,
});

export class Observation {
  /** The packets that have reached the client, and those that it has sent. */
  readonly received: Sighting[] = [];
  readonly sent: Sighting[] = [];
  private readonly lab: Lab;
  private traced?: Trace;

  constructor(
    private readonly scenario: Scenario,
    readonly stage: string,
  ) {
    this.lab = setUp(scenario, {
      stage,
      onPacket: ({ point, host, link, bytes }) => {
        if (host !== 'client') return;
        const [segment, event] = [decodeSegment(bytes) as Segment, this.lab.universe.recorder?.length ?? 0];
        this[point].push({ link, segment, event, sockets: point === 'received' ? this.sockets() : [] });
      },
    }).lab;
  }

  /** Goes on to a time, or to the end. */
  run(until?: string): this {
    this.lab.run(until);
    this.traced = undefined;
    return this;
  }

  get trace(): Trace {
    return (this.traced ??= this.lab.trace);
  }

  /** The client's, as they are now. */
  sockets(): SocketInfo[] {
    return this.lab.hosts[0].sockets();
  }

  /** Shows some events, each inside so many of the calls around it. The last is the one that decides. */
  show(events: readonly Pick<TraceEvent, 'id'>[], callers: number): Pick<Solution, 'trace' | 'source'> {
    const { trace, scenario, stage } = this;
    const ids = new Set<number>();
    for (const event of events) {
      for (let { id } = event, depth = 0; id !== NO_PARENT && depth <= callers; depth++) {
        ids.add(id);
        id = trace.recorder.parentOf(id);
      }
    }
    const [, ...lines] = formatGraph(trace.withIds(Int32Array.from(ids).sort()), { fold: false });
    // Indentation says enough, in half the lines.
    const opening = lines.filter((line) => !/\| +\}/.test(line)).map((line) => line.replace('() {', '()'));
    return { trace: opening, source: { scenario, stage, event: events[events.length - 1].id } };
  }
}
