// Network byte order, and cheap buffers. 32-bit values are signed, which JavaScript keeps unboxed.

export const get16 = (bytes: Uint8Array, at: number): number => (bytes[at] << 8) | bytes[at + 1];

export const get32 = (bytes: Uint8Array, at: number): number =>
  (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];

export const get64 = (bytes: Uint8Array, at: number): bigint =>
  (BigInt(get32(bytes, at) >>> 0) << 32n) | BigInt(get32(bytes, at + 4) >>> 0);

export function put16(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >> 8;
  bytes[at + 1] = value;
}

export function put32(bytes: Uint8Array, at: number, value: number): void {
  put16(bytes, at, value >> 16);
  put16(bytes, at + 2, value);
}

export function put64(bytes: Uint8Array, at: number, value: bigint): void {
  put32(bytes, at, Number(value >> 32n));
  put32(bytes, at + 4, Number(value & 0xffffffffn));
}

/** Copies a range without making a view of it, unless it is long enough for a view to pay. */
export function copyBytes(to: Uint8Array, at: number, from: Uint8Array, start: number, length: number): void {
  if (length === from.length) to.set(from, at);
  else if (length > 80) to.set(from.subarray(start, start + length), at);
  else for (let i = 0; i < length; i++) to[at + i] = from[start + i];
}

export const sameBytes = (a: Uint8Array, b: Uint8Array): boolean =>
  a.length === b.length && a.every((byte, i) => byte === b[i]);

export const NO_BYTES: Uint8Array = new Uint8Array(0);

const SLAB_SIZE = 128 * 1024;
let slab = new ArrayBuffer(0);
let slabUsed = SLAB_SIZE;

/** Zeroed bytes, cut from a shared slab: several times cheaper than a buffer of their own. */
export function allocBytes(length: number): Uint8Array {
  if (length > SLAB_SIZE / 4) return new Uint8Array(length);
  if (slabUsed + length >= SLAB_SIZE) {
    slab = new ArrayBuffer(SLAB_SIZE);
    slabUsed = 0;
  }
  const bytes = new Uint8Array(slab, slabUsed, length);
  slabUsed += (length + 3) & ~3;
  return bytes;
}

export function copyOf(bytes: Uint8Array): Uint8Array {
  const copy = allocBytes(bytes.length);
  copy.set(bytes);
  return copy;
}
