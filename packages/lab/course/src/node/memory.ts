// How much memory another process has, of which V8 limits only the heap.

import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';

const HAS_PROC = existsSync('/proc/self/status');

/** Where it takes a command to ask, that is done less often. */
export const MS_BETWEEN_SAMPLES = HAS_PROC ? 10 : 100;

async function kilobytesOf(pid: number): Promise<string | undefined> {
  if (HAS_PROC) return /^VmRSS:(.*)/m.exec(await readFile(`/proc/${pid}/status`, 'utf8'))?.[1];
  const run = promisify(execFile);
  if (process.platform !== 'win32') return (await run('ps', ['-o', 'rss=', '-p', String(pid)])).stdout;
  const { stdout } = await run('tasklist', ['/fi', `PID eq ${pid}`, '/fo', 'csv', '/nh']);
  return /"([^"]*)"\s*$/.exec(stdout)?.[1];
}

/** In bytes. It is 0 for a process that has ended. */
export async function memoryOf(pid: number): Promise<number> {
  const kilobytes = await kilobytesOf(pid).catch(() => undefined);
  return 1024 * Number(kilobytes?.replace(/\D/g, '') ?? 0);
}
