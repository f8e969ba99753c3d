// A recorded row as an object. This is also the shape of a line of JSON.

import { Column, type Context, NO_PARENT, type Recorder } from './recorder.ts';
import type { CallValues, SockChange } from './values.ts';

export const TRACE_FORMAT_VERSION = 1;

export const ROLES = ['tcp', 'listener', 'meta', 'master', 'subflow'] as const;
export type RoleName = (typeof ROLES)[number];

export const QUEUES = ['backlog', 'prequeue', 'receive', 'out_of_order', 'write', 'reinject'] as const;
export type QueueName = (typeof QUEUES)[number];

interface EventBase {
  /** Its place in the whole trace. */
  id: number;
  /** The call that it happened in. */
  parent: number | null;
  host: string;
  context: Context;
  /** In process context. In a real kernel's trace, also the task that an interrupt ran on top of. */
  task?: string;
  /** Set if a real kernel recorded it. */
  source?: 'ftrace';
  /** Nanoseconds: virtual ones, or those since the first line of a real kernel's trace. */
  t: number;
  /** The socket that it is about, and that socket's role at the time. */
  sock?: number;
  role?: RoleName | (string & {});
  skb?: number;
}

type Details =
  | ({ type: 'call'; fn: string; via?: string; duration?: number } & Partial<CallValues>)
  | { type: 'branch'; test: string; taken: boolean }
  | { type: 'enqueue' | 'dequeue'; queue: QueueName | (string & {}); bytes: number }
  | { type: 'lock' | 'unlock'; lock: string }
  | { type: 'socket'; action: string; protocol: string; from?: number }
  | { type: 'state'; from: string; to: string }
  | { type: 'pointer'; pointer: string; target: string }
  | { type: 'skb'; action: string; from?: number }
  | { type: 'packet'; direction: string; link: string; labels: string; bytes: number }
  | { type: 'sleep'; on: string }
  | { type: 'wakeup'; wakes: string }
  | { type: 'drop' | 'fallback' | 'reset'; reason: string }
  | { type: 'mark'; text: string }
  | { type: 'stage'; stage: string };

export type TraceEvent = EventBase & Details;

function detailsOf(recorder: Recorder, id: number): Details {
  const type = recorder.typeOf(id);
  const name = recorder.nameOf(id);
  const detail = recorder.detailOf(id);
  const value = recorder.word(id, Column.value);
  const from = value > 0 ? { from: value } : {};
  switch (type) {
    case 'call':
      return detail ? { type, fn: name, via: detail } : { type, fn: name };
    case 'branch':
      return { type, test: name, taken: value === 1 };
    case 'enqueue':
    case 'dequeue':
      return { type, queue: name, bytes: value };
    case 'lock':
    case 'unlock':
      return { type, lock: name };
    case 'socket':
      return { type, action: name, protocol: detail, ...from };
    case 'state':
      return { type, from: detail, to: name };
    case 'pointer':
      return { type, pointer: name, target: detail };
    case 'skb':
      return { type, action: name, ...from };
    case 'packet': {
      const space = detail.indexOf(' ');
      return {
        type,
        direction: detail.slice(0, space),
        link: detail.slice(space + 1),
        labels: name,
        bytes: value,
      };
    }
    case 'sleep':
      return { type, on: name };
    case 'wakeup':
      return { type, wakes: name };
    case 'drop':
    case 'fallback':
    case 'reset':
      return { type, reason: name };
    case 'mark':
      return { type, text: name };
    case 'stage':
      return { type, stage: name };
  }
}

/** Changes as users get them: with the numbers of events in place of their ids. */
export const numbered = (recorder: Recorder, changes: readonly SockChange[]): SockChange[] =>
  changes.map((change) => ({ ...change, at: recorder.numberOf(change.at) }));

export function eventAt(recorder: Recorder, id: number, parent: number): TraceEvent {
  const { host, context, task, source } = recorder.placeOf(id);
  const { type, ...details } = detailsOf(recorder, id);
  const event: Record<string, unknown> = {
    type,
    id: recorder.numberOf(id),
    parent: parent === NO_PARENT ? null : recorder.numberOf(parent),
    ...details,
    host,
    context,
  };
  if (task) event.task = task;
  if (source) event.source = source;
  event.t = recorder.timeOf(id);
  const duration = recorder.durationOf(id);
  if (duration !== undefined) event.duration = duration;
  const sock = recorder.word(id, Column.sock);
  const skb = recorder.word(id, Column.skb);
  if (sock > 0) Object.assign(event, { sock, role: recorder.roleOf(id) });
  if (skb > 0) event.skb = skb;
  const values = recorder.values?.calls.get(id);
  if (values) Object.assign(event, values);
  if (values?.changes) event.changes = numbered(recorder, values.changes);
  return event as unknown as TraceEvent;
}

/** An event in a few words, without the numbers that would make two like events differ. */
export function describeEvent(event: TraceEvent): string {
  const role = event.role ?? 'socket';
  switch (event.type) {
    case 'call':
      return event.fn;
    case 'branch':
      return `${event.test}? ${event.taken ? 'yes' : 'no'}`;
    case 'enqueue':
      return `skb -> ${role} ${event.queue}`;
    case 'dequeue':
      return `skb <- ${role} ${event.queue}`;
    case 'lock':
    case 'unlock':
      return `${event.type} ${role}${event.lock === 'spinlock' ? ' (spinlock)' : ''}`;
    case 'socket':
      return `${event.action} ${event.protocol} sock`;
    case 'state':
      return `${role}: ${event.from} -> ${event.to}`;
    case 'pointer':
      return `${role}->${event.pointer} = ${event.target}`;
    case 'skb':
      return `${event.action} skb`;
    case 'packet':
      return `${event.direction} ${event.link}: ${event.labels}`;
    case 'sleep':
      return `sleeps for ${event.on}`;
    case 'wakeup':
      return `wakes ${event.wakes}`;
    case 'drop':
    case 'fallback':
    case 'reset':
      return `${event.type}: ${event.reason}`;
    case 'mark':
      return event.text;
    case 'stage':
      return `new sockets get stage ${event.stage}`;
  }
}
