// Runs a lab's checks on the patch in a folder.

import type { Modules } from '@lab/emulator/node';
import Mocha from 'mocha';
import { examine } from '../checks/examine.ts';
import type { Candidate, Paths, Progress } from '../grade.ts';
import { Submission } from './submission.ts';

/** Without a candidate, it is nobody's work on the newest edition. */
export function runChecks(
  paths: Paths,
  published: Modules,
  report: (progress: Progress) => void,
  { student = '', edition = Infinity }: Partial<Candidate> = {},
): Promise<void> {
  return examine(new Submission(paths), { Mocha, published, report, student, edition });
}
