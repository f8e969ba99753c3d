// Long work: a line on the terminal that says how far it is, and a clean stop on Ctrl-C.

import { writeSync } from 'node:fs';
import { constants } from 'node:os';
import { runInThisContext } from 'node:vm';
import { printable } from '@lab/input';

/** In milliseconds. Work that ends sooner than the first shows nothing. */
const [FIRST_DRAWN, REDRAWN] = [500, 100];
const WORK = 'mptcp-lab.work';

let describe: (() => string) | null = null;
let due = 0;
let isDrawn = false;
let isStoppable = false;

export const showsProgress = (): boolean => process.stderr.isTTY && process.env.TERM !== 'dumb';

/** Replaces the terminal's last line. */
export function drawLine(line: string, stderr: NodeJS.WriteStream = process.stderr): void {
  stderr.write(`\r${printable(line).slice(0, (stderr.columns || 80) - 1)}\x1b[K`);
}

/** Call it often. It draws only when that is due. */
export function tick(): void {
  if (!describe || Date.now() < due || !showsProgress()) return;
  drawLine(describe());
  isDrawn = true;
  due = Date.now() + REDRAWN;
}

/** Says what is being done from now on, as in "running legacy: 40%". What is not shown still goes in the last message. */
export function nowDoing(what: () => string, isShown = true): void {
  describe = what;
  due = isShown ? due || Date.now() + FIRST_DRAWN : Infinity;
  tick();
}

/** Makes way for other output. */
export function clearProgress(): void {
  if (isDrawn) drawLine('');
  [describe, isDrawn] = [null, false];
}

/** Ctrl-C may have broken off a write to `process.stderr`, which then holds back all later ones. So this goes around it. */
export function stop(): never {
  // The terminal has echoed ^C, whether or not there was a line.
  const clear = showsProgress() ? '\r\x1b[K' : '';
  try {
    writeSync(
      process.stderr.fd,
      `${clear}mptcp-lab: stopped${describe ? ` while ${printable(describe())}` : ''}\n`,
    );
  } finally {
    process.exit(128 + constants.signals.SIGINT);
  }
}

/**
 * Does work that never returns to the event loop, where no handler of a signal could run. V8 breaks it off wherever it
 * is, even in a patch's endless loop, and skips its `finally` blocks: what must be undone belongs in a handler of `exit`.
 */
export function stoppable<T>(work: () => T): T {
  if (isStoppable || process.listenerCount('SIGINT') > 0) return work();
  Object.assign(globalThis, { [WORK]: work });
  isStoppable = true;
  try {
    return runInThisContext(`globalThis['${WORK}']()`, { breakOnSigint: true, displayErrors: false }) as T;
  } catch (error) {
    if ((error as NodeJS.ErrnoException | null)?.code === 'ERR_SCRIPT_EXECUTION_INTERRUPTED') stop();
    throw error;
  } finally {
    isStoppable = false;
    clearProgress();
  }
}
