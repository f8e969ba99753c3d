// Records events as rows of numbers, 32 bytes each. Objects are made only when somebody asks (events.ts).

import { Timeline } from './timeline.ts';
import type { CallWatcher, Values } from './values.ts';

export const EVENT_TYPES = [
  'call',
  'branch',
  'enqueue',
  'dequeue',
  'lock',
  'unlock',
  'socket',
  'state',
  'pointer',
  'skb',
  'packet',
  'sleep',
  'wakeup',
  'drop',
  'fallback',
  'reset',
  'mark',
  'stage',
] as const;
export type EventType = (typeof EVENT_TYPES)[number];

export const CONTEXTS = ['process', 'softirq', 'timer'] as const;
export type Context = (typeof CONTEXTS)[number];

/** The socket that an event is about. */
export interface TracedSock {
  readonly id: number;
  readonly role: string;
}

/** The words of a row. Text is stored as an index into `strings`, where 0 is the empty string. */
export const Column = {
  kind: 0,
  parent: 1,
  name: 2,
  detail: 3,
  sock: 4,
  skb: 5,
  value: 6,
  place: 7,
} as const;
const ROW_WORDS = 8;
const CHUNK_BITS = 12;
const CHUNK_MASK = (1 << CHUNK_BITS) - 1;
const RECENT_STRINGS = 256;

export const NO_PARENT = -1;

const TYPE_CODES = Object.fromEntries(EVENT_TYPES.map((type, code) => [type, code]));

/** Where code runs. */
export interface Place {
  readonly host: string;
  readonly context: Context;
  /** Empty outside process context, but for a real kernel, whose interrupts run on top of a task. */
  readonly task: string;
  /** Set for a real kernel, where time passes within a call. */
  readonly source?: 'ftrace';
}

/** The task, or else the context, or both for an interrupt on top of a task. */
export const threadName = ({ context, task }: Place): string =>
  task && context !== 'process' ? `${task} ${context}` : task || context;

/** Rows that stand for no event: marks without a text, outside any call. */
function blankRows(): Int32Array {
  const rows = new Int32Array(ROW_WORDS << CHUNK_BITS);
  for (let at = 0; at < rows.length; at += ROW_WORDS) {
    rows[at + Column.kind] = TYPE_CODES.mark;
    rows[at + Column.parent] = NO_PARENT;
  }
  return rows;
}

/** The broken rule that has cut a run short. */
export interface Halt {
  readonly rule: string;
  readonly host: string;
  readonly object: string;
  readonly message: string;
}

export class TraceLimitError extends Error {}

/** A text that is recorded again and again, and remembers its index in the last recorder's `strings`. */
export class Label {
  /** That recorder's serial number. A reference would keep its trace alive. */
  recorder = 0;
  id = 0;

  constructor(readonly text: string) {}
}

/** A function, and the stage of the kernel that it is a part of. */
export interface Callee {
  readonly name: Label;
  readonly stage: Label;
}

let recorders = 0;

export class Recorder {
  length = 0;
  /** The rows before this one are carried into a window from earlier (window.ts). */
  first = 0;
  /** The clones and copies of skbs that were made before a window, each with its ancestors, the nearest first. */
  readonly earlierClones = new Map<number, number[]>();
  /** The call that is running; new events become its children. */
  parent = NO_PARENT;
  /** Until the processor next switches, nothing is wanted of a call that cannot sleep but its name. */
  skims = false;
  readonly strings: string[] = [''];
  readonly places: Place[] = [];
  /** Hears of each event as it is recorded, while the kernel is still as the event found it. */
  onRecord: ((id: number, type: EventType, sock: TracedSock | null) => void) | null = null;
  /** Both are null unless the run was asked for values. An imported trace may have the first. */
  values: Values | null = null;
  watcher: CallWatcher | null = null;
  halt: Halt | null = null;
  /** Why the end of an imported trace is missing, if it is. */
  cutShort: string | null = null;
  private place = 0;

  private readonly stringIds = new Map([['', 0]]);
  /** By a text's length and first letter: the last one's id. Most events repeat a few texts, and this beats a Map. */
  private readonly recentIds = new Int32Array(RECENT_STRINGS);
  private readonly placeIds = new Map<Place, number>();
  private readonly rows: Int32Array[] = [];
  private readonly timeline = new Timeline();
  private readonly durations: (Float64Array | undefined)[] = [];
  private readonly serial = ++recorders;
  private lastRows = new Int32Array(0);

  private lastRole = '';
  private lastRoleId = 0;
  private blank?: Int32Array;

  constructor(private readonly limit = Infinity) {}

  /** Says where and when the next events happen, and inside which call. */
  switchTo(place: Place, time: number, parent: number): void {
    if (place !== this.places[this.place]) this.place = this.placeId(place);
    this.timeline.from(this.length, time);
    this.parent = parent;
  }

  /** Appends an event and returns its id. What `name`, `detail` and `value` mean is up to its type. */
  record(
    type: EventType,
    name: string,
    detail = '',
    sock: TracedSock | null = null,
    skb = 0,
    value = 0,
  ): number {
    const kind = TYPE_CODES[type] | this.roleBits(sock);
    return this.append(kind, this.intern(name), detail === '' ? 0 : this.intern(detail), sock, skb, value);
  }

  /** The same for a call, which most events are. `via` is the pointer that it goes through. */
  recordCall({ name, stage }: Callee, via: Label | null, sock: TracedSock | null, skb: number): number {
    const kind = TYPE_CODES.call | this.roleBits(sock);
    return this.append(kind, this.indexOf(name), via ? this.indexOf(via) : 0, sock, skb, this.indexOf(stage));
  }

  /** In the place of `recordCall`, while `skims` is set. */
  skimCall(callee: Callee): number {
    return this.recordCall(callee, null, null, 0);
  }

  /** Leaves ids unused, so that the next event gets this one. Whole chunks of them take no memory. */
  skipTo(id: number): void {
    if (id >= this.limit) throw new TraceLimitError(`the trace has reached ${this.limit} events`);
    this.parent = NO_PARENT;
    while (this.length < id) {
      if ((this.length & CHUNK_MASK) !== 0 || id - this.length <= CHUNK_MASK) {
        this.record('mark', '');
        continue;
      }
      this.rows.push((this.blank ??= blankRows()));
      this.length += 1 << CHUNK_BITS;
    }
  }

  /** For an importer that learns only later where an event belongs. A parent comes before its child. */
  amend(id: number, column: typeof Column.parent | typeof Column.place, word: number): void {
    this.rows[id >> CHUNK_BITS][(id & CHUNK_MASK) * ROW_WORDS + column] = word;
  }

  setDuration(id: number, nanoseconds: number): void {
    const chunk = (this.durations[id >> CHUNK_BITS] ??= new Float64Array(1 << CHUNK_BITS).fill(-1));
    chunk[id & CHUNK_MASK] = nanoseconds;
  }

  /** How long a call took, if a real kernel has measured that. */
  durationOf(id: number): number | undefined {
    const nanoseconds = this.durations[id >> CHUNK_BITS]?.[id & CHUNK_MASK] ?? -1;
    return nanoseconds < 0 ? undefined : nanoseconds;
  }

  word(id: number, column: number): number {
    return this.rows[id >> CHUNK_BITS][(id & CHUNK_MASK) * ROW_WORDS + column];
  }

  typeOf(id: number): EventType {
    return EVENT_TYPES[this.word(id, Column.kind) & 255];
  }

  nameOf(id: number): string {
    return this.strings[this.word(id, Column.name)];
  }

  detailOf(id: number): string {
    return this.strings[this.word(id, Column.detail)];
  }

  /** The stage whose code has run a call. Empty in an imported trace. */
  stageOf(call: number): string {
    return this.strings[this.word(call, Column.value)];
  }

  roleOf(id: number): string {
    return this.strings[this.word(id, Column.kind) >>> 8];
  }

  parentOf(id: number): number {
    return this.word(id, Column.parent);
  }

  placeOf(id: number): Place {
    return this.places[this.word(id, Column.place)];
  }

  timeOf(id: number): number {
    return this.timeline.timeOf(id);
  }

  /** An event's number in the whole trace. That is its id, unless only a window is recorded. */
  numberOf(id: number): number {
    return id;
  }

  /** The reverse. NO_PARENT if that event is not kept. */
  idOf(number: number): number {
    return number < this.length ? number : NO_PARENT;
  }

  /** The id of a running call, from what `parent` was in it. NO_PARENT if it is not kept. */
  callAt(site: number): number {
    return site;
  }

  /** The functions that were running when `parent` had this value, outermost first. */
  stackAt(site: number): string[] {
    const names: string[] = [];
    for (let id = site; id !== NO_PARENT; id = this.parentOf(id)) names.unshift(this.nameOf(id));
    return names;
  }

  protected placeId(place: Place): number {
    let id = this.placeIds.get(place);
    if (id === undefined) this.placeIds.set(place, (id = this.places.push(place) - 1));
    return id;
  }

  private append(
    kind: number,
    name: number,
    detail: number,
    sock: TracedSock | null,
    skb: number,
    value: number,
  ): number {
    const id = this.length;
    if (id >= this.limit) throw new TraceLimitError(`the trace has reached ${this.limit} events`);
    if ((id & CHUNK_MASK) === 0) this.rows.push((this.lastRows = new Int32Array(ROW_WORDS << CHUNK_BITS)));
    const row = this.lastRows;
    const at = (id & CHUNK_MASK) * ROW_WORDS;
    row[at + Column.kind] = kind;
    row[at + Column.parent] = this.parent;
    row[at + Column.name] = name;
    row[at + Column.detail] = detail;
    row[at + Column.sock] = sock ? sock.id : 0;
    row[at + Column.skb] = skb;
    row[at + Column.value] = value;
    row[at + Column.place] = this.place;

    this.onRecord?.(id, EVENT_TYPES[kind & 255], sock);
    return this.length++;
  }

  private roleBits(sock: TracedSock | null): number {
    if (!sock) return 0;
    if (sock.role !== this.lastRole) this.lastRoleId = this.intern((this.lastRole = sock.role));
    return this.lastRoleId << 8;
  }

  protected indexOf(label: Label): number {
    if (label.recorder !== this.serial) {
      label.recorder = this.serial;
      label.id = this.intern(label.text);
    }
    return label.id;
  }

  private intern(text: string): number {
    const slot = (text.length + 8 * text.charCodeAt(0)) & (RECENT_STRINGS - 1);
    if (this.strings[this.recentIds[slot]] === text) return this.recentIds[slot];
    let id = this.stringIds.get(text);
    if (id === undefined) this.stringIds.set(text, (id = this.strings.push(text) - 1));
    return (this.recentIds[slot] = id);
  }
}
