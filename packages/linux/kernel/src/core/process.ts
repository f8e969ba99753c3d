// Tasks, and the ways in which they sleep.

import { type Blocking, Task, Timer } from '@lab/sim';
import { NO_PARENT, type Place } from '@lab/trace';
import { violation } from '../check/violation.ts';
import type { Sock } from '../sock/sock.ts';
import type { Socket } from '../sock/socket.ts';
import { cpu } from './cpu.ts';
import { enterKernel } from './entry.ts';
import type { Net } from './net.ts';

/** What a sleeping task waits for. */
export interface Wait {
  event: string;
  sk: Sock | null;
}

/** Takes an item out of a list. Mostly it is the last. */
export function remove<T>(list: T[], item: T): void {
  if (list[list.length - 1] === item) list.pop();
  else list.splice(list.indexOf(item), 1);
}

/** struct task_struct: a program or a kernel worker. */
export class Process {
  readonly place: Place;
  /** The innermost call of its stack, while it is off the processor. */
  frame = NO_PARENT;
  /** The sockets that it has locked, outermost first. */
  readonly locks: Sock[] = [];
  waitsFor: Wait | null = null;
  /** A wake-up has come since it joined a wait queue. */
  woken = false;
  /** Its descriptors. A host's programs share theirs. */
  files: Map<number, Socket>;
  /** It serves others, so it is no stall if it sleeps for good. */
  isDaemon = false;
  readonly task: Task;

  constructor(
    readonly net: Net,
    readonly comm: string,
    body: () => Blocking<unknown>,
  ) {
    this.place = { host: net.name, context: 'process', task: comm };
    this.files = net.files;
    net.processes.add(this);
    this.task = new Task(net.clock, this.live(body), (step) => enterKernel(net, 'process', this, step));
  }

  private *live(body: () => Blocking<unknown>): Blocking<void> {
    yield* body();
    this.net.processes.delete(this);
    const [sk] = this.locks;
    if (sk)
      violation('lock-not-released', sk, `${this.comm} ends with it locked`, { locked: sk.sk_lock.site });
  }
}

/** The running task. Code that may sleep calls this first, since only a task outside a spinlock can. */
export function might_sleep(sk: Sock | null): Process {
  if (!cpu.task) return violation('sleep-in-atomic', sk, `code in ${cpu.context} context may not sleep`);
  if (cpu.spinlocks.length > 0) {
    const [held] = cpu.spinlocks;
    violation('sleep-in-atomic', held, 'code under its spinlock may not sleep', {
      locked: held.sk_lock.site,
    });
  }
  return cpu.task;
}

/** struct wait_queue_head. To miss no wake-up: prepare, let go of locks, schedule, finish. */
export class WaitQueue {
  private readonly sleepers: Process[] = [];

  prepare_to_wait(task: Process): void {
    task.woken = false;
    this.sleepers.push(task);
  }

  finish_wait(task: Process): void {
    remove(this.sleepers, task);
  }

  wake_up(): void {
    for (const sleeper of this.sleepers) {
      if (sleeper.woken) continue;
      sleeper.woken = true;
      cpu.recorder?.record('wakeup', sleeper.comm);
      sleeper.task.wake();
    }
  }
}

/** Sleeps, unless a wake-up has come already. */
export function* schedule(task: Process, wait: Wait, timeout = Infinity): Blocking<void> {
  if (task.woken) return;
  cpu.recorder?.record('sleep', wait.event, '', wait.sk);
  task.waitsFor = wait;
  yield { timeout };
  task.waitsFor = null;
}

/** Sleeps on a queue until a condition holds. */
export function* wait_event(queue: WaitQueue, wait: Wait, condition: () => boolean): Blocking<void> {
  const task = might_sleep(wait.sk);
  while (!condition()) {
    queue.prepare_to_wait(task);
    yield* schedule(task, wait);
    queue.finish_wait(task);
  }
}

/** Makes a call that may sleep, where it is known to have nothing to wait for. Only a task outside a spinlock can. */
export function withoutSleeping<T>(sk: Sock, call: Blocking<T>): T {
  const step = call[Symbol.iterator]().next();
  return step.done ? step.value : violation('sleep-in-atomic', sk, 'a call sleeps where none may');
}

/** The time that a copy keeps the running task busy. Yield it: packets arrive meanwhile. */
export const copyTime = (bytes: number): number => bytes * cpu.net.world.copyCost;

/** struct work_struct: something for a kernel worker to do, where it can sleep and lock sockets. */
export class Work {
  private readonly timer: Timer;

  private readonly net: Net;

  /** `sk` is the socket that the work is for. */
  constructor(sk: Sock, body: () => Blocking<void>) {
    this.net = sk.net;
    this.timer = new Timer(() => void new Process(sk.net, sk.kernel.workerName(), body));
  }

  /** It is about to run. */
  get isDue(): boolean {
    return this.timer.pending && this.timer.expires <= this.net.clock.now;
  }

  /** Does nothing if the work is due by then already. */
  queue_work(delay = 0): void {
    const { clock } = this.net;
    if (!this.timer.pending || this.timer.expires > clock.now + delay)
      clock.set(this.timer, clock.now + delay);
  }

  cancel_work(): void {
    this.net.clock.cancel(this.timer);
  }
}
