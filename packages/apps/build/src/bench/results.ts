// The samples of a run, and their medians.

import type { CaseName } from './processes.ts';
import { median, type Round, type Sample } from './sample.ts';

export const HEATS = ['first round', 'warm'] as const;
export type Heat = (typeof HEATS)[number];

export class Results {
  readonly samples: Partial<Record<CaseName, Sample[]>> = {};

  constructor(readonly clock: 'wall' | 'cpu') {}

  seconds(name: CaseName, heat: Heat = 'first round'): number {
    return this.over(name, heat, (round) => round[this.clock]);
  }

  count(name: CaseName): number {
    return this.over(name, 'first round', (round) => round.count);
  }

  /** What the case counts, in a second. NaN if it was left out. */
  rate(name: CaseName, heat: Heat = 'first round'): number {
    return this.over(name, heat, (round) => round.count / round[this.clock]);
  }

  figure(name: CaseName, figure: string): number {
    return median((this.samples[name] ?? []).map(({ figures }) => figures?.[figure] ?? NaN));
  }

  private over(name: CaseName, heat: Heat, value: (round: Round) => number): number {
    const rounds = (this.samples[name] ?? []).flatMap((sample) =>
      heat === 'warm' ? sample.rounds.slice(1) : sample.rounds[0],
    );
    return median(rounds.map(value));
  }
}
