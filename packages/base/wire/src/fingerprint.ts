import { get32 } from './bytes.ts';

/** A fast 64-bit hash of a stream of words. It tells runs apart; it does not resist forgery. */
export class Fingerprint {
  private high = 0x6a09e667;
  private low = 0x3c6ef372;

  add(word: number): void {
    const low = Math.imul(this.low ^ word, 0x9e3779b1);
    const high = Math.imul(this.high + low, 0x85ebca6b);
    this.low = low ^ (low >>> 15);
    this.high = high ^ (high >>> 13);
  }

  /** Adds a whole number of up to 53 bits. */
  addLong(value: number): void {
    this.add(value | 0);
    this.add(Math.floor(value / 2 ** 32));
  }

  addBytes(bytes: Uint8Array, length: number): void {
    let at = 0;
    for (; at + 4 <= length; at += 4) this.add(get32(bytes, at));
    for (; at < length; at++) this.add(bytes[at]);
  }

  toString(): string {
    return [this.high, this.low].map((word) => (word >>> 0).toString(16).padStart(8, '0')).join('');
  }
}
