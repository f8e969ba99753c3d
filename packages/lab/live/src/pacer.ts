// Keeps a lab's virtual clock in step with the real one.

import type { Lab } from '@lab/emulator';
import { MS } from '@lab/sim';

/**
 * The most that is caught up in one go. After a longer hold-up the peer's answers are waiting to be read, and timers
 * must not expire for want of them. So the virtual clock falls behind instead.
 */
const LONGEST_STRIDE = 20 * MS;

export class Pacer {
  /** How far the virtual clock has fallen behind, in nanoseconds. */
  lag = 0;
  private origin = 0;
  private timer?: ReturnType<typeof setTimeout>;
  private wakesAt = Infinity;
  private running = false;

  /** `onError` gets what the emulation throws, which also stops it. */
  constructor(
    private readonly lab: Lab,
    private readonly onError: (error: unknown) => void,
  ) {}

  start(): void {
    this.origin = performance.now();
    this.running = true;
    this.act();
  }

  stop(): void {
    this.running = false;
    clearTimeout(this.timer);
  }

  /** Catches up with the present, and lets something from outside happen there. */
  act(action?: () => void): void {
    if (!this.running) return;
    const { clock, violations } = this.lab.universe;
    const due = Math.round((performance.now() - this.origin) * MS) - this.lag;
    const now = Math.min(due, clock.next + LONGEST_STRIDE);
    this.lag += due - now;
    try {
      if (action) clock.at(now, action);
      this.lab.runUntil(now);
    } catch (error) {
      this.stop();
      return this.onError(error);
    }
    if (violations.length > 0) this.stop();
    else if (clock.next < this.wakesAt) this.wakeAt(clock.next);
  }

  private wakeAt(time: number): void {
    clearTimeout(this.timer);
    this.wakesAt = time;
    this.timer = setTimeout(
      () => {
        this.wakesAt = Infinity;
        this.act();
      },
      Math.ceil((time - this.lab.universe.clock.now) / MS),
    );
  }
}
