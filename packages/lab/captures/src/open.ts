// From a file's pieces, which gzip may have packed, to its packets.

import { InputError, unpacked } from '@lab/input';
import {
  type CaptureBytes,
  type CapturedPacket,
  CaptureError,
  captureFormatOf,
  piecesIn,
  readPackets,
} from '@lab/wire';
import type { Bounds } from './bounds.ts';

const GZIP_CUT = 'its gzip is cut short';

/** Whether a file starts as a capture does, once it is unpacked. */
export function isCapture(pieces: Iterable<Uint8Array>, file: string): boolean {
  const start: number[] = [];
  for (const piece of unpacked(pieces, file, () => {})) if (start.push(...piece.subarray(0, 4)) >= 4) break;
  return captureFormatOf(Uint8Array.from(start)) !== null;
}

function* watched(pieces: Iterable<Uint8Array>, onPiece: (size: number) => void): Generator<Uint8Array> {
  for (const piece of pieces) {
    onPiece(piece.length);
    yield piece;
  }
}

function checkLinkType(packets: CapturedPacket[], file: string): void {
  const unsupported = packets[0]?.other;
  if (unsupported?.startsWith('unsupported') && packets.every(({ other }) => other === unsupported))
    throw new InputError(
      `${file}: frame 1: ${unsupported}; expected Ethernet, 802.11, Linux cooked, NFLOG, PKTAP, raw IP, loopback or PPP`,
    );
}

/** Throws an `InputError` if the file is no capture, or is past a limit. `damage` is where it stops being one. */
export function openPackets(
  bytes: CaptureBytes,
  file: string,
  { watch }: Bounds,
): { packets: CapturedPacket[]; damage: CaptureError | null } {
  let [size, isCut] = [0, false];
  const pieces = watched(
    unpacked(piecesIn(bytes), file, () => (isCut = true)),
    (more) => watch('capture', (size += more)),
  );
  try {
    const { packets, damage } = readPackets(pieces, watch);
    checkLinkType(packets, file);
    return { packets, damage: damage ?? (isCut ? new CaptureError(size, GZIP_CUT) : null) };
  } catch (error) {
    if (!(error instanceof CaptureError)) throw error;
    throw new InputError(`${file}: ${(isCut ? new CaptureError(size, GZIP_CUT) : error).message}`);
  }
}
