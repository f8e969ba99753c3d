// What has changed within the calls: tests for MPTCP, marks, sockets, queues, locks and packets.

import { kindOfPacket } from '../align/packets.ts';
import type { TraceEvent } from '../events.ts';
import { Census, groupBy } from './census.ts';
import { callerOf, type ChangeKind, type Finding, listed, tellingSite } from './change.ts';

/** The line of the summary in which an event is counted, if any. */
function subjectOf(event: TraceEvent): [ChangeKind, string] | null {
  const role = event.role ?? 'socket';
  switch (event.type) {
    case 'branch':
      return ['test', `${event.test}?`];
    case 'mark':
      return event.source ? null : ['mark', event.text];
    case 'socket':
      return event.action === 'free'
        ? null
        : ['socket', `${event.action} ${event.protocol} sock in ${event.context}`];
    case 'enqueue':
      return ['queue', `${role} ${event.queue}`];
    case 'lock':
      return ['lock', `${role} ${event.lock === 'spinlock' ? 'spinlock' : 'lock'} in ${event.context}`];
    case 'packet':
      return event.direction === 'out' ? ['packet', `${kindOfPacket(event.labels)} on ${event.link}`] : null;
    case 'drop':
    case 'fallback':
    case 'reset':
      return ['packet', `${event.type} (${event.reason})`];
    default:
      return null;
  }
}

/** Each subject whose count has changed, or that happens in other functions than before. */
function bySubject(all: Census): Finding[] {
  const counted = all.where(({ event }) => subjectOf(event) !== null);
  return [...counted.by(({ event }) => String(subjectOf(event))).values()].flatMap((census) => {
    const [kind, name] = subjectOf(census.sites[0].event) as [ChangeKind, string];
    const [before, after] = census.counts;
    const [from, to] = census.lostAndGained(callerOf).map((callers) => callers.filter(Boolean));
    if (before === after && (kind === 'lock' || kind === 'packet' || from.length + to.length === 0))
      return [];
    const gone = from.length > 0 ? [`gone from ${listed(from)}`] : [];
    const come = to.length > 0 ? [`now in ${listed(to)}`] : [];
    const where = kind === 'packet' ? [] : after > before ? [...come, ...gone] : [...gone, ...come];
    const text = where.length > 0 ? `${name}: ${where.join('; ')}` : name;
    // What only one side does at all says more than a count that has moved.
    const weight = (census.isOnBothSides ? 1 : 100) * ((after - before) ** 2 / (after + before));
    return [{ kind, text, names: [name], from, to, census, site: tellingSite(census, callerOf), weight }];
  });
}

/** The pointers in sockets that only one side sets. */
function pointersSet(all: Census): Finding[] {
  const pointers = all.ofType('pointer').by(({ event }) => (event.type === 'pointer' ? event.pointer : ''));
  const own = [...pointers].filter(([, census]) => !census.isOnBothSides);
  return Array.from(groupBy(own, ([, { sites }]) => String(sites[0].side)).values(), (group) => {
    const names = group.map(([name]) => name);
    const census = Census.of(group.map(([, part]) => part));
    const [site] = census.sites;
    const what = names.length === 1 ? '1 pointer is' : `${names.length} pointers are`;
    const text = `${what} ${site.side === 0 ? 'no longer' : 'now'} set: ${listed(names)}`;
    return { kind: 'socket', text, names, census, site, weight: names.length };
  });
}

export const findInEvents = (all: Census): Finding[] => [...bySubject(all), ...pointersSet(all)];
