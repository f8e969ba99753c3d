// A host's energy: that of its radios, and of a screen that is lit while any of its programs runs.

import type { Radio } from '@lab/net';
import { type Clock, SECOND } from '@lab/sim';

/** In joules. */
export interface Energy {
  total: number;
  screen: number;
  /** By link. */
  radios: Record<string, number>;
}

export class PowerMeter {
  readonly radios = new Map<string, Radio>();
  private programs = 0;
  private litFor = 0;
  private lastChange = 0;

  /** `screenPower` is in watts. */
  constructor(
    private readonly clock: Clock,
    private readonly screenPower: number | undefined,
  ) {}

  countProgram(change: 1 | -1): void {
    this.litFor = this.lit;
    this.lastChange = this.clock.now;
    this.programs += change;
  }

  /** Null if there is neither a screen nor a radio. */
  read(): Energy | null {
    if (this.screenPower === undefined && this.radios.size === 0) return null;
    const screen = ((this.screenPower ?? 0) * this.lit) / SECOND;
    const radios = Object.fromEntries([...this.radios].map(([link, radio]) => [link, radio.joules]));
    return { total: Object.values(radios).reduce((sum, joules) => sum + joules, screen), screen, radios };
  }

  private get lit(): number {
    return this.litFor + (this.programs > 0 ? this.clock.now - this.lastChange : 0);
  }
}
