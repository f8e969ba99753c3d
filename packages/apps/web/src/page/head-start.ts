// The first worker is started by a script of its own, so that it loads while the browser reads the rest of the file.

import { plainThread, type Thread } from './sandbox.ts';

const KEPT = Symbol.for('mptcp-lab.head-start');

export function giveHeadStart(script: string): void {
  Reflect.set(globalThis, KEPT, plainThread(new Blob([script], { type: 'text/javascript' })));
}

/** Only the first caller gets it. */
export function takeHeadStart(): Thread | undefined {
  const thread = Reflect.get(globalThis, KEPT) as Thread | undefined;
  Reflect.deleteProperty(globalThis, KEPT);
  return thread;
}
