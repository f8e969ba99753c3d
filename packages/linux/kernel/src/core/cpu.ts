// The one processor that all hosts share. Code runs on it until it returns or yields, and takes no time.

import type { Context, Recorder } from '@lab/trace';
import type { Sock } from '../sock/sock.ts';
import type { Net } from './net.ts';
import type { Process } from './process.ts';

interface Cpu {
  /** The host whose code runs. */
  net: Net;
  context: Context;
  /** Linux's `current`; null outside process context. */
  task: Process | null;
  recorder: Recorder | null;
  /** Counts entries into the kernel. A socket that was made in this one is still private to it. */
  entry: number;
  /** The sockets whose spinlock is held. */
  spinlocks: Sock[];
  tasklets: (() => void)[];
}

export const cpu: Cpu = {
  net: undefined as unknown as Net,
  context: 'softirq',
  task: null,
  recorder: null,
  entry: 0,
  spinlocks: [],
  tasklets: [],
};

/** Virtual time, in nanoseconds. */
export const now = (): number => cpu.net.clock.now;

/** Runs an action in softirq, as soon as the present code has let go of the processor and its spinlocks. */
export function tasklet_schedule(action: () => void): void {
  cpu.tasklets.push(action);
}

/** Records the outcome of a test that an extension has put into Linux's code, and returns it. */
export function branch(test: string, taken: boolean, sk: Sock | null = null): boolean {
  cpu.recorder?.record('branch', test, '', sk, 0, Number(taken));
  return taken;
}

export type Incident = 'drop' | 'fallback' | 'reset';

/** Says why a packet was dropped, or why a connection fell back or was reset. */
export function report(incident: Incident, reason: string, sk: Sock | null = null, skb = 0): void {
  cpu.recorder?.record(incident, reason, '', sk, skb);
  cpu.net.world.onIncident(cpu.net, incident, reason, sk);
}
