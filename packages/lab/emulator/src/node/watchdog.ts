// In a child process that runs users' code: a thread of its own, since that code may never yield. It ends the process
// when its parent is gone, which nobody else would. It can also cap all its memory, of which V8 limits only the heap.

import { once } from 'node:events';
import { Worker } from 'node:worker_threads';

/** Past so many bytes, the last words are written to a descriptor. */
interface Cap {
  bytes: number;
  fd: number;
  lastWords: string;
}

const WATCHDOG = `
  const { parent, cap } = require('node:worker_threads').workerData;
  setInterval(() => {
    try {
      if (cap && process.memoryUsage.rss() > cap.bytes) require('node:fs').writeSync(cap.fd, cap.lastWords);
      // An orphan gets a new parent, but on Windows, where signal 0 throws instead.
      else if (process.ppid === parent && process.kill(parent, 0)) return;
    } catch {}
    process.kill(process.pid, 'SIGKILL');
  }, cap ? 10 : 200);
`;

export async function startWatchdog(parent: number, cap?: Cap): Promise<void> {
  await once(new Worker(WATCHDOG, { eval: true, execArgv: [], workerData: { parent, cap } }), 'online');
}
