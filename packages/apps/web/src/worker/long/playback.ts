// A lab that is run a few steps at a time.

import { findStage, type Lab } from '@lab/emulator';
import { InputError } from '@lab/input';
import type { Plan } from '@lab/scenario';

/** So many steps take about a millisecond. */
export const FEW_STEPS = 32;

export class Playback {
  /** What has ended it: a limit, or an error in a patch. */
  stopped?: { error: unknown };
  private readonly end: number;

  constructor(
    readonly lab: Lab,
    readonly stage: string,
    plan: Plan | null,
  ) {
    this.end = plan?.until ?? Infinity;
  }

  /** The time of its next step. Infinity once it is over. */
  get next(): number {
    const { clock, violations } = this.lab.universe;
    return this.stopped || violations.length > 0 || clock.next > this.end ? Infinity : clock.next;
  }

  /** Takes a few steps, as far as they come before a time. */
  advance(before = Infinity, most = FEW_STEPS): void {
    try {
      for (let steps = 0; steps < most && this.next < before; steps++) this.lab.step();
    } catch (error) {
      if (!(error instanceof InputError) && findStage(this.stage).patches.length === 0) throw error;
      this.stopped = { error };
    }
  }
}

/** The one whose next step comes first. */
export const hindmost = <Each extends { next: number }>(all: readonly Each[]): Each =>
  all.reduce((a, b) => (b.next < a.next ? b : a));
