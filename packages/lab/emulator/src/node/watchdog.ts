// In a child process that runs users' code: a thread of its own, since that code may never yield. It ends the process
// when its parent is gone, which nobody else would.

import { once } from 'node:events';
import { Worker } from 'node:worker_threads';

const WATCHDOG = `
  const { parent } = require('node:worker_threads').workerData;
  setInterval(() => {
    try {
      // An orphan gets a new parent, but on Windows, where signal 0 throws instead.
      if (process.ppid === parent && process.kill(parent, 0)) return;
    } catch {}
    process.kill(process.pid, 'SIGKILL');
  }, 200);
`;

export async function startWatchdog(parent: number): Promise<void> {
  await once(new Worker(WATCHDOG, { eval: true, execArgv: [], workerData: { parent } }), 'online');
}
