// What can be said of each kind of event: its fields, and how each is read from a recording.

import type { SockState } from '@lab/kernel';
import { Column, CONTEXTS, type EventType, QUEUES, type Recorder, ROLES } from '@lab/trace';

export interface Field {
  read(recorder: Recorder, id: number): string;
  /** The values that it can have in any run, if they are few. A patch may add to them. */
  values?: readonly string[];
  /** Set if a word without a field's name is not looked for in it. */
  byNameOnly?: true;
}

export type Fields = Record<string, Field>;

const STATES: SockState[] = [
  'CLOSE',
  'LISTEN',
  'SYN_SENT',
  'SYN_RECV',
  'ESTABLISHED',
  'FIN_WAIT1',
  'FIN_WAIT2',
  'CLOSING',
  'TIME_WAIT',
  'CLOSE_WAIT',
  'LAST_ACK',
];

const name: Field = { read: (recorder, id) => recorder.nameOf(id) };
const detail: Field = { read: (recorder, id) => recorder.detailOf(id) };
const role: Field = { read: (recorder, id) => recorder.roleOf(id), values: ROLES };

const move: Fields = { role, queue: { ...name, values: QUEUES } };
const locking: Fields = { role, lock: { ...name, values: ['socket', 'spinlock'] } };
const incident: Fields = { role, reason: name };

const OWN: Record<EventType, Fields> = {
  call: { role, via: { ...detail, byNameOnly: true } },
  branch: {
    role,
    test: name,
    taken: {
      read: (recorder, id) => (recorder.word(id, Column.value) ? 'yes' : 'no'),
      values: ['yes', 'no'],
    },
  },
  enqueue: move,
  dequeue: move,
  lock: locking,
  unlock: locking,
  socket: {
    action: { ...name, values: ['create', 'clone', 'free'] },
    role,
    protocol: { ...detail, byNameOnly: true },
  },
  state: {
    role,
    to: { ...name, values: STATES },
    from: { ...detail, values: STATES, byNameOnly: true },
  },
  pointer: { role, pointer: name, target: detail },
  skb: { action: { ...name, values: ['alloc', 'clone', 'copy', 'free'] } },
  packet: {
    direction: {
      read: (recorder, id) => (recorder.detailOf(id).startsWith('in ') ? 'received' : 'sent'),
      values: ['sent', 'received'],
    },
    labels: name,
    link: { read: (recorder, id) => recorder.detailOf(id).replace(/^\S+ /, ''), byNameOnly: true },
  },
  sleep: { role, on: name },
  wakeup: { wakes: name },
  drop: incident,
  fallback: incident,
  reset: incident,
  mark: { role, text: name },
  stage: { stage: name },
};

/** Every event has these, under the names that filters have for them. */
const PLACE: Fields = {
  host: { read: (recorder, id) => recorder.placeOf(id).host, byNameOnly: true },
  context: { read: (recorder, id) => recorder.placeOf(id).context, values: CONTEXTS, byNameOnly: true },
  task: { read: (recorder, id) => recorder.placeOf(id).task, byNameOnly: true },
};

export const fieldsOf = (type: EventType): Fields => ({ ...OWN[type], ...PLACE });

/** The word for a kind of event. It is the event's type, but a swap's type is `stage`. */
export const kindOf = (type: EventType): string => (type === 'stage' ? 'swap' : type);

export const KINDS = new Map((Object.keys(OWN) as EventType[]).map((type) => [kindOf(type), type]));
