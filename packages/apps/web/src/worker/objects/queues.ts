// One host's queues at an event, as plain data.

import type { HostHistory, Journal } from '@lab/inspect';
import type { QueueName } from '@lab/kernel';
import { countUpTo } from '@lab/sim';
import { pictureAt, type SockPicture, subjectOf } from './picture.ts';

export interface Chip {
  skb: number;
  /** The skb that it is a clone or a copy of; 0 for none. */
  origin: number;
}

export interface QueuePicture {
  length: number;
  /** First to last. A number stands for that many skbs that are left out. */
  items: (Chip | number)[];
}

export interface QueuesPicture {
  rows: { sock: SockPicture; queues: Record<QueueName, QueuePicture> }[];
  omitted: number;
  /** The skbs that are in no queue. */
  loose: QueuePicture;
  /** What the cursor's call is about. */
  sock: number | null;
  skb: number | null;
  /** The events at which an skb last moved on this host, and next does. */
  previous: number | null;
  next: number | null;
  /** For each kind of queue that this host ever uses, when an skb next joins one. After the last comes the first. */
  arrivals: Partial<Record<QueueName, number>>;
}

const QUEUES: QueueName[] = ['backlog', 'prequeue', 'receive', 'out_of_order', 'write', 'reinject'];

/** A long queue keeps its two ends, where skbs come and go, and those that are `wanted`. */
function summarise(skbs: number[], room: number, wanted: (number | null)[], journal: Journal): QueuePicture {
  const kept = new Set(wanted.map((skb) => skbs.indexOf(skb ?? 0)).filter((index) => index >= 0));
  const most = skbs.length <= room ? skbs.length : room - 1;
  for (let step = 0; kept.size < most; step++) kept.add(step % 2 ? skbs.length - (step + 1) / 2 : step / 2);
  const items: QueuePicture['items'] = [];
  let next = 0;
  for (const index of [...kept].sort((a, b) => a - b)) {
    if (index > next) items.push(index - next);
    items.push({ skb: skbs[index], origin: journal.originOf(skbs[index]) });
    next = index + 1;
  }
  if (next < skbs.length) items.push(skbs.length - next);
  return { length: skbs.length, items };
}

/** `event` is an id of the journal's. `room` is how many skbs fit into the drawing of a queue. */
export function queuesAt(
  journal: Journal,
  host: HostHistory,
  event: number,
  room: number,
  chosen: number | null,
): QueuesPicture {
  const { recorder } = journal;
  const numberOf = (id: number | undefined): number | null =>
    id === undefined ? null : recorder.numberOf(id);
  const [sock, skb] = [subjectOf(recorder, event, 'sock'), subjectOf(recorder, event, 'skb')];
  const { socks, omitted } = pictureAt(journal, host, event, sock);
  const { queues } = host;
  const summary = (skbs: number[], most: number): QueuePicture =>
    summarise(skbs, most, [skb, chosen], journal);
  return {
    rows: socks.map((picture) => ({
      sock: picture,
      queues: Object.fromEntries(
        QUEUES.map((name) => [name, summary(queues.at(event, picture.id, name), room)]),
      ) as Record<QueueName, QueuePicture>,
    })),
    omitted,
    loose: summary(queues.loose.at(event), 4),
    sock,
    skb,
    previous: numberOf(queues.moves[countUpTo(queues.moves, event - 1) - 1]),
    next: numberOf(queues.moves[countUpTo(queues.moves, event)]),
    arrivals: Object.fromEntries(
      Object.entries(queues.arrivals).map(([name, events]) => [
        name,
        recorder.numberOf(events[countUpTo(events, event)] ?? events[0]),
      ]),
    ),
  };
}
