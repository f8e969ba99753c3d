// Starts workers. One that has a user's patch is sandboxed: the page's policy keeps it from the network, and it has no
// origin, so it shares no storage and no channel with the page.

import type { Endpoint } from 'comlink';
import { isInert } from '../listeners.ts';

export interface Thread {
  endpoint: Endpoint;
  /** It fails if the script does, with the line in the script. */
  failure: Promise<never>;
  terminate(): void;
}

export class ScriptFailure extends Error {
  constructor(
    message: string | undefined,
    readonly line = 0,
  ) {
    super(message ?? 'the browser did not start its worker');
  }
}

/** A worker from a `data:` address has no origin, nor has one that it starts. The script is too long for an address. */
const STARTER = `data:text/javascript,${encodeURIComponent(`
  onmessage = ({ data, ports }) => {
    const worker = new Worker(URL.createObjectURL(data), { name: 'sandboxed' });
    worker.onerror = (event) => {
      event.preventDefault();
      postMessage({ message: event.message, line: event.lineno });
    };
    worker.postMessage(null, ports);
  };`)}`;

const failureOf = (worker: Worker): Promise<never> =>
  new Promise((_, reject) =>
    worker.addEventListener('error', ({ message, lineno }) => reject(new ScriptFailure(message, lineno))),
  );

export function plainThread(script: Blob): Thread {
  const url = URL.createObjectURL(script);
  const worker = new Worker(url);
  return {
    endpoint: worker,
    failure: failureOf(worker),
    terminate() {
      worker.terminate();
      URL.revokeObjectURL(url);
    },
  };
}

export function sandboxedThread(script: Blob): Thread {
  const starter = new Worker(STARTER);
  const { port1, port2 } = new MessageChannel();
  starter.postMessage(script, [port2]);
  port1.addEventListener('message', (event) => isInert(event.data) || event.stopImmediatePropagation());
  const failure = new Promise<never>((_, reject) => {
    starter.onmessage = ({ data }: MessageEvent<{ message?: string; line?: number }>): void =>
      reject(new ScriptFailure(data.message, data.line));
  });
  return {
    endpoint: port1,
    failure: Promise.race([failure, failureOf(starter)]),
    terminate() {
      starter.terminate();
      port1.close();
    },
  };
}
