// The frames of IEEE 802.11. Their header's size follows from the two bytes of frame control.

import { get16 } from '../../bytes.ts';
import { alignUp, CUT, type Inner } from './layer.ts';

const TYPES = ['management', 'control', 'data', 'extension'];
const SUBTYPE_NO_DATA = 0x40;
const SUBTYPE_QOS = 0x80;

/** To and from the distribution system at once, which takes a fourth address. */
const BOTH_DS = 0x03;
const MORE_FRAGMENTS = 0x04;
const PROTECTED = 0x40;
/** In a frame with QoS, it says that there is an HT control field. */
const ORDER = 0x80;

const QOS_A_MSDU = 0x80;
const SUBFRAME_HEADER_SIZE = 14;
const SNAP = 0xaaaa;

/** In a mesh (802.11s) a field with up to two more addresses comes before LLC. Only a look at the bytes can tell. */
function afterMeshControl(bytes: Uint8Array, at: number): number {
  const end = at + 6 + 6 * bytes[at];
  return bytes[at] <= 2 && (end + 2 > bytes.length || get16(bytes, end) === SNAP) ? end : at;
}

/** An A-MSDU holds several packets. Each follows two addresses and its size, and is padded to whole words. */
function* subframes(bytes: Uint8Array, first: number, length: number): Generator<Inner> {
  let at = first;
  do {
    const start = at + SUBFRAME_HEADER_SIZE;
    if (start > bytes.length) return yield CUT;
    const end = start + get16(bytes, start - 2);
    yield { layer: 'llc', start: afterMeshControl(bytes, start), end };
    at = first + alignUp(end - first, 4);
  } while (at + SUBFRAME_HEADER_SIZE <= length);
}

function read(bytes: Uint8Array, length: number, alignment: number): Inner | Iterable<Inner> {
  if (bytes.length < 2) return CUT;
  const [kind, flags] = [bytes[0], bytes[1]];
  if (kind & 3) return '802.11 of an unknown version';
  const type = TYPES[(kind >> 2) & 3];
  if (type !== 'data') return `802.11 ${type}`;
  if (kind & SUBTYPE_NO_DATA) return '802.11 null data';
  if (flags & PROTECTED) return '802.11 protected (encrypted) data';
  if (flags & MORE_FRAGMENTS || bytes[22] & 15) return '802.11 fragment';

  const qos = (flags & BOTH_DS) === BOTH_DS ? 30 : 24;
  if (!(kind & SUBTYPE_QOS)) return { layer: 'llc', start: alignUp(qos, alignment) };
  const start = alignUp(qos + (flags & ORDER ? 6 : 2), alignment);
  if (bytes[qos] & QOS_A_MSDU) return subframes(bytes, start, length);
  return { layer: 'llc', start: afterMeshControl(bytes, start) };
}

export const wifi = (bytes: Uint8Array, length: number): Inner | Iterable<Inner> => read(bytes, length, 1);

/** Some cards pad the header to whole words. */
export const paddedWifi = (bytes: Uint8Array, length: number): Inner | Iterable<Inner> =>
  read(bytes, length, 4);
