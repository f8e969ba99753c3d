// A recorder that keeps only a window of a run, and so needs memory for no more than that.
//
// Its ids count the rows that it keeps, so all that reads a trace works on it as on a short run. `numberOf` gives the
// number that an event has in the whole trace. Before `first` lie the rows that are carried in from earlier: the calls
// that are open when the window starts, and the socket locks that are held then.
//
// Outside the window it counts events and follows the call stacks. There `parent` is a number from call-paths.ts.

import { CallPaths } from './call-paths.ts';
import { type Carried, Excerpt } from './excerpt.ts';
import {
  type Callee,
  Column,
  type EventType,
  type Label,
  NO_PARENT,
  type Place,
  type TracedSock,
} from './recorder.ts';

/** An event is in the window if it is within all of these bounds. */
export interface TraceWindow {
  /** In seconds: from this time on, and before this one. */
  from?: number;
  until?: number;
  /** By the numbers of a whole trace: from this event on, and before this one. */
  fromEvent?: number;
  untilEvent?: number;
  /** The window is over once it has so many events. */
  events?: number;
  /** End the run when the window is over. */
  stop?: boolean;
}

/** A call or a lock from before the window, which gets a row if it is still open or held when the window starts. */
class Earlier implements Carried {
  number = 0;
  time = 0;
  callee: Callee | null = null;
  via: Label | null = null;
  sock = 0;
  role = '';
  skb = 0;
  id = NO_PARENT;

  constructor(readonly thread: Thread) {}
}

/** What runs in one place. */
interface Thread {
  readonly place: Place;
  /** Outermost first. Those deeper than `site` have returned, and are used again. */
  readonly calls: Earlier[];
  /** Its stack when it last left the processor. */
  site: number;
}

export class WindowRecorder extends Excerpt {
  /** Called when the window starts, before its first event, and when it is over. */
  readonly onOpen: (() => void)[] = [];
  readonly onOver: (() => void)[] = [];
  /** How many events the run has had, in the window or not. */
  count = 0;
  /** Hears of each event but calls, just before it is counted. */
  onCount:
    ((type: EventType, name: string, sock: TracedSock | null, skb: number, value: number) => void) | null =
    null;
  private phase: 'before' | 'inside' | 'after' = 'before';
  /** At this count the next phase starts. */
  private edge = Infinity;
  private excerpt: Excerpt | null = null;

  private readonly paths = new CallPaths();
  private readonly sitesOfRows = new Map<number, number>();
  private readonly threads = new Map<Place, Thread>();
  private thread: Thread = { place: { host: '', context: 'softirq', task: '' }, calls: [], site: NO_PARENT };
  private readonly locks: Earlier[] = [];
  private time = 0;
  private readonly from: number;
  private readonly until: number;

  constructor(
    readonly window: TraceWindow,
    limit = Infinity,
  ) {
    super(limit);
    this.from = Math.round((window.from ?? 0) * 1e9);
    this.until = Math.round((window.until ?? Infinity) * 1e9);
  }

  get isOpen(): boolean {
    return this.phase === 'inside';
  }

  get isOver(): boolean {
    return this.phase === 'after';
  }

  /** When the next event happens, and where. */
  get now(): number {
    return this.time;
  }

  get running(): Place {
    return this.thread.place;
  }

  /**
   * Before the window, and between two steps of the run: keeps the events from here on in a recorder of their own, until `endExcerpt`. So one run can
   * give many parts, each of which is freed once nobody reads it.
   */
  startExcerpt(): Excerpt {
    const excerpt = new Excerpt();
    for (const place of this.places) excerpt.switchTo(place, 0, NO_PARENT);
    for (const [clone, ancestors] of this.earlierClones) excerpt.earlierClones.set(clone, ancestors);
    this.carryInto(excerpt);
    return (this.excerpt = excerpt);
  }

  endExcerpt(): void {
    if (this.excerpt) this.excerpt.halt = this.halt;
    this.excerpt = null;
  }

  override switchTo(place: Place, time: number, parent: number): void {
    this.thread.site = this.parent;
    let thread = this.threads.get(place);
    if (!thread) {
      this.threads.set(place, (thread = { place, calls: [], site: NO_PARENT }));
      this.placeId(place);
    }
    this.thread = thread;
    this.time = time;
    this.parent = parent;
    this.moveOn();
    if (this.phase === 'inside') super.switchTo(place, time, parent);
    this.excerpt?.switchTo(place, time, NO_PARENT);
    // Only a call that sleeps can be open at the next switch.
    this.skims = this.phase !== 'inside' && this.edge === Infinity && !this.excerpt;
  }

  override record(
    type: EventType,
    name: string,
    detail = '',
    sock: TracedSock | null = null,
    skb = 0,
    value = 0,
  ): number {
    this.onCount?.(type, name, sock, skb, value);
    if (this.keepsNext()) return super.record(type, name, detail, sock, skb, value);
    if (this.phase === 'after') return NO_PARENT;
    if (this.excerpt) {
      this.excerpt.parent = this.callAt(this.parent);
      this.excerpt.record(type, name, detail, sock, skb, value);
    }
    if (type === 'skb') this.followClones(name, skb, value);
    else if (type === 'lock' && name === 'socket') this.locks.push(this.note(new Earlier(this.thread), sock));
    else if (type === 'unlock' && name === 'socket') this.forgetLock(sock);
    return NO_PARENT;
  }

  override recordCall(callee: Callee, via: Label | null, sock: TracedSock | null, skb: number): number {
    if (this.keepsNext()) return super.recordCall(callee, via, sock, skb);
    const caller = this.siteOf(this.parent);
    if (this.phase === 'before') {
      const { thread } = this;
      const call = this.note((thread.calls[this.paths.depthOf(caller)] ??= new Earlier(thread)), sock);
      call.callee = callee;
      call.via = via;
      call.skb = skb;
      if (this.excerpt) {
        this.excerpt.parent = this.callAt(caller);
        call.id = this.excerpt.recordCall(callee, via, sock, skb);
      }
    }
    return this.paths.enter(caller, this.indexOf(callee.name));
  }

  override skimCall({ name }: Callee): number {
    this.count++;
    return this.paths.enter(this.siteOf(this.parent), this.indexOf(name));
  }

  override callAt(site: number): number {
    if (site >= NO_PARENT) return site;
    return this.phase === 'inside' || this.excerpt
      ? this.thread.calls[this.paths.depthOf(site) - 1].id
      : NO_PARENT;
  }

  override stackAt(site: number): string[] {
    return site < NO_PARENT
      ? this.paths.namesOf(site).map((name) => this.strings[name])
      : super.stackAt(site);
  }

  /** Counts an event, and says whether it is in the window. */
  private keepsNext(): boolean {
    if (this.count >= this.edge) this.moveOn();
    this.count++;
    if (this.phase !== 'inside') return false;
    this.parent = this.callAt(this.parent);
    return true;
  }

  /** Opens or ends the window if that is due, and works out when the next of those will be. */
  private moveOn(): void {
    const { fromEvent = 0, untilEvent = Infinity, events = Infinity } = this.window;
    if (this.phase === 'before') {
      this.edge = this.time >= this.from ? fromEvent : Infinity;
      if (this.count >= this.edge) this.open();
    }
    if (this.phase !== 'inside') return;
    this.edge = this.time >= this.until ? 0 : Math.min(untilEvent, this.firstNumber + events);
    if (this.count < this.edge) return;
    this.phase = 'after';
    this.edge = Infinity;
    for (const listener of this.onOver) listener();
  }

  private open(): void {
    const { onRecord } = this;
    // The kernel is no longer as those events found it.
    this.onRecord = null;
    this.carryInto(this);
    this.onRecord = onRecord;
    this.phase = 'inside';
    for (const listener of this.onOpen) listener();
  }

  private carryInto(excerpt: Excerpt): void {
    const { parent } = this;
    this.thread.site = parent;
    const calls = [...this.threads.values()].flatMap(({ calls, site }) =>
      calls.slice(0, this.paths.depthOf(site)),
    );
    for (const earlier of [...calls, ...this.locks].sort((a, b) => a.number - b.number)) {
      const { thread } = earlier;
      const sock = earlier.sock > 0 ? { id: earlier.sock, role: earlier.role } : null;
      const caller: Earlier | undefined = thread.calls[thread.calls.indexOf(earlier) - 1];
      earlier.id = excerpt.carry(earlier, sock, thread.place, caller?.id ?? NO_PARENT);
    }
    excerpt.begin(this.count, this.thread.place, this.time, parent);
  }

  private note(earlier: Earlier, sock: TracedSock | null): Earlier {
    earlier.number = this.count - 1;
    earlier.time = this.time;
    earlier.sock = sock ? sock.id : 0;
    earlier.role = sock ? sock.role : '';
    return earlier;
  }

  private forgetLock(sock: TracedSock | null): void {
    const index = this.locks.findLastIndex((lock) => lock.sock === sock?.id);
    if (index >= 0) this.locks.splice(index, 1);
  }

  private followClones(action: string, skb: number, origin: number): void {
    const { earlierClones } = this;
    if (origin > 0) earlierClones.set(skb, [origin, ...(earlierClones.get(origin) ?? [])]);
    else if (action === 'free') earlierClones.delete(skb);
  }

  /** A call that has begun in the window may go on after it. */
  private siteOf(call: number): number {
    if (call <= NO_PARENT) return call;
    let site = this.sitesOfRows.get(call);
    if (site === undefined) {
      site = this.paths.enter(this.siteOf(this.parentOf(call)), this.word(call, Column.name));
      this.sitesOfRows.set(call, site);
    }
    return site;
  }
}
