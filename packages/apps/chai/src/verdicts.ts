// What each assertion asks of a trace, and what it tells when the answer is the wrong one.

import { checkPointer, SOCK_FIELDS } from '@lab/emulator';
import { checkAmong as known, InputError, quote } from '@lab/input';
import { inCommon } from '@lab/recordings';
import {
  describeChanges,
  diffTraces,
  formatUnified,
  NO_COLOURS,
  QUEUES,
  ROLES,
  type SockValue,
  type Trace,
  type TraceEvent,
} from '@lab/trace';
import type { Result } from './subjects.ts';

export interface Verdict {
  /** Null if what it speaks of never happened. Then the assertion fails whether or not it is negated. */
  holds: boolean | null;
  /** Completes "expected the trace to ...". */
  claim: string;
  /** Why it holds, or why not. */
  evidence(): string[];
}

const MOST_LINES = 40;

export const firstLines = (lines: string[]): string[] =>
  lines.length > MOST_LINES
    ? [...lines.slice(0, MOST_LINES), `... and ${lines.length - MOST_LINES} more lines`]
    : lines;

const sighting = (trace: Trace, call: TraceEvent): string =>
  `${call.host}, ${call.context}, ${(call.t / 1e6).toFixed(3)} ms: ${trace.stackOf(call).join(' > ')}`;

function needsOurs(trace: Trace, what: string): void {
  const [first] = trace;
  if (first.source === 'ftrace') throw new InputError(`a real kernel's trace has no ${what}, only calls`);
}

/** Without a path, `calls` would give them all. */
function callsOf(trace: Trace, path: string): ReturnType<Trace['calls']> {
  if (typeof path !== 'string')
    throw new InputError(`expected a call path such as 'tcp_v4_rcv >> tcp_ack', got ${quote(path)}`);
  return trace.calls(path);
}

const undecided = (trace: Trace, path: string, claim: string): Verdict => ({
  holds: null,
  claim,
  evidence: () => [`${path} never happened, so nothing can be said of how it did`, ...trace.explain(path)],
});

export function callPath(trace: Trace, path: string): Verdict {
  const calls = callsOf(trace, path);
  if (calls.length === 0 && trace.count('call') === 0)
    throw new InputError('this trace has no call at all, so nothing can be said of one; check its filters');
  const evidence = (): string[] =>
    calls.length > 0
      ? [`it has ${calls.length}; the first: ${sighting(trace, calls[0])}`]
      : trace.explain(path);
  return { holds: calls.length > 0, claim: `have the call path ${path}`, evidence };
}

export function callCount(trace: Trace, path: string, count: number): Verdict {
  if (!Number.isInteger(count) || count < 0)
    throw new InputError('callCount takes a path and a whole number');
  return {
    ...callPath(trace, path),
    holds: trace.calls(path).length === count,
    claim: `have ${count} of ${path}`,
  };
}

export function callOrder(trace: Trace, ...paths: string[]): Verdict {
  const calls = paths.map((path) => callsOf(trace, path));
  const claim = `call, in this order, ${paths.join(', ')}`;
  const absent = paths.find((_, index) => calls[index].length === 0);
  if (absent !== undefined) return undecided(trace, absent, claim);
  const chain: TraceEvent[] = [];
  for (const candidates of calls) {
    const next = candidates.find(({ id }) => id > (chain.at(-1)?.id ?? -1));
    if (!next) break;
    chain.push(next);
  }
  const [missing, last] = [paths[chain.length], calls[chain.length]?.at(-1)];
  const evidence = (): string[] => [
    ...chain.map((call) => sighting(trace, call)),
    ...(last ? [`no ${missing} after that; the last was earlier: ${sighting(trace, last)}`] : []),
  ];
  return { holds: missing === undefined, claim, evidence };
}

export function callVia(trace: Trace, path: string, pointer: string): Verdict {
  needsOurs(trace, 'pointers');
  checkPointer(pointer);
  const calls = callsOf(trace, path);
  const claim = `call ${path} via ${pointer}`;
  if (calls.length === 0) return undecided(trace, path, claim);
  const match = calls.find(({ via }) => via === pointer);
  const ways = [...new Set(calls.map(({ via }) => (via ? `via ${via}` : 'directly')))];
  const evidence = (): string[] => [match ? sighting(trace, match) : `it is called ${ways.join(' and ')}`];
  return { holds: match !== undefined, claim, evidence };
}

export function callUnderLock(trace: Trace, path: string, role?: string): Verdict {
  needsOurs(trace, 'locks');
  if (role !== undefined) known('role', role, ROLES);
  const calls = callsOf(trace, path);
  const claim = `call ${path} only under ${role ? `the lock of a ${role} socket` : "its socket's lock"}`;
  if (calls.length === 0) return undecided(trace, path, claim);
  if (!role && calls.every(({ sock }) => sock === undefined))
    return {
      holds: null,
      claim,
      evidence: () => [`${path} is given no socket, so name the role of the one that you mean`],
    };
  if (!trace.knowsLocks)
    throw new InputError('this trace was saved without its locks; save it again with fewer filters');
  const held = trace.locksAt(calls);
  const covers = (call: TraceEvent, lock: { sock: number; role: string }): boolean =>
    role ? lock.role === role : lock.sock === call.sock;
  const bare = calls.findIndex((call, index) => !held[index].some((lock) => covers(call, lock)));
  const shown = Math.max(bare, 0);
  const locks = (): string =>
    held[shown].map((lock) => `${lock.role} sock ${lock.sock}`).join(', ') || 'no lock';
  return {
    holds: bare < 0,
    claim,
    evidence: () => [sighting(trace, calls[shown]), `that call holds ${locks()}`],
  };
}

export function callChanges(trace: Trace, path: string, what: string, to?: SockValue): Verdict {
  if (typeof what !== 'string')
    throw new InputError(`expected a field such as 'meta rcv_nxt', got ${quote(what)}`);
  const [field, ...role] = what.split(' ').reverse();
  known('field', field, SOCK_FIELDS);
  if (role.length > 0) known('role', role.join(' '), ROLES);
  const calls = callsOf(trace, path);
  const changes = trace
    .changesIn(calls)
    .map((all) =>
      all.filter((change) => change.field === field && (role.length === 0 || change.role === role[0])),
    );
  const claim = `change ${what}${to === undefined ? '' : ` to ${to}`} in ${path}`;
  if (calls.length === 0) return undecided(trace, path, claim);
  const match = changes.findIndex((some) =>
    some.some((change) => to === undefined || String(change.to) === String(to)),
  );
  const seen = (): string[] => [...new Set(changes.flatMap(describeChanges))];
  const evidence = (): string[] => {
    if (match >= 0) return [sighting(trace, calls[match]), ...describeChanges(changes[match])];
    return seen().length > 0
      ? firstLines(['it makes only these changes:', ...seen()])
      : [`none of its ${calls.length} calls changes that`];
  };
  return { holds: match >= 0, claim, evidence };
}

export function queueSequence(trace: Trace, ...queues: string[]): Verdict {
  needsOurs(trace, 'queues');
  for (const queue of queues) {
    if (typeof queue !== 'string')
      throw new InputError(`expected a queue such as 'meta backlog', got ${quote(queue)}`);
    const words = queue.split(' ');
    known('queue', words.at(-1) as string, QUEUES);
    if (words.length > 1) known('role', words.slice(0, -1).join(' '), ROLES);
  }
  const journeys = [...trace.journeys()].map(([skb, moves]) => ({
    skb,
    stops: moves.map(({ role, queue }) => `${role} ${queue}`),
  }));
  const claim = `have an skb that goes through ${queues.join(', ')}`;
  if (journeys.length === 0) return { holds: null, claim, evidence: () => ['no skb entered any queue here'] };
  const fits = (stops: string[]): boolean =>
    stops.length === queues.length && stops.every((stop, i) => ` ${stop}`.endsWith(` ${queues[i]}`));
  const match = journeys.find(({ stops }) => fits(stops));
  const seen = [...new Set(journeys.map(({ stops }) => stops.join(', ')))];
  return {
    holds: match !== undefined,
    claim,
    evidence: () =>
      match
        ? [`skb ${match.skb} does`]
        : firstLines(['the skbs that were queued went through:', ...seen.map((stops) => `  ${stops}`)]),
  };
}

export function sameWireAs(a: Result, b: Result): Verdict {
  if (a.packets + b.packets === 0)
    throw new InputError('neither run sent a packet, so there is nothing to compare');
  const sent = ({ trace }: Result): string[] =>
    trace
      .events('packet')
      .flatMap((packet) =>
        packet.direction === 'out'
          ? `${(packet.t / 1e6).toFixed(6)} ms, ${packet.host} on ${packet.link}: ${packet.labels}, ${packet.bytes} bytes`
          : [],
      );
  const holds = a.fingerprints.wire === b.fingerprints.wire;

  function evidence(): string[] {
    if (holds) return [`both sent the same ${a.packets} packets`];
    const summary = `${a.packets} packets against ${b.packets}`;
    try {
      const [ours, theirs] = [sent(a), sent(b)];
      const index = [...ours, undefined].findIndex((line, i) => line !== theirs[i]);
      if (index < 0)
        return [`${summary}, alike in time, flags and length: they differ in their numbers or data`];
      return [
        `${summary}; they part at packet ${index + 1}:`,
        `- ${ours[index] ?? 'none'}`,
        `+ ${theirs[index] ?? 'none'}`,
      ];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return [`${summary}; trace both runs to see where they part`];
    }
  }
  return { holds, claim: 'have the same wire as the other run', evidence };
}

export function sameCallsAs(one: Trace, other: Trace): Verdict {
  const {
    traces: [a, b],
    note,
  } = inCommon(one, other);
  if (a.count('call') + b.count('call') === 0)
    throw new InputError(
      `neither trace has a call, so there is nothing to compare; ${note ?? 'check their filters'}`,
    );
  const { equal, rows } = diffTraces(a, b);
  const evidence = (): string[] => [
    ...(note ? [note] : []),
    ...(equal
      ? [`both make the same ${a.count('call')} calls`]
      : firstLines([...formatUnified(rows, NO_COLOURS)])),
  ];
  return { holds: equal, claim: 'make the same calls as the other', evidence };
}
