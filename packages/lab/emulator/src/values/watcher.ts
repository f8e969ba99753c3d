// Notes the values of a run: each call's arguments and result, and between two calls what has changed in the socks.

import { connectionOf } from '@lab/designs';
import { InputError } from '@lab/input';
import { cpu, type Kernel, Sock, Socket } from '@lab/kernel';
import { TcpSock } from '@lab/tcp';
import {
  type CallValues,
  type CallWatcher,
  NO_PARENT,
  type Recorder,
  type SockValue,
  Values,
} from '@lab/trace';
import { MptcpSock, SubflowContext } from '@lab/upstream';
import { fieldsOf, type Origins, originsOf } from './fields.ts';
import { type Counter, inWords, parametersOf } from './words.ts';

/** A number that lies further than this from every SYN belongs to no stream that we know. */
const FURTHEST_SEQUENCE = 2 ** 30;

interface Known {
  origins?: Origins;
  values: (SockValue | null)[];
}

const isFollowed = (value: unknown): value is Sock => value instanceof TcpSock || value instanceof MptcpSock;

export function refuseValues(): never {
  throw new InputError('this trace has no values; make it with `values: true`, or with --values');
}

/** The events, by their ids, whose values are wanted. */
export interface EventRange {
  from: number;
  to: number;
}

export const NO_EVENTS: EventRange = { from: Infinity, to: Infinity };

export class ValueWatcher implements CallWatcher {
  private values = new Values();
  /** The calls that have their arguments and have not returned. */
  private readonly running = new Map<number, CallValues>();
  private readonly known = new WeakMap<Sock, Known>();
  private readonly parameters = new Map<string, string[]>();
  /** The socks that the running code may change: those that it has been given, and the rest of their connections. */
  private readonly suspects = new Set<Sock>();
  private entry = -1;

  /** Outside `range` it only keeps up with where streams start, which costs little. */
  constructor(
    private readonly recorder: Recorder,
    private readonly kernelOf: () => Kernel,
    private range: EventRange = { from: 0, to: Infinity },
  ) {
    recorder.values = this.values;
    recorder.watcher = this;
  }

  /** Between two steps of the lab: notes the events from here on apart from all before, starting from these socks. */
  start(socks: Iterable<Sock>): Values {
    this.values = new Values();
    this.range = { from: this.recorder.length, to: Infinity };
    for (const sk of socks) {
      if (!isFollowed(sk) || sk.role === 'listener') continue;
      const known = this.knownOf(sk);
      known.values = fieldsOf(sk).map(([, read]) => read(sk, known.origins));
      const fields = known.values.flatMap((value, index) =>
        value === null ? [] : [[fieldsOf(sk)[index][0], value]],
      );
      this.values.initial.set(sk.id, Object.fromEntries(fields));
    }
    return this.values;
  }

  /** The recorder's window starts. The calls that are carried into it have no arguments, but they make changes. */
  startWindow(socks: Iterable<Sock>): void {
    const { recorder } = this;
    recorder.values = this.start(socks);
    this.range = { from: NO_PARENT, to: Infinity };
    for (let id = 0; id < recorder.first; id++)
      if (recorder.typeOf(id) === 'call') this.values.calls.set(id, { args: [] });
  }

  /** A call that is asleep still gets its result. */
  stop(): void {
    this.range = NO_EVENTS;
  }

  enter(id: number, name: string, args: readonly unknown[]): void {
    if (id < this.range.from || id > this.range.to) return this.noteOrigins(args);
    this.resume(args);
    this.look(this.recorder.parentOf(id), id, id);
    const [names, count] = [this.parametersOf(name), this.counterFor(args)];
    const given = args.slice(0, args.findLastIndex((arg) => arg !== undefined) + 1);
    const words = given.map((arg, index) => inWords(arg, names[index] ?? '', count));
    const call = { ...this.values.calls.get(id), args: words };
    this.values.calls.set(id, call);
    this.running.set(id, call);
  }

  leave(id: number, name: string, args: readonly unknown[], result: unknown): void {
    const call = this.running.get(id);
    if (call) this.running.delete(id);
    if (call && result !== undefined)
      call.result = inWords(result, /sequence/.test(name) ? 'seq' : name, this.counterFor(args));
    if (!this.isInRange) return this.noteOrigins(args);
    this.suspect(result);
    const own = this.recorder.callAt(id);
    this.look(own, this.recorder.length, own);
  }

  resume(args: readonly unknown[]): void {
    if (!this.isInRange) return;
    if (this.entry !== cpu.entry) this.suspects.clear();
    this.entry = cpu.entry;
    for (const arg of args) this.suspect(arg);
  }

  pause(): void {
    if (!this.isInRange) return;
    const call = this.recorder.callAt(this.recorder.parent);
    this.look(call, this.recorder.length, call);
  }

  private get isInRange(): boolean {
    return this.recorder.length > this.range.from && this.recorder.length <= this.range.to + 1;
  }

  private suspect(value: unknown): void {
    const sk = value instanceof Socket ? value.sk : value instanceof SubflowContext ? value.tcp_sock : value;
    if (!isFollowed(sk) || this.suspects.has(sk)) return;
    this.suspects.add(sk);
    const { sock, subflows } = connectionOf(sk);
    for (const other of [sock, ...subflows]) this.suspect(other);
  }

  private noteOrigins(args: readonly unknown[]): void {
    for (const arg of args) if (arg instanceof TcpSock) this.knownOf(arg);
  }

  private knownOf(sk: Sock): Known {
    let known = this.known.get(sk);
    if (!known) this.known.set(sk, (known = { values: fieldsOf(sk).map(() => null) }));
    known.origins ??= originsOf(sk);
    return known;
  }

  /** Gives what has changed since the last look to `call`, or to `fallback` if that has no values. */
  private look(call: number, at: number, fallback: number): void {
    const { calls } = this.values;
    const id = calls.has(call) ? call : fallback;
    if (id === NO_PARENT) return;
    for (const sk of this.suspects) {
      if (sk.role === 'listener') continue;
      const { origins, values } = this.knownOf(sk);
      fieldsOf(sk).forEach(([field, read], index) => {
        const [from, to] = [values[index], read(sk, origins)];
        if (to === from) return;
        values[index] = to;
        const owner = calls.get(id) ?? { args: [] };
        calls.set(id, owner);
        (owner.changes ??= []).push({ sock: sk.id, role: sk.role, field, from, to, at });
      });
    }
  }

  private parametersOf(name: string): string[] {
    let names = this.parameters.get(name);
    if (names) return names;
    names = parametersOf(this.kernelOf(), name);
    // The one `flags` that holds TCP's.
    if (name === 'tcp_init_nondata_skb') names[1] = 'tcp_flags';
    if (names[0] === 'family' && names[1] === 'type') names[1] = 'sock_type';
    if (names.length > 0) this.parameters.set(name, names);
    return names;
  }

  /** Counts from the nearest SYN before the number, among the streams of the socks in hand. */
  private counterFor(args: readonly unknown[]): Counter {
    return (seq, name) => {
      // The merged MPTCP's data sequence numbers are counted already.
      const isData = (arg: unknown): boolean =>
        arg instanceof MptcpSock || (name === 'data_seq' && arg instanceof TcpSock && arg.is_mptcp);
      if (args.some(isData)) return seq;
      const socks = [...args.filter((arg) => arg instanceof Sock), ...this.suspects];
      const distances = socks.flatMap((sk) =>
        Object.values(this.known.get(sk)?.origins ?? {}).map((origin: number) => (seq - origin) >>> 0),
      );
      const nearest = Math.min(...distances);
      return nearest < FURTHEST_SEQUENCE ? nearest : seq >>> 0;
    };
  }
}
