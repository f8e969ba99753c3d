// Runs a lab's checks on the patch in a folder, within this process and unconfined. It is for the labs' own tests.

import type { Modules } from '@lab/emulator/node';
import { InputError } from '@lab/input';
import Mocha from 'mocha';
import { examine } from '../checks/examine.ts';
import type { Candidate, Paths, Progress } from '../grade.ts';
import { compile } from './compile.ts';
import { type Compiled, Submission } from './submission.ts';

/** Without a candidate, it is nobody's work on the newest edition. */
export async function runChecks(
  paths: Paths,
  published: Modules,
  report: (progress: Progress) => void,
  { student = '', edition = Infinity }: Partial<Candidate> = {},
): Promise<void> {
  let compiled: Compiled;
  try {
    compiled = await compile(paths, published);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return report({ type: 'end', error: error.message });
  }
  return examine(new Submission(compiled), { Mocha, published, report, student, edition });
}
