// Follows a traced run, so that afterwards it can say what each host held as any event was recorded.

import type { Host, Lab } from '@lab/emulator';
import { cpu, type Process, type QueueName, type Sock } from '@lab/kernel';
import { Column, type EventType, type Recorder } from '@lab/trace';
import { ListHistory } from './list-history.ts';
import { MinisockHistory } from './minisock-history.ts';
import { EARLIER, type Prologue, type Swap } from './prologue.ts';
import { QueueHistory } from './queue-history.ts';
import { SleepHistory } from './sleep-history.ts';
import { SockHistory } from './sock-history.ts';

export class HostHistory {
  readonly socks: SockHistory;
  readonly minisocks: MinisockHistory;
  readonly queues = new QueueHistory();
  readonly sleepers = new SleepHistory();
  /** The events that took the locks that are held. */
  readonly locks = new ListHistory<number>();
  readonly swaps: Swap[];
  /** The last event at which a program asked for a socket. Other socks have the stage of the one that they come from. */
  lastSocket = -1;

  constructor({ net, stage }: Host) {
    this.swaps = [{ event: EARLIER, time: null, stage }];
    this.socks = new SockHistory(net);
    this.minisocks = new MinisockHistory(net);
  }

  /** Starts from what a host holds in mid-run, between two steps. */
  takeOver({ name, net }: Host, { hosts, clones, bedtimes }: Prologue): void {
    const earlier = hosts.get(name);
    if (!earlier) return;
    this.swaps.splice(0, Infinity, ...earlier.swaps);
    this.minisocks.takeOver(EARLIER, earlier.minisocks);
    this.socks.look(EARLIER);
    for (const sk of net.liveSocks) this.socks.changed(EARLIER, sk, clones.get(sk));
    this.socks.acquit(EARLIER);
    this.queues.takeOver(EARLIER, net);
    const bedtime = (task: Process): number => bedtimes.get(task) ?? 0;
    for (const task of [...net.processes].sort((a, b) => bedtime(a) - bedtime(b)))
      if (task.waitsFor)
        this.sleepers.sleep(EARLIER, task, task.waitsFor.event, task.waitsFor.sk?.id ?? null);
    this.sleepers.look(EARLIER);
  }

  swapAt(event: number): Swap {
    return this.swaps.findLast((swap) => swap.event <= event) ?? this.swaps[0];
  }
}

export class Journal {
  readonly recorder: Recorder;
  readonly hosts = new Map<string, HostHistory>();
  /** For each skb that is made after `lastEarlierSkb`: the one that it is a clone or a copy of, or 0. */
  private readonly origins: number[] = [0];
  private readonly lastEarlierSkb: number;
  /** The present entry into the kernel, and the host that it is on. */
  private entry = cpu.entry;
  private host: HostHistory | undefined;
  /** The sock that each task last dealt with, which it may change before it names one again. */
  private readonly lastSocks = new WeakMap<Process, Sock>();
  private task: Process | null = null;
  private lastSock: Sock | null = null;

  /**
   * The lab has its hosts, is traced, and has not run yet. Or else it is in mid-run, between two steps: a prologue has
   * followed it so far, and an excerpt has just started. Events then go by the excerpt's ids.
   */
  constructor({ universe, hosts }: Lab, midRun?: { prologue: Prologue; excerpt: Recorder }) {
    this.recorder = midRun?.excerpt ?? (universe.recorder as Recorder);
    this.lastEarlierSkb = universe.lastSkbId;
    for (const host of hosts) this.hosts.set(host.name, new HostHistory(host));
    if (midRun) this.takeOver(hosts, midRun.prologue);
    this.recorder.onRecord = (event, type, sk) => this.note(event, type, sk as Sock | null);
  }

  /** Whether an skb has been made by the journal's end. */
  hasSkb(skb: number): boolean {
    return skb >= 1 && skb < this.lastEarlierSkb + this.origins.length;
  }

  /** The skb that one is a clone or a copy of, or 0. */
  originOf(skb: number): number {
    return this.origins[skb - this.lastEarlierSkb] || (this.recorder.earlierClones.get(skb)?.[0] ?? 0);
  }

  /** The first skb of its family, which is no clone and no copy. */
  ancestorOf(skb: number): number {
    if (skb <= this.lastEarlierSkb) return this.recorder.earlierClones.get(skb)?.at(-1) ?? skb;
    return this.originOf(skb) ? this.ancestorOf(this.originOf(skb)) : skb;
  }

  private takeOver(hosts: Host[], prologue: Prologue): void {
    const { recorder } = this;
    for (const host of hosts) {
      this.hosts.get(host.name)?.takeOver(host, prologue);
      for (const task of host.net.processes)
        if (task.waitsFor?.sk) this.lastSocks.set(task, task.waitsFor.sk);
    }
    for (let id = 0; id < recorder.first; id++)
      if (recorder.typeOf(id) === 'lock') this.hosts.get(recorder.placeOf(id).host)?.locks.add(EARLIER, id);
  }

  private note(event: number, type: EventType, sk: Sock | null): void {
    this.host?.queues.settle();
    if (type === 'stage') this.noteSwap(event);
    if (cpu.entry !== this.entry) this.enter(event);
    const { host } = this;
    if (!host) return;
    if (sk) host.socks.suspect((this.lastSock = sk));
    host.minisocks.look(event);
    if (type === 'call') {
      const name = this.recorder.nameOf(event);
      host.minisocks.killing = name === 'inet_twsk_kill';
      if (name === 'sys_socket') host.lastSocket = event;
    } else if (type !== 'branch') this.apply(host, event, type, sk as Sock);
    host.socks.look(event);
  }

  private noteSwap(event: number): void {
    const { recorder } = this;
    this.hosts
      .get(recorder.placeOf(event).host)
      ?.swaps.push({ event, time: recorder.timeOf(event), stage: recorder.nameOf(event) });
  }

  private enter(event: number): void {
    this.host?.socks.acquit(event);
    this.host?.minisocks.look(event);
    if (this.task && this.lastSock) this.lastSocks.set(this.task, this.lastSock);
    // An entry that recorded nothing may have been a sleeper's last turn, on any host.
    if (cpu.entry > this.entry + 1) for (const { sleepers } of this.hosts.values()) sleepers.look(event);
    this.entry = cpu.entry;
    this.host = this.hosts.get(cpu.net.name);
    this.task = cpu.task;
    this.lastSock = (cpu.task && this.lastSocks.get(cpu.task)) ?? null;
    if (!cpu.task) return;
    this.host?.sleepers.look(event);
    if (this.lastSock) this.host?.socks.suspect(this.lastSock);
    for (const sk of cpu.task.locks) this.host?.socks.suspect(sk);
  }

  private apply(host: HostHistory, event: number, type: EventType, sk: Sock): void {
    const { recorder } = this;
    const name = recorder.nameOf(event);
    const skb = recorder.word(event, Column.skb);
    switch (type) {
      case 'enqueue':
        return host.queues.enqueue(event, sk, name as QueueName, skb);
      case 'dequeue':
        return host.queues.dequeue(event, sk, name as QueueName, skb);
      case 'skb':
        if (name === 'free') return host.queues.loose.remove(event, skb);
        this.origins[skb - this.lastEarlierSkb] = recorder.word(event, Column.value);
        return host.queues.loose.add(event, skb);
      case 'lock':
        return host.locks.add(event, event);
      case 'unlock':
        for (const taken of host.locks.items) {
          if (recorder.word(taken, Column.sock) === sk.id && recorder.nameOf(taken) === name)
            return host.locks.remove(event, taken);
        }
        return;
      case 'socket':
        if (name === 'free') return host.socks.freed(event, sk);
        return host.socks.changed(event, sk, recorder.word(event, Column.value) || undefined);
      case 'pointer':
        return host.socks.changed(event, sk);
      case 'state':
        return name === 'TIME_WAIT' ? host.minisocks.timeWait(event, sk) : undefined;
      case 'sleep':
        return host.sleepers.sleep(event, cpu.task as Process, name, sk?.id ?? null);
      case 'wakeup':
        return host.sleepers.look(event);
    }
  }
}
