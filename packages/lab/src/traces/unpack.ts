// A trace's source, unpacked if it is gzip.

import { ImportError, type TraceSource } from '@lab/trace';
import { unpacked } from '../input/gzip.ts';

/** Padding and empty blocks unpack to nothing, so no limit on lines would end an endless run of them. */
const MOST_IDLE_BYTES = 1 << 23;

function* unpackedBytes(
  pieces: Iterable<Uint8Array>,
  file: string,
  onCut: () => void,
): Generator<Uint8Array> {
  let idle = 0;
  function* counted(): Generator<Uint8Array> {
    for (const piece of pieces) {
      if (!(piece instanceof Uint8Array))
        throw new ImportError('expected each piece to be bytes, like the first');
      if (idle > MOST_IDLE_BYTES)
        throw new ImportError(`over ${MOST_IDLE_BYTES} bytes of its gzip unpack to nothing`);
      idle += piece.length;
      yield piece;
    }
  }
  for (const piece of unpacked(counted(), file, onCut)) {
    if (piece.length > 0) idle = 0;
    yield piece;
  }
}

/** Only its first item shows whether an iterable has lines or bytes. */
function* unpackedItems(
  items: Iterable<string | Uint8Array>,
  file: string,
  onCut: () => void,
): Generator<string | Uint8Array> {
  const iterator = items[Symbol.iterator]();
  const first = iterator.next();
  function* all(): Generator<string | Uint8Array> {
    for (let item = first; !item.done; item = iterator.next()) yield item.value;
  }
  try {
    yield* first.value instanceof Uint8Array
      ? unpackedBytes(all() as Iterable<Uint8Array>, file, onCut)
      : all();
  } finally {
    iterator.return?.();
  }
}

/** `onCut` is called if the gzip is cut short. */
export function unpackedSource(source: TraceSource, file: string, onCut: () => void): TraceSource {
  if (typeof source === 'string') return source;
  return unpackedItems(source instanceof Uint8Array ? [source] : source, file, onCut) as TraceSource;
}
