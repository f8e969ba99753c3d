// What a journal that starts in mid-run needs from before, and cannot read off the kernel. Noting it costs little.

import type { Lab } from '@lab/emulator';
import { cpu, type Process, type Sock } from '@lab/kernel';
import type { EventType, WindowRecorder } from '@lab/trace';
import { MinisockHistory } from './minisock-history.ts';

/** They have no place among the journal's events. */
export const EARLIER = -1;

/** From an event on, a host gives its new sockets this stage. The one that it starts with has no time. */
export interface Swap {
  event: number;
  time: number | null;
  stage: string;
}

export class Prologue {
  /** By host. Minisocks are followed from the start, since they are numbered in turn. */
  readonly hosts = new Map<string, { minisocks: MinisockHistory; swaps: Swap[] }>();
  /** The id of the sock that each is a clone of. */
  readonly clones = new WeakMap<Sock, number>();
  /** The number of the event at which each task last went to sleep. */
  readonly bedtimes = new WeakMap<Process, number>();
  private readonly recorder: WindowRecorder;

  /** The lab has its hosts, has a window, and has not run yet. */
  constructor({ windowed, hosts }: Lab) {
    this.recorder = windowed as WindowRecorder;
    for (const { name, net, stage } of hosts)
      this.hosts.set(name, {
        minisocks: new MinisockHistory(net),
        swaps: [{ event: EARLIER, time: null, stage }],
      });
    this.recorder.onCount = (type, name, sk, _, value) => this.note(type, name, sk as Sock, value);
  }

  private note(type: EventType, name: string, sk: Sock, value: number): void {
    const { running, count, now } = this.recorder;
    if (type === 'sleep') this.bedtimes.set(cpu.task as Process, count);
    else if (type === 'socket' && value > 0) this.clones.set(sk, value);
    else if (type === 'stage')
      this.hosts.get(running.host)?.swaps.push({ event: EARLIER, time: now, stage: name });
    else if (type === 'packet' || type === 'state') {
      const minisocks = this.hosts.get(running.host)?.minisocks;
      minisocks?.look(EARLIER);
      if (type === 'state' && name === 'TIME_WAIT') minisocks?.timeWait(EARLIER, sk);
    }
  }
}
