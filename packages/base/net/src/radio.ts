// The energy that a radio takes. A packet wakes it and keeps it active for a moment; then it lingers, and then it
// sleeps at no cost. It only keeps accounts: no packet waits for it.

import { SECOND } from '@lab/sim';

/** Times are in nanoseconds, and powers in watts. */
export interface RadioSettings {
  wakeup: number;
  wakeup_power: number;
  /** How long it stays active after a packet. */
  hold: number;
  active_power: number;
  /** On top of that, for each Mbit/s that it sends or receives. */
  power_per_mbit: number;
  tail: number;
  tail_power: number;
}

export class Radio {
  private spent = 0;
  private lastPacket: number | null = null;

  constructor(private readonly settings: RadioSettings) {}

  /** So far, with the whole tail that the last packet has set off. */
  get joules(): number {
    return this.spent + this.costOfSilence(Infinity);
  }

  carry(now: number, bytes: number): void {
    const { wakeup, wakeup_power, hold, tail, power_per_mbit } = this.settings;
    const silence = now - (this.lastPacket ?? -Infinity);
    if (silence > hold + tail) this.spent += (wakeup * wakeup_power) / SECOND;
    this.spent += this.costOfSilence(silence) + (power_per_mbit * bytes * 8) / 1e6;
    this.lastPacket = now;
  }

  private costOfSilence(silence: number): number {
    if (this.lastPacket === null) return 0;
    const { hold, active_power, tail, tail_power } = this.settings;
    const active = Math.min(silence, hold);
    return (active * active_power + Math.min(silence - active, tail) * tail_power) / SECOND;
  }
}
