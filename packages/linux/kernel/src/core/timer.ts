import { Timer } from '@lab/sim';
import { enterKernel } from './entry.ts';
import type { Net } from './net.ts';

/** struct timer_list: calls its handler in timer context, with no lock held. */
export class TimerList {
  private readonly timer: Timer;

  constructor(
    private readonly net: Net,
    handler: () => void,
  ) {
    this.timer = new Timer(() => enterKernel(net, 'timer', null, handler));
  }

  get pending(): boolean {
    return this.timer.pending;
  }

  get expires(): number {
    return this.timer.expires;
  }

  mod_timer(delay: number): void {
    this.net.clock.set(this.timer, this.net.clock.now + delay);
  }

  del_timer(): void {
    this.net.clock.cancel(this.timer);
  }
}
