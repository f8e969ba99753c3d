// Input files. They are read piece by piece, since a pipe or a device need have no end.

import { closeSync, openSync, readSync } from 'node:fs';
import { InputError } from '@lab/lab';
import { describeFailure } from './files.ts';

const CHUNK = 1 << 16;

/** Each piece is good until the next is asked for. */
export function* piecesOf(file: string, onRead?: (bytes: number) => void): Generator<Uint8Array> {
  let fd: number | undefined;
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
