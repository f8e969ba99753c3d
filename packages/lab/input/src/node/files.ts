// Input files. They are read piece by piece, since a pipe or a device need have no end.

import { closeSync, openSync, readSync } from 'node:fs';
import { InputError } from '../errors.ts';
import { describeFailure } from './failures.ts';

const CHUNK = 1 << 16;

/** The files that this command reads. It must not write over any of them. */
export const inputFiles = new Set<string>();

/** Each piece is good until the next is asked for. */
export function* piecesOf(file: string, onRead?: (bytes: number) => void): Generator<Uint8Array> {
  let fd: number | undefined;
  inputFiles.add(file);
  try {
    fd = openSync(file, 'r');
    const chunk = new Uint8Array(CHUNK);
    for (let count; (count = readSync(fd, chunk)) > 0;) {
      onRead?.(count);
      yield chunk.subarray(0, count);
    }
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new InputError(
      `${file}: ${isMissing ? 'no such file' : `cannot read it: ${describeFailure(error)}`}`,
    );
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Stops a little past `most` bytes. */
export function readUpTo(file: string, most: number): Uint8Array {
  const pieces: Uint8Array[] = [];
  let total = 0;
  for (const piece of piecesOf(file)) {
    pieces.push(piece.slice());
    if ((total += piece.length) > most) break;
  }
  return Buffer.concat(pieces);
}
