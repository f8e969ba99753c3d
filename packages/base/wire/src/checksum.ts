// The Internet checksum (RFC 1071). A partial sum is a plain number; `csum_fold` finishes it.

const LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

/** The sum of a word's two halves. */
export const halves = (word: number): number => (word >>> 16) + (word & 0xffff);

const fold = (sum: number): number => halves(halves(sum));

const swap = (sum: number): number => ((sum & 0xff) << 8) | (sum >>> 8);

function sumBytes(bytes: Uint8Array, start: number, end: number): number {
  let sum = 0;
  let at = start;
  for (; at + 1 < end; at += 2) sum += (bytes[at] << 8) | bytes[at + 1];
  return fold(at < end ? sum + (bytes[at] << 8) : sum);
}

/** Adds the sum of a block that starts `offset` bytes into the summed data. */
export const csum_block_add = (sum: number, block: number, offset: number): number =>
  fold(sum + (offset & 1 ? swap(block) : block));

const SLACK = 256;

/** Long ranges are copied here, where they are aligned. That is cheaper than a view of their words. */
const words = new Int32Array(2 ** 14 + SLACK);
const wordBytes = new Uint8Array(words.buffer);

/** Sums up to 64 KiB. Long ranges go a word at a time, in the machine's byte order. */
export function csum_partial(bytes: Uint8Array, start: number, end: number): number {
  const length = end - start;
  if (length < 128) return sumBytes(bytes, start, end);
  // To copy a packet's headers along is cheaper than to make a view without them.
  const from = (start & 3) === 0 && bytes.length - length < SLACK ? start : 0;
  wordBytes.set(from > 0 || length === bytes.length ? bytes : bytes.subarray(start, end));
  for (let at = length; at & 15; at++) wordBytes[from + at] = 0;
  // The words' sum overflows, but less their upper halves it is that of their lower halves, which does not.
  let whole = 0;
  let upper = 0;
  for (let i = from >> 2, count = (from + length + 3) >> 2; i < count; i += 4) {
    const a = words[i];
    const b = words[i + 1];
    const c = words[i + 2];
    const d = words[i + 3];
    whole = (whole + a + b + c + d) | 0;
    upper = (upper + (a >>> 16) + (b >>> 16) + (c >>> 16) + (d >>> 16)) | 0;
  }
  const sum = fold(halves(whole - (upper << 16)) + halves(upper));
  return LITTLE_ENDIAN ? swap(sum) : sum;
}

/** The checksum for a sum. It is 0 for data that holds its own correct checksum. */
export const csum_fold = (sum: number): number => ~fold(sum) & 0xffff;
