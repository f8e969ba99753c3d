// Writing to a file, which appears whole or not at all, and to a stream, whose reader may leave.

import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  lstatSync,
  openSync,
  readlinkSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { InputError } from '@lab/input';
import { describeFailure, isReaderGone } from '@lab/input/node';
import { stoppable } from '../terminal/progress.ts';

const CHUNK = 1 << 20;

/** Returns whether anybody is still reading. */
export type Write = (data: Uint8Array | string) => boolean;
export type Produce = (write: Write) => void;

function writeAll(fd: number, bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length;) {
    try {
      at += writeSync(fd, bytes, at);
    } catch (error) {
      if (isReaderGone(error)) return false;
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      // The pipe is full, and Node has made it non-blocking.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
  return true;
}

function fill(fd: number, produce: Produce): void {
  let pending: Uint8Array[] = [];
  let size = 0;
  let isRead = true;
  const flush = (): void => {
    isRead &&= writeAll(fd, Buffer.concat(pending));
    [pending, size] = [[], 0];
  };
  produce((data) => {
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    pending.push(bytes);
    if ((size += bytes.length) >= CHUNK) flush();
    return isRead;
  });
  flush();
}

function withFile(path: string, flags: string, mode: number, use: (fd: number) => void): void {
  const fd = openSync(path, flags, mode);
  try {
    use(fd);
  } finally {
    closeSync(fd);
  }
}

/** Only root can give a file away, and some file systems know no modes. Then it stays private. */
function inherit(fd: number, { uid, gid, mode }: Stats): void {
  for (const keep of [
    () => fchownSync(fd, -1, gid),
    () => fchownSync(fd, uid, -1),
    () => fchmodSync(fd, mode),
  ]) {
    try {
      keep();
    } catch {
      // As above.
    }
  }
}

/** The data first goes to a file without a name, so that not even a kill during the run leaves anything behind. */
function replaceFile(path: string, produce: Produce): void {
  const temporary = join(dirname(path), `.${basename(path).slice(0, 100)}.${process.pid}.tmp`);
  const discard = (): void => rmSync(temporary, { force: true });
  process.on('exit', discard);
  try {
    withFile(temporary, 'wx+', 0o600, (scratch) => {
      rmSync(temporary);
      fill(scratch, produce);
      const earlier = statSync(path, { throwIfNoEntry: false });
      withFile(temporary, 'wx', earlier ? 0o600 : 0o666, (fd) => {
        if (earlier) inherit(fd, earlier);
        const chunk = new Uint8Array(CHUNK);
        for (let at = 0, count; (count = readSync(scratch, chunk, 0, CHUNK, at)) > 0; at += count)
          writeAll(fd, chunk.subarray(0, count));
      });
    });
    renameSync(temporary, path);
  } finally {
    process.off('exit', discard);
    discard();
  }
}

/** Words the system's errors as a failure to write `path`. */
export function writing<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new InputError(`${path}: cannot write it: ${describeFailure(error)}`);
  }
}

/** Where a file is or would be, behind all symbolic links. */
export function targetOf(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })) return realpathSync(path);
  const folder = realpathSync(dirname(path));
  return lstatSync(path, { throwIfNoEntry: false })
    ? targetOf(resolve(folder, readlinkSync(path)))
    : join(folder, basename(path));
}

/** Refuses now what could not be written later. */
export function checkWritable(path: string): void {
  writing(path, () => {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory() || /[\\/]$/.test(path))
      throw new InputError(`${path}: cannot write it: it is a folder`);
    if (existing) accessSync(path, constants.W_OK);
    if (!existing || existing.isFile()) accessSync(`${dirname(targetOf(path))}/.`, constants.W_OK);
  });
}

export const writeStream = (fd: number, produce: Produce): void => stoppable(() => fill(fd, produce));

/** A failed run leaves an earlier file as it was. */
export function writeWhole(path: string, produce: Produce): void {
  const existing = statSync(path, { throwIfNoEntry: false });
  // Opening a pipe waits for its reader, and V8 cannot break off a system call.
  if (existing && !existing.isFile()) withFile(path, 'w', 0o666, (fd) => writeStream(fd, produce));
  else stoppable(() => replaceFile(targetOf(path), produce));
}
