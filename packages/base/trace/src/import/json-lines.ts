// Reads back what `Trace.jsonLines` writes. Events keep their ids, also where a filter has left gaps between them.

import { TRACE_FORMAT_VERSION, type TraceEvent } from '../events.ts';
import { CONTEXTS, type EventType, type Halt, NO_PARENT, type Place, type Recorder } from '../recorder.ts';
import { Values } from '../values.ts';
import { DEEPEST, MOST_TASKS, tooDeep, tooManyTasks } from './bounds.ts';
import { ImportError } from './lines.ts';
import { separateNamesakes } from './namesakes.ts';

type Fields = Record<string, unknown>;
type Check = (value: unknown) => boolean;

/** Of a host or a task. */
const LONGEST_NAME = 500;

const text: Check = (value) => typeof value === 'string' && !/\p{Cc}/u.test(value);
const shortText: Check = (value) => text(value) && (value as string).length <= LONGEST_NAME;
const word: Check = (value) => typeof value === 'number' && value >= 0 && value === (value | 0);
const time: Check = (value) => typeof value === 'number' && value >= 0 && value < 1e21;
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);

const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every(check);
const sockValue: Check = (value) => value === null || typeof value === 'number' || text(value);

function change(value: unknown): boolean {
  const { sock, role, field, from, to, at } = (value ?? {}) as Fields;
  return word(sock) && text(role) && text(field) && sockValue(from) && sockValue(to) && word(at);
}

const COMMON: Record<string, Check> = {
  id: word,
  parent: (value) => value === null || word(value),
  host: shortText,
  context: (value) => CONTEXTS.some((context) => context === value),
  task: optional(shortText),
  source: optional((value) => value === 'ftrace'),
  t: time,
  sock: optional(word),
  role: optional(text),
  skb: optional(word),
};

const OWN: Record<EventType, Record<string, Check>> = {
  call: {
    fn: text,
    via: optional(text),
    duration: optional(time),
    args: optional(listOf(text)),
    result: optional(text),
    changes: optional(listOf(change)),
  },
  branch: { test: text, taken: (value) => typeof value === 'boolean' },
  enqueue: { queue: text, bytes: word },
  dequeue: { queue: text, bytes: word },
  lock: { lock: text },
  unlock: { lock: text },
  socket: { action: text, protocol: text, from: optional(word) },
  state: { from: text, to: text },
  pointer: { pointer: text, target: text },
  skb: { action: text, from: optional(word) },
  packet: { direction: text, link: text, labels: text, bytes: word },
  sleep: { on: text },
  wakeup: { wakes: text },
  drop: { reason: text },
  fallback: { reason: text },
  reset: { reason: text },
  mark: { text },
  stage: { stage: text },
};

const CHECKS = new Map<unknown, [string, Check][]>(
  Object.entries(OWN).map(([type, own]) => [type, Object.entries({ ...COMMON, ...own })]),
);

const isEvent = (fields: Fields): fields is Fields & TraceEvent =>
  CHECKS.get(fields.type)?.every(([key, check]) => check(fields[key])) ?? false;

/** The inverse of `detailsOf` in events.ts. */
function columnsOf(event: TraceEvent): [name: string, detail?: string, value?: number] {
  switch (event.type) {
    case 'call':
      return [event.fn, event.via];
    case 'branch':
      return [event.test, '', Number(event.taken)];
    case 'enqueue':
    case 'dequeue':
      return [event.queue, '', event.bytes];
    case 'lock':
    case 'unlock':
      return [event.lock];
    case 'socket':
      return [event.action, event.protocol, event.from];
    case 'state':
      return [event.to, event.from];
    case 'pointer':
      return [event.pointer, event.target];
    case 'skb':
      return [event.action, '', event.from];
    case 'packet':
      return [event.labels, `${event.direction} ${event.link}`, event.bytes];
    case 'sleep':
      return [event.on];
    case 'wakeup':
      return [event.wakes];
    case 'drop':
    case 'fallback':
    case 'reset':
      return [event.reason];
    case 'mark':
      return [event.text];
    case 'stage':
      return [event.stage];
  }
}

function parse(line: string): Fields {
  // To throw takes long, so what is plainly no event is not tried.
  if (!line.endsWith('}') || !line.includes('"type"')) return {};
  try {
    return (JSON.parse(line) as Fields | null) ?? {};
  } catch {
    return {};
  }
}

function checkHeader({ type, format, version }: Fields): void {
  if (type !== 'header' || format !== 'mptcp-lab-trace' || !word(version) || version === 0) {
    throw new ImportError(
      'this looks like JSON, but its first line is not the header of an mptcp-lab trace, as --format jsonl writes it',
    );
  }
  if (version !== TRACE_FORMAT_VERSION) {
    throw new ImportError(
      `this trace has format version ${version}, and this mptcp-lab reads only version ${TRACE_FORMAT_VERSION}; install a newer one`,
    );
  }
}

/** However damaged, it still says that the run was halted. */
function haltIn(fields: Fields): Halt {
  const [rule, host, object, message] = ['rule', 'host', 'object', 'message'].map((key) =>
    text(fields[key]) ? (fields[key] as string) : '?',
  );
  return { rule, host, object, message };
}

export class JsonLinesReader {
  /** How many lines the last one counts as. Broken JSON takes longer than an event. */
  effort = 1;
  private hasHeader = false;
  /** Whether the last line that began an object did not end it. */
  private isBrokenOff = false;
  private readonly ids: number[] = [];
  private readonly places = new Map<string, Place>();
  /** By id. */
  private depths = new Uint16Array(0);

  constructor(private readonly recorder: Recorder) {}

  get events(): number {
    return this.ids.length;
  }

  /** Returns whether the line is understood. */
  read(line: string): boolean {
    this.effort = 1;
    if (line === '') return true;
    const { recorder } = this;
    const event = parse(line);
    if (event.type === undefined) this.effort = 4;
    if (!this.hasHeader) {
      checkHeader(event);
      if (event.halt) recorder.halt = haltIn(event.halt as Fields);
      if (event.cutShort) recorder.cutShort = 'it was saved from a file that was cut short';
      return (this.hasHeader = true);
    }
    if (line.startsWith('{')) this.isBrokenOff = event.type === undefined;
    if (!isEvent(event) || event.id < recorder.length || (event.parent ?? NO_PARENT) >= event.id)
      return false;

    const place = this.placeOf(event);
    recorder.switchTo(place, event.t, NO_PARENT);
    recorder.skipTo(event.id);
    // A call whose line is missing has no children.
    if (event.parent !== null && recorder.typeOf(event.parent) === 'call') recorder.parent = event.parent;
    this.checkDepth(event.id, recorder.parent);

    const [name, detail, value] = columnsOf(event);
    const sock = event.sock ? { id: event.sock, role: event.role ?? '' } : null;
    this.ids.push(recorder.record(event.type, name, detail, sock, event.skb, value));
    if (event.type === 'call' && event.duration !== undefined) recorder.setDuration(event.id, event.duration);
    if (event.type === 'call' && event.args) {
      const { args, result, changes } = event;
      (recorder.values ??= new Values()).calls.set(event.id, {
        args,
        ...(result !== undefined && { result }),
        ...(changes && { changes }),
      });
    }
    return true;
  }

  finish(): { format: 'jsonl'; gaps: number; guesses: string[]; ids: Int32Array } {
    if (this.isBrokenOff) this.recorder.cutShort = 'its last line is broken off';
    const ids = Int32Array.from(this.ids);
    separateNamesakes(this.recorder, ids);
    return { format: 'jsonl', gaps: 0, guesses: [], ids };
  }

  private checkDepth(id: number, parent: number): void {
    if (id >= this.depths.length) {
      const known = this.depths;
      (this.depths = new Uint16Array(2 * id + 1)).set(known);
    }
    this.depths[id] = parent === NO_PARENT ? 0 : this.depths[parent] + 1;
    if (this.depths[id] > DEEPEST) throw tooDeep();
  }

  private placeOf({ host, context, task = '', source }: TraceEvent): Place {
    const key = `${host}\n${context}\n${task}\n${source}`;
    let place = this.places.get(key);
    if (place) return place;
    if (this.places.size >= MOST_TASKS) throw tooManyTasks();
    this.places.set(key, (place = { host, context, task, ...(source && { source }) }));
    return place;
  }
}
