// The process that runs a patch and its checks. The warden starts it, and as a rule it may read only its own code.

import { readFileSync, writeSync } from 'node:fs';
import type { Modules } from '@lab/emulator/node';
import Mocha from 'mocha';
import { examine } from '../checks/examine.ts';
import type { Progress } from '../grade.ts';
import { OUTPUT_FD, PROGRESS_FD, READY_FD, sealed, type Sitting } from './channels.ts';
import { Submission } from './submission.ts';
import { dropSignals, watchBuiltIns } from './tampering.ts';

export type { Sitting };

/** A patch can replace what `node:fs` exports, and would then see the seal. */
const write = writeSync;

function printAtOnce(data: string | Uint8Array): boolean {
  write(OUTPUT_FD, typeof data === 'string' ? Buffer.from(data) : data);
  return true;
}

/** `published` are the modules that the checks and the patch import. */
export async function sit(sitting: Sitting, published: Modules): Promise<void> {
  process.stdout.write = process.stderr.write = printAtOnce;
  const { student, edition, confine } = sitting;
  let seal = '';
  let changedBuiltIn = (): string | undefined => undefined;

  function takeSeal(): void {
    write(READY_FD, '\n');
    seal = readFileSync(0, 'utf8');
  }

  /** Written at once, so that what has passed is known even if the next check never ends. */
  const send = (progress: Progress): void => void write(PROGRESS_FD, sealed(seal, progress));

  function refuseTampering(): void {
    const changed = changedBuiltIn();
    if (!changed) return;
    const error = `the patch changes ${changed}, on which the checks rest (--no-confine allows it)`;
    // With no prototype, it has no `toJSON` that the patch could have put there.
    send({ __proto__: null, type: 'end', error } as Progress);
  }

  function before(): void {
    takeSeal();
    if (!confine) return;
    dropSignals();
    changedBuiltIn = watchBuiltIns();
  }

  function report(progress: Progress): void {
    if (!seal) takeSeal();
    // The checks may add to the built-ins as they load, as chai's `should` does.
    if (confine && progress.type === 'plan') changedBuiltIn = watchBuiltIns();
    refuseTampering();
    send(progress);
  }

  const submission = new Submission(sitting, { before, after: refuseTampering });
  await examine(submission, { Mocha, published, report, student, edition });
  // Any timer of the student's would keep us alive.
  process.exit(0);
}
