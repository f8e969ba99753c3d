// Grades many folders, several at a time.

import { availableParallelism } from 'node:os';
import { basename, resolve } from 'node:path';
import { InputError } from '@lab/input';
import { type Caps, type Grade, gradeOf } from '../grade.ts';
import { findLab, readKit } from './kit.ts';
import { labOf } from './marker.ts';
import { gradeFolder } from './supervisor.ts';

export interface Grading extends Caps {
  kit?: string;
  /** The lab that every folder must be. */
  lab?: string;
  jobs?: number;
  /** The edition that every folder is held to, whatever its lab.json says. */
  edition?: number;
  /** Each folder's name is its student's, whatever its lab.json says. */
  byFolder?: boolean;
  /** False leaves the student's code all the rights of whoever grades it. */
  confine?: boolean;
  /** A folder that is no lab's throws, in place of getting a grade that says so. */
  isStrict: boolean;
}

/** The grades that were finished, in the order of the folders. */
export async function gradeAll(folders: string[], flags: Grading, cancel: AbortSignal): Promise<Grade[]> {
  const labs = readKit(flags.kit);
  const required = flags.lab === undefined ? undefined : findLab(labs, flags.lab);

  async function grade(folder: string): Promise<Grade> {
    try {
      const { lab, student, edition } = labOf(folder, labs, required);
      const candidate = {
        student: flags.byFolder ? basename(resolve(folder)) : student,
        edition: flags.edition ?? edition,
      };
      return await gradeFolder(folder, lab, candidate, flags, cancel);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (flags.isStrict) throw new InputError(`${folder}: ${error.message}`);
      return gradeOf(folder, required?.name ?? null, [{ type: 'end', error: error.message }]);
    }
  }

  const grades: Grade[] = [];
  const waiting = folders.entries();
  async function keepBusy(): Promise<void> {
    for (const [index, folder] of waiting) {
      const finished = await grade(folder);
      if (cancel.aborted) return;
      grades[index] = finished;
    }
  }
  await Promise.all(Array.from({ length: flags.jobs ?? availableParallelism() }, keepBusy));
  return grades.filter(Boolean);
}
