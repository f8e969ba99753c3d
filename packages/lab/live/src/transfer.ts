// One direction of the demonstration: known bytes, and a check of those that arrive.

import { countMismatches, patternAt } from '@lab/scenario';

const CHUNK = 65536;

export class Transfer {
  arrived = 0;
  changed = 0;

  constructor(
    private readonly stream: number,
    readonly size: number,
  ) {}

  get complete(): boolean {
    return this.arrived >= this.size;
  }

  get intact(): boolean {
    return this.changed === 0 && this.arrived <= this.size;
  }

  /** What the sender writes. */
  *chunks(): Generator<Uint8Array> {
    for (let at = 0; at < this.size; at += CHUNK)
      yield patternAt(this.stream, at, Math.min(CHUNK, this.size - at));
  }

  /** What the receiver has read. */
  take({ buffer, byteOffset, length }: Uint8Array): void {
    this.changed += countMismatches(new DataView(buffer, byteOffset), length, this.stream, this.arrived);
    this.arrived += length;
  }
}
