/**
 * One named stream of seeded randomness (the sfc32 generator). Streams are independent, so drawing a key
 * on one host never changes which packet a link loses.
 */
export class Random {
  private a: number;
  private b: number;
  private c = 0x9e3779b9 | 0;
  private counter = 1;

  constructor(seed: number, name: string) {
    this.a = seed | 0;
    this.b = Math.floor(seed / 2 ** 32) | 0;
    for (let i = 0; i < name.length; i++) {
      this.c ^= name.charCodeAt(i);
      this.int32();
    }
    for (let i = 0; i < 16; i++) this.int32();
  }

  /** 32 random bits, as a signed integer. */
  int32(): number {
    const result = (this.a + this.b + this.counter) | 0;
    this.counter = (this.counter + 1) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + result) | 0;
    return result;
  }

  uint64(): bigint {
    return (BigInt(this.int32() >>> 0) << 32n) | BigInt(this.int32() >>> 0);
  }

  /** A whole number from 0 up to, but without, the limit. */
  below(limit: number): number {
    return Math.floor(((this.int32() >>> 0) / 2 ** 32) * limit);
  }

  /** True with the given probability. Draws nothing when that is 0. */
  chance(probability: number): boolean {
    return probability > 0 && (this.int32() >>> 0) / 2 ** 32 < probability;
  }
}
