// gzip, unpacked piece by piece, so that a reader can stop at its limit however much the rest would unpack to.

import { isGzip } from '@lab/wire';
import { Inflate, Z_SYNC_FLUSH } from 'pako';
import { InputError } from './errors.ts';

/** Deflate packs at most 1,032 to 1, so this many bytes unpack to under 17 MB. */
const STRIDE = 1 << 14;
/** Packing makes no file so many bytes longer than twice its size, but padding and empty blocks could go on for ever. */
const MOST_IDLE = 1 << 23;

/** The same bytes, with at least two in the first piece if there are two at all. */
function* withMagic(pieces: Iterable<Uint8Array>): Generator<Uint8Array> {
  let start: number[] | null = [];
  for (const piece of pieces) {
    if (start && start.length + piece.length < 2) start.push(...piece);
    else {
      yield start?.length ? Uint8Array.from([...start, ...piece]) : piece;
      start = null;
    }
  }
  if (start?.length) yield Uint8Array.from(start);
}

/**
 * The bytes that gzip has packed, or the pieces as they are if they are no gzip. A file that is cut short gives what it
 * has, and then `onCut` is called.
 */
export function* unpacked(
  pieces: Iterable<Uint8Array>,
  file: string,
  onCut: () => void,
): Generator<Uint8Array> {
  const ready: Uint8Array[] = [];
  let [taken, size] = [0, 0];
  let inflater: Inflate | null | undefined;
  for (const piece of withMagic(pieces)) {
    if (inflater === undefined) inflater = isGzip(piece) ? new Inflate() : null;
    if (!inflater) {
      yield piece;
      continue;
    }
    for (let at = 0; at < piece.length; at += STRIDE) {
      // Several packed files may follow each other, and zeros may pad the last.
      if (inflater.ended && piece[at] !== 0) inflater = new Inflate();
      inflater.onData = (chunk): void => void ready.push(chunk);
      inflater.push(piece.subarray(at, at + STRIDE), Z_SYNC_FLUSH);
      for (const chunk of ready.splice(0)) {
        size += chunk.length;
        yield chunk;
      }
      if ((taken += Math.min(STRIDE, piece.length - at)) > 2 * size + MOST_IDLE)
        throw new InputError(`${file}: its gzip is damaged: ${taken} bytes of it unpack to only ${size}`);
      if (inflater.err) throw new InputError(`${file}: its gzip is damaged: ${inflater.msg}`);
    }
  }
  if (inflater && !inflater.ended) onCut();
}
