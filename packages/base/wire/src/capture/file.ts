// A capture file of either format, told by its first bytes.

import { CaptureError, type Frame, viewOf, type Watch } from './frames.ts';
import { PCAP_VARIANTS, pcapFrames } from './pcap.ts';
import { PcapngReader, SECTION_HEADER } from './pcapng.ts';
import { Source } from './source.ts';

export type CaptureFormat = 'pcap' | 'pcapng';

/** A whole file, or its pieces in order. */
export type CaptureBytes = Uint8Array | Iterable<Uint8Array>;

export const piecesIn = (file: CaptureBytes): Iterable<Uint8Array> =>
  file instanceof Uint8Array ? [file] : file;

/** Four bytes are enough. */
export function captureFormatOf(start: Uint8Array): CaptureFormat | null {
  if (start.length < 4) return null;
  const magics = [true, false].map((little) => viewOf(start).getUint32(0, little));
  if (magics[0] === SECTION_HEADER) return 'pcapng';
  return magics.some((magic) => PCAP_VARIANTS.has(magic)) ? 'pcap' : null;
}

export const isGzip = (start: Uint8Array): boolean => start[0] === 0x1f && start[1] === 0x8b;

function whyNoCapture(start: Uint8Array): string {
  if (start.length === 0) return 'the file is empty';
  if (isGzip(start)) return 'it is packed with gzip; unpack it first';
  const magic = Array.from(start, (byte) => byte.toString(16).padStart(2, '0')).join(' ');
  return `not a capture: it starts with ${magic}, which is the magic number of neither pcap nor pcapng`;
}

function framesOf(source: Source, watch: Watch): Iterable<Frame> {
  const start = source.bytes(0, source.has(0, 4) ? 4 : source.size);
  const format = captureFormatOf(start);
  if (!format) throw new CaptureError(0, whyNoCapture(start));
  return format === 'pcap' ? pcapFrames(source) : new PcapngReader(source, watch);
}

/**
 * Hands over each frame. Throws if the file is no capture. If it is cut or damaged further on, that is returned,
 * since the frames before the place are good.
 */
export function readFrames(
  file: CaptureBytes,
  take: (frame: Frame) => void,
  watch: Watch = () => {},
): CaptureError | null {
  const pieces = piecesIn(file)[Symbol.iterator]();
  try {
    const frames = framesOf(new Source(pieces), watch);
    try {
      for (const frame of frames) take(frame);
      return null;
    } catch (error) {
      if (!(error instanceof CaptureError)) throw error;
      // What gives the pieces may yet find that they have no end, or that their gzip is to blame.
      while (!pieces.next().done);
      return error;
    }
  } finally {
    pieces.return?.();
  }
}
