// Reads the classic pcap format (draft-ietf-opsawg-pcap).

import { NO_BYTES } from '../bytes.ts';
import { CaptureError, type Frame } from './frames.ts';
import type { Source } from './source.ts';

const FILE_HEADER_SIZE = 24;
/** libpcap's own bound. */
const LONGEST_FRAME = 2 ** 27;

/** By magic number: nanoseconds in a tick, and the size of a record's header. */
export const PCAP_VARIANTS = new Map([
  [0xa1b2c3d4, { tick: 1000, headerSize: 16 }],
  [0xa1b23c4d, { tick: 1, headerSize: 16 }],
  // Kuznetzov's, which some routers still write.
  [0xa1b2cd34, { tick: 1000, headerSize: 24 }],
]);

/** Throws at once if the file's header is bad, and at a bad record when it gets there. */
export function pcapFrames(file: Source): Iterable<Frame> {
  file.need(0, FILE_HEADER_SIZE, 'its header');
  const little = PCAP_VARIANTS.has(file.word(0, true));
  const word = (at: number): number => file.word(at, little);
  const variant = PCAP_VARIANTS.get(word(0));
  const major = file.half(4, little);
  if (!variant || major !== 2) throw new CaptureError(4, `expected version 2 of pcap, got ${major}`);
  const { tick, headerSize } = variant;
  // The upper bits tell of a frame check sequence, which IP's length leaves out anyway.
  const linkType = word(20) & 0xffff;

  function* frames(): Generator<Frame> {
    let start: [seconds: number, ticks: number] | undefined;
    for (let at = FILE_HEADER_SIZE, number = 1; file.has(at, 1); number++) {
      file.need(at, headerSize, `the header of frame ${number}`);
      const size = word(at + 8);
      if (size > LONGEST_FRAME) throw new CaptureError(at, `frame ${number} claims to have ${size} bytes`);
      file.need(at, headerSize + size, `frame ${number}`);
      start ??= [word(at), word(at + 4)];
      const nanoseconds = (word(at) - start[0]) * 1e9 + (word(at + 4) - start[1]) * tick;
      const length = Math.max(size, word(at + 12));
      at += headerSize + size;
      yield {
        nanoseconds,
        linkType,
        bytes: file.bytes(at - size, at),
        length,
        device: '',
        comment: NO_BYTES,
      };
    }
  }
  return frames();
}
