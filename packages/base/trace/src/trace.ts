import { eventAt, numbered, TRACE_FORMAT_VERSION, type TraceEvent } from './events.ts';
import { applyFilter, type TraceFilter } from './filter.ts';
import { formatGraph } from './graph.ts';
import { CallPath, namesValues } from './paths.ts';
import { Column, type EventType, type Halt, NO_PARENT, type Place, type Recorder } from './recorder.ts';
import { netChanges, type SockChange, type SockValue, Values } from './values.ts';

type EventOf<T extends EventType> = TraceEvent & { type: T };

/** Checks the names in a query, so that a misspelt one is an error and not an empty answer. */
export interface Vocabulary {
  checkHost(name: string): void;
  checkEventType(type: string): void;
  checkFunction(pattern: string): void;
  checkFilter?(filter: TraceFilter): void;
  /** Throws, since a trace without values has been asked for some. */
  refuseValues?(): never;
  checkAmong?(what: string, name: string, known: readonly string[]): void;
}

/** What a run did, or a part of that. A trace never changes; narrowing it makes another. */
export class Trace {
  /** The number of events. */
  readonly length: number;
  /** @internal */
  constructor(
    /** @internal */
    readonly recorder: Recorder,
    private readonly vocabulary: Vocabulary,
    private part?: Int32Array,
  ) {
    this.length = part?.length ?? recorder.length - recorder.first;
  }

  /** @internal */
  get ids(): Int32Array {
    if (!this.part) {
      this.part = new Int32Array(this.length);
      for (let index = 0; index < this.length; index++) this.part[index] = this.recorder.first + index;
    }
    return this.part;
  }

  /** The violation that halted its run, if one did. The trace then ends too soon. */
  get halt(): Halt | null {
    const { halt } = this.recorder;
    return halt && { rule: halt.rule, host: halt.host, object: halt.object, message: halt.message };
  }

  /** Why its end is missing, if it was imported from a file that is cut short. */
  get cutShort(): string | null {
    return this.recorder.cutShort;
  }

  /** The part that ran on one host. */
  on(host: string): Trace {
    this.vocabulary.checkHost(host);
    return this.filter({ host });
  }

  filter(filter: TraceFilter): Trace {
    const { checkAmong, checkFilter } = this.vocabulary;
    checkFilter?.(filter);
    if (filter.task !== undefined)
      checkAmong?.('task', filter.task, [...new Set(this.recorder.places.flatMap(({ task }) => task || []))]);
    if (filter.host !== undefined) this.vocabulary.checkHost(filter.host);
    for (const names of [filter.subtree, filter.only, filter.never])
      names?.forEach((name) => this.vocabulary.checkFunction(name));
    return this.withIds(applyFilter(this.recorder, this.ids, filter));
  }

  /** @internal */
  withIds(ids: Int32Array): Trace {
    return new Trace(this.recorder, this.vocabulary, ids);
  }

  /** @internal The trace of an excerpt of the same run. It may lack a task that the run has. */
  of(excerpt: Recorder): Trace {
    return new Trace(excerpt, { ...this.vocabulary, checkAmong: undefined });
  }

  /** @internal All that is recorded. For a window, that has the calls that were open when it started, as roots. */
  whole(): Trace {
    return this.withIds(new Int32Array(this.recorder.length).map((_, id) => id));
  }

  /** Each event in order. Its `parent` is the nearest call around it that is in this trace. */
  *[Symbol.iterator](): Generator<TraceEvent> {
    const parents = this.parents();
    for (const id of this.ids) yield eventAt(this.recorder, id, parents[id]);
  }

  /** How many events of a type there are. */
  count(type: EventType): number {
    this.vocabulary.checkEventType(type);
    return this.ids.reduce((sum, id) => sum + Number(this.recorder.typeOf(id) === type), 0);
  }

  /** The events of one type. */
  events<T extends EventType>(type: T): EventOf<T>[] {
    this.vocabulary.checkEventType(type);
    return this.materialise(this.ids.filter((id) => this.recorder.typeOf(id) === type)) as EventOf<T>[];
  }

  /**
   * The calls at the end of a path. In `a > b`, a calls b; in `a >> b`, b runs anywhere inside a; `*` in a name
   * stands for any characters. In a trace with values a name may have arguments and a result: `f(meta, skb *) = true`.
   */
  calls(path = '*'): EventOf<'call'>[] {
    return this.materialise(this.callIds(path)) as EventOf<'call'>[];
  }

  /** @internal */
  callIds(path: string): Int32Array {
    return this.parse(path).ends(this.ids);
  }

  /** For a path that did not happen, where it parts from those that did. Empty if it happened. */
  explain(path: string): string[] {
    return this.parse(path).explain(this.ids);
  }

  /** The calls around an event, outermost first, and itself if it is a call. */
  stackOf(event: TraceEvent): string[] {
    const id = this.idOf(event);
    return this.recorder.stackAt(event.type === 'call' ? id : this.recorder.parentOf(id));
  }

  /** A sock's sequence numbers, windows and timers as an event found them. By default it is the event's own sock. */
  sockAt(event: TraceEvent, sock = event.sock ?? 0): Record<string, SockValue> {
    return this.values().sockAt(this.idOf(event), sock);
  }

  /** For each of some calls, what it has changed in socks, by itself or through the calls in it. */
  changesIn(calls: readonly TraceEvent[]): SockChange[][] {
    const found = new Map(calls.map((call): [number, SockChange[]] => [this.idOf(call), []]));
    for (const [id, { changes }] of this.values().calls)
      for (let up = id; changes && up !== NO_PARENT; up = this.recorder.parentOf(up))
        found.get(up)?.push(...changes);
    return calls.map((call) =>
      numbered(this.recorder, netChanges(found.get(this.idOf(call)) as SockChange[])),
    );
  }

  /** What happens to an skb and to its clones and copies: their making, their queues, the wire and their end. */
  journey(skb: number): TraceEvent[] {
    return [...this.filter({ skb: skb ?? NaN })].filter((event) => event.type !== 'call');
  }

  /** @internal The queues that each skb has entered, with its clones, by the number of the first. */
  journeys(): Map<number, EventOf<'enqueue'>[]> {
    const originals = new Map<number, number>();
    for (const [clone, ancestors] of this.recorder.earlierClones)
      originals.set(clone, ancestors[ancestors.length - 1]);
    for (const { skb = 0, from } of this.whole().events('skb')) {
      if (from !== undefined) originals.set(skb, originals.get(from) ?? from);
    }
    const journeys = new Map<number, EventOf<'enqueue'>[]>();
    for (const move of this.events('enqueue')) {
      const first = originals.get(move.skb ?? 0) ?? move.skb ?? 0;
      journeys.set(first, [...(journeys.get(first) ?? []), move]);
    }
    return journeys;
  }

  /** @internal False for a saved trace whose filters had left out every lock. */
  get knowsLocks(): boolean {
    return this.whole().count('lock') > 0;
  }

  /** @internal For each of some events, in order, the sockets whose locks its task or context held. */
  locksAt(events: readonly TraceEvent[]): { sock: number; role: string }[][] {
    const { recorder } = this;
    const roles = new Map<number, string>();
    let held: { sock: number; kind: string; place: Place }[] = [];
    let id = 0;
    return events.map((event) => {
      const last = this.idOf(event);
      for (; id <= last; id++) {
        const [type, sock, kind] = [recorder.typeOf(id), recorder.word(id, Column.sock), recorder.nameOf(id)];
        if (sock > 0) roles.set(sock, recorder.roleOf(id));
        if (type === 'lock') held.push({ sock, kind, place: recorder.placeOf(id) });
        if (type === 'unlock') held = held.filter((lock) => lock.sock !== sock || lock.kind !== kind);
      }
      return held
        .filter(({ place }) => place === recorder.placeOf(last))
        .map(({ sock }) => ({ sock, role: roles.get(sock) ?? '' }));
    });
  }

  /** The graph that the command `trace` prints. */
  toString(): string {
    return [...formatGraph(this)].map((line) => line.trimEnd()).join('\n');
  }

  /** @internal What `console.log` and chai's messages show. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `Trace of ${this.length} events (String(trace) gives its graph)`;
  }

  /** JSON Lines: a header with the format's version, then one event a line. */
  *jsonLines(): Generator<string> {
    yield JSON.stringify({
      type: 'header',
      format: 'mptcp-lab-trace',
      version: TRACE_FORMAT_VERSION,
      timeUnit: 'ns',
      halt: this.halt ?? undefined,
      cutShort: this.cutShort === null ? undefined : true,
    });
    for (const event of this) yield JSON.stringify(event);
  }

  /** @internal For each event of the recording, the nearest call around it that is in this trace. */
  parents(): Int32Array {
    const { recorder } = this;
    const kept = new Uint8Array(recorder.length);
    for (const id of this.ids) kept[id] = 1;
    const parents = new Int32Array(recorder.length);
    for (let id = 0; id < parents.length; id++) {
      const parent = recorder.parentOf(id);
      parents[id] = parent === NO_PARENT || kept[parent] ? parent : parents[parent];
    }
    return parents;
  }

  /** @internal */
  materialise(ids: Int32Array): TraceEvent[] {
    const parents = this.parents();
    return Array.from(ids, (id) => eventAt(this.recorder, id, parents[id]));
  }

  private values(): Values {
    if (this.recorder.values) return this.recorder.values;
    this.vocabulary.refuseValues?.();
    throw new Error('this trace has no values');
  }

  private idOf({ id: number }: TraceEvent): number {
    const id = this.recorder.idOf(number);
    if (id === NO_PARENT)
      throw new RangeError(`event ${number} is not among those that this run has recorded`);
    return id;
  }

  private parse(text: string): CallPath {
    const path = new CallPath(text, this.recorder);
    path.names.forEach((name) => this.vocabulary.checkFunction(name));
    if (namesValues(text)) this.values();
    return path;
  }
}
