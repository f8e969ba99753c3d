// A file's bytes as they arrive. A reader asks for no more than its next record, so it can stop at any of them.

import { NO_BYTES } from '../bytes.ts';
import { CaptureError, viewOf } from './frames.ts';

/** The usual room in a new buffer. */
const ROOM = 1 << 22;

/** Offsets count from the start of the file. The bytes that it hands out stay good. */
export class Source {
  /** How many bytes have arrived. */
  size = 0;
  private buffer = NO_BYTES;
  private view = viewOf(NO_BYTES);
  /** The offset of the buffer's first byte. */
  private base = 0;

  /** A piece need be good only until the next is asked for. */
  constructor(private readonly pieces: Iterator<Uint8Array>) {}

  /** Whether the file has `size` bytes from `at` on. What lies before `at` cannot be asked for again. */
  has(at: number, size: number): boolean {
    while (at + size > this.size) {
      const { done, value: piece } = this.pieces.next();
      if (done) return false;
      if (this.size - this.base + piece.length > this.buffer.length) this.makeRoom(at, piece.length);
      this.buffer.set(piece, this.size - this.base);
      this.size += piece.length;
    }
    return true;
  }

  /** As `has`, but throws if the file ends too early. */
  need(at: number, size: number, what: string): void {
    if (!this.has(at, size))
      throw new CaptureError(at, `the file ends within ${what}, after ${this.size - at} of ${size} bytes`);
  }

  bytes(start: number, end: number): Uint8Array {
    return this.buffer.subarray(start - this.base, end - this.base);
  }

  word(at: number, little: boolean): number {
    return this.view.getUint32(at - this.base, little);
  }

  half(at: number, little: boolean): number {
    return this.view.getUint16(at - this.base, little);
  }

  /** The room follows from what has arrived, and never from a length that the file only claims. */
  private makeRoom(at: number, more: number): void {
    const kept = this.bytes(at, this.size);
    this.buffer = new Uint8Array(kept.length + more + Math.max(kept.length, Math.min(this.size, ROOM)));
    this.buffer.set(kept);
    [this.view, this.base] = [viewOf(this.buffer), at];
  }
}
