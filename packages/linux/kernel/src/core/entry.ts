// The way into the kernel, for a system call, a packet or a timer.

import { type Context, NO_PARENT } from '@lab/trace';
import { violation } from '../check/violation.ts';
import { cpu } from './cpu.ts';
import type { Net } from './net.ts';
import type { Process } from './process.ts';

function runIn(net: Net, context: Context, task: Process | null, action: () => void): void {
  const { recorder } = net.world;
  cpu.net = net;
  cpu.context = context;
  cpu.task = task;
  cpu.recorder = recorder;
  cpu.entry++;
  recorder?.switchTo(task?.place ?? net.places[context], net.clock.now, task?.frame ?? NO_PARENT);
  action();
  if (task && recorder) task.frame = recorder.parent;
  if (cpu.spinlocks.length > 0) {
    const [sk] = cpu.spinlocks;
    violation('lock-not-released', sk, 'its spinlock is still held on leaving the kernel', {
      locked: sk.sk_lock.site,
    });
  }
}

/** Runs code on a host, and then the tasklets that it scheduled. */
export function enterKernel(net: Net, context: Context, task: Process | null, action: () => void): void {
  try {
    runIn(net, context, task, action);
    for (let tasklet; (tasklet = cpu.tasklets.shift());) runIn(net, 'softirq', null, tasklet);
  } catch (error) {
    cpu.spinlocks = [];
    cpu.tasklets = [];
    throw error;
  }
}
