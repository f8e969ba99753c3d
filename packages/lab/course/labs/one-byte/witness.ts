// Where the bytes of a download have been, worked out after the run from its packets and its trace. It reads no socket's
// sequence numbers and none of the patch's notes.

import type { Trace, TraceEvent } from 'mptcp-lab';
import { branch, definePatch, type Msghdr, type SkBuff } from 'mptcp-lab/kernel';
import { onEitherStage, type Place } from './notebook.ts';
import type { Bytes, Segment } from './packets.ts';

/** Some bytes at a place. The event tells when, and under which locks. */
export interface Stop extends Bytes {
  place: Place;
  sock: number | undefined;
  event: TraceEvent;
}

const countCopy = (copy: (skb: SkBuff, offset: number, msg: Msghdr) => number): typeof copy => {
  return (skb, offset, msg) => {
    const count = copy(skb, offset, msg);
    branch(`counted ${count} copied`, true);
    return count;
  };
};

/** Goes below the patch. It adds the two counts that a trace lacks: how many bytes a call has copied, or has mapped. */
export const counter = definePatch({
  name: 'counter',
  wraps: onEitherStage({
    refactored: (_, prev) => ({ skb_copy_datagram_iovec: countCopy(prev.skb_copy_datagram_iovec) }),
    upstream: (_, prev) => ({
      skb_copy_datagram_iovec: countCopy(prev.skb_copy_datagram_iovec),
      mptcp_sendmsg_frag(...args) {
        const count = prev.mptcp_sendmsg_frag(...args);
        branch(`counted ${count} mapped`, true, args[1]);
        return count;
      },
    }),
  }),
});

const counted = (event: TraceEvent, what: string): number =>
  event.type === 'branch' && event.test.startsWith('counted ') && event.test.endsWith(what)
    ? Number(event.test.split(' ')[1])
    : 0;

const isCall = (event: TraceEvent | undefined, ...names: string[]): boolean =>
  event?.type === 'call' && names.includes(event.fn);

/** A trace, with what is needed to ask where an event has happened. */
export class Events {
  readonly all: TraceEvent[];
  private readonly byId = new Map<number, TraceEvent>();
  private readonly locks = new Map<number, string[]>();

  constructor(trace: Trace) {
    this.all = [...trace];
    const held = new Map<string, string[]>();
    for (const event of this.all) {
      // A softirq lets go of its spinlocks before anything else runs, so they too can be listed by who runs.
      const who = `${event.host} ${event.task ?? ''}`;
      let locks = held.get(who) ?? [];
      if (event.type === 'lock' || event.type === 'unlock') {
        const name = `${event.role === 'meta' ? 'meta' : 'subflow'} ${event.lock === 'socket' ? 'lock' : 'spinlock'}`;
        const last = locks.lastIndexOf(name);
        locks = event.type === 'lock' ? [...locks, name] : locks.filter((_, index) => index !== last);
        held.set(who, locks);
      }
      this.byId.set(event.id, event);
      this.locks.set(event.id, locks);
    }
  }

  locksAt = (event: TraceEvent): string[] => this.locks.get(event.id) ?? [];

  /** The calls around an event, from the innermost. */
  callersOf(event: TraceEvent): TraceEvent[] {
    const caller = event.parent === null ? undefined : this.byId.get(event.parent);
    return caller ? [caller, ...this.callersOf(caller)] : [];
  }

  /** A host's packets with data, each with its event. `segments` has an entry for every packet. */
  packets(host: string, direction: string, segments: (Segment | null)[]): [TraceEvent, Segment][] {
    return this.all
      .filter((event) => event.type === 'packet' && event.host === host && event.direction === direction)
      .flatMap((event, index) => (segments[index] ? [[event, segments[index]]] : []));
  }
}

/** The server's stops. One that is `mapped` and never reaches the wire has no known bytes, and so a length of 0. */
export function senderStops(
  events: Events,
  packets: (Segment | null)[],
  total: number,
  size: number,
): Stop[] {
  const sent = events.packets('server', 'out', packets).map(([event, segment]) => {
    const { sock } = events.callersOf(event).find((call) => isCall(call, 'tcp_transmit_skb')) ?? event;
    return { ...segment, place: 'sent' as const, sock, event };
  });
  const stops: Stop[] = [...sent];
  const queued = new Map<number | undefined, number>();
  const writes = new Set<TraceEvent>();
  for (const event of events.all) {
    if (event.host !== 'server') continue;
    const { sock } = event;
    if (event.type === 'lock' && event.role === 'meta') {
      const write = events.callersOf(event).find((call) => isCall(call, 'sys_sendto'));
      if (!write || writes.has(write)) continue;
      const before = writes.size * size;
      stops.push({
        place: 'written',
        first: before + 1,
        length: Math.min(size, total - before),
        sock,
        event,
      });
      writes.add(write);
    }
    const isEntailed =
      event.type === 'enqueue' && events.callersOf(event).some((call) => isCall(call, 'mptcp_skb_entail'));
    const length = isEntailed ? event.bytes : counted(event, 'mapped');
    if (length === 0) continue;
    const subseq = queued.get(sock) ?? 1;
    queued.set(sock, subseq + length);
    const packet = sent.find(
      (one) => one.sock === sock && subseq >= one.subseq && subseq < one.subseq + one.length,
    );
    const bytes = packet ? { first: packet.first + subseq - packet.subseq, length } : { first: 0, length: 0 };
    stops.push({ place: 'mapped', ...bytes, sock, event });
  }
  return stops;
}

/** The client's stops. It follows each packet's skb and its clones, and sorts the bytes as a connection must. */
export function receiverStops(events: Events, packets: (Segment | null)[]): Stop[] {
  const contents = new Map(events.packets('client', 'in', packets).map(([{ skb }, bytes]) => [skb, bytes]));
  const stops: Stop[] = [];
  const early: Bytes[] = [];
  let [missing, unread] = [1, 1];
  let meta: number | undefined;
  const putInOrder = ({ first, length }: Bytes, event: TraceEvent): void => {
    stops.push({ place: 'in order', first: missing, length: first + length - missing, sock: meta, event });
    missing = first + length;
  };
  const isNext = ({ first, length }: Bytes): boolean => first <= missing && missing < first + length;

  for (const event of events.all) {
    if (event.host !== 'client') continue;
    if (event.role === 'meta') meta = event.sock;
    const origin = event.type === 'skb' && event.from !== undefined && contents.get(event.from);
    if (origin) contents.set(event.skb, origin);
    const bytes = contents.get(event.skb);
    const copied = counted(event, 'copied');
    if (copied > 0) {
      stops.push({ place: 'read', first: unread, length: copied, sock: meta, event });
      unread += copied;
    } else if (event.type === 'dequeue' && event.queue === 'out_of_order' && event.role === 'meta') {
      for (let next; (next = early.find(isNext));) putInOrder(next, event);
    } else if (bytes && event.type === 'enqueue' && event.queue === 'receive' && event.role !== 'meta') {
      const first = bytes.first + bytes.length - event.bytes;
      stops.push({ place: 'arrived', first, length: event.bytes, sock: event.sock, event });
    } else if (bytes && isCall(event, 'mptcp_prepare_skb', '__mptcp_move_skb')) {
      if (isNext(bytes)) putInOrder(bytes, event);
      else if (bytes.first > missing) {
        early.push(bytes);
        stops.push({ ...bytes, place: 'early', sock: meta, event });
      }
    }
  }
  return stops;
}
