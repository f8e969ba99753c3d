// One host's sleeping tasks, through a run.

import type { Process } from '@lab/kernel';
import { ListHistory } from './list-history.ts';

export interface Sleeper {
  task: string;
  /** What it waits for, and on which sock. */
  on: string;
  sock: number | null;
  /** It has been woken, but has not run yet. */
  woken: boolean;
}

export class SleepHistory {
  readonly list = new ListHistory<Sleeper>();
  private readonly sleepers = new Map<Process, Sleeper>();

  sleep(event: number, task: Process, on: string, sock: number | null): void {
    const sleeper = { task: task.comm, on, sock, woken: false };
    this.sleepers.set(task, sleeper);
    this.list.add(event, sleeper);
  }

  /** Notes who has been woken, and who has run again. The second has no event. */
  look(event: number): void {
    for (const [task, sleeper] of this.sleepers) {
      if (!task.waitsFor) {
        this.sleepers.delete(task);
        this.list.remove(event, sleeper);
      } else if (task.woken && !sleeper.woken) {
        const woken = { ...sleeper, woken: true };
        this.sleepers.set(task, woken);
        this.list.replace(event, sleeper, woken);
      }
    }
  }
}
