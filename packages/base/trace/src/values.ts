// What calls were given, what they returned, and what they changed in sockets. Only a run that asks for them has values.

import type { Trace } from './trace.ts';

export type SockValue = number | string;

/** A field of a sock has got another value. Null stands for none: a meta has no `snd_cwnd`, for one. */
export interface SockChange {
  sock: number;
  role: string;
  field: string;
  from: SockValue | null;
  to: SockValue | null;
  /** The first event that was recorded after it. */
  at: number;
}

export interface CallValues {
  args: string[];
  /** Absent if the function returns nothing, or has not returned. */
  result?: string;
  /** What the call has changed itself, and not through the calls in it. */
  changes?: SockChange[];
}

export type Signature = Pick<CallValues, 'args' | 'result'>;

/** Hears of each call from the tracer, while its arguments are still at hand. */
export interface CallWatcher {
  enter(id: number, name: string, args: readonly unknown[]): void;
  leave(id: number, name: string, args: readonly unknown[], result: unknown): void;
  /** A call that may sleep goes on, or its task leaves the processor. */
  resume(args: readonly unknown[]): void;
  pause(): void;
}

/** The same changes, with one for each field that has ended up with another value than it had. */
export function netChanges(changes: readonly SockChange[]): SockChange[] {
  const net = new Map<string, SockChange>();
  for (const change of [...changes].sort((a, b) => a.at - b.at)) {
    const key = `${change.sock} ${change.field}`;
    net.set(key, { ...change, from: net.has(key) ? (net.get(key) as SockChange).from : change.from });
  }
  return [...net.values()].filter(({ from, to }) => from !== null && to !== null && from !== to);
}

const FIELDS_A_LINE = 3;

/** Phrases such as `master 4: snd_una 1 -> 101, packets_out 1 -> 0`. */
export function describeChanges(changes: readonly SockChange[]): string[] {
  const bySock = new Map<string, string[]>();
  for (const { sock, role, field, from, to } of netChanges(changes))
    bySock.set(`${role} ${sock}`, [...(bySock.get(`${role} ${sock}`) ?? []), `${field} ${from} -> ${to}`]);
  const lines: string[] = [];
  for (const [sock, fields] of bySock)
    while (fields.length > 0) lines.push(`${sock}: ${fields.splice(0, FIELDS_A_LINE).join(', ')}`);
  return lines;
}

/** Such as `tcp_prequeue(master 4, skb 17) → true`. */
export const describeCall = (name: string, values: Signature | undefined): string =>
  `${name}(${values?.args.join(', ') ?? ''})${values?.result === undefined ? '' : ` → ${values.result}`}`;

export class Values {
  /** By the id of the call. */
  readonly calls = new Map<number, CallValues>();
  /** By sock, for values that start in the middle of a run: the fields as they were then. */
  readonly initial = new Map<number, Record<string, SockValue>>();

  /** The fields of a sock as an event found them. */
  sockAt(event: number, sock: number): Record<string, SockValue> {
    const changes = [...this.calls.values()]
      .flatMap((call) => call.changes ?? [])
      .filter((change) => change.sock === sock && change.at <= event);
    const fields = new Map(Object.entries(this.initial.get(sock) ?? {}));
    for (const { field, to } of changes.sort((a, b) => a.at - b.at)) {
      if (to === null) fields.delete(field);
      else fields.set(field, to);
    }
    return Object.fromEntries(fields);
  }
}

/** A trace's changes in the order in which they were made, each for the nearest call that the trace has kept. */
export class ChangeQueue {
  /** The next is the last. */
  private readonly waiting: { call: number; change: SockChange }[] = [];

  /** @internal */
  constructor({ recorder, ids }: Pick<Trace, 'recorder' | 'ids'>, parents: Int32Array) {
    if (!recorder.values) return;
    const kept = new Set(ids);
    for (const [id, { changes = [] }] of recorder.values.calls) {
      const call = kept.has(id) ? id : parents[id];
      if (call >= 0) for (const change of changes) this.waiting.push({ call, change });
    }
    // Between two events calls can only return, so the inner one's changes came first.
    this.waiting.sort((a, b) => a.change.at - b.change.at || b.call - a.call).reverse();
  }

  get length(): number {
    return this.waiting.length;
  }

  /** Takes those that are due, and words each call's together. */
  *take(isDue: (at: number) => boolean): Generator<{ call: number; text: string }> {
    const { waiting } = this;
    for (let next; (next = waiting.at(-1)) && isDue(next.change.at);) {
      const { call } = next;
      const changes: SockChange[] = [];
      for (; next?.call === call && isDue(next.change.at); next = waiting.at(-1))
        changes.push(waiting.splice(-1)[0].change);
      for (const text of describeChanges(changes)) yield { call, text };
    }
  }
}
