// A trace's source, unpacked if it is gzip.

import { unpacked } from '@lab/input';
import { ImportError, type TraceSource } from '@lab/trace';

function* asBytes(pieces: Iterable<unknown>): Generator<Uint8Array> {
  for (const piece of pieces) {
    if (!(piece instanceof Uint8Array))
      throw new ImportError('expected each piece to be bytes, like the first');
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
    yield* first.value instanceof Uint8Array ? unpacked(asBytes(all()), file, onCut) : all();
  } finally {
    iterator.return?.();
  }
}

/** `onCut` is called if the gzip is cut short. */
export function unpackedSource(source: TraceSource, file: string, onCut: () => void): TraceSource {
  if (typeof source === 'string') return source;
  return unpackedItems(source instanceof Uint8Array ? [source] : source, file, onCut) as TraceSource;
}
