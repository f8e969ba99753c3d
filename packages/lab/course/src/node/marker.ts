// lab.json, by which a student's folder says which lab it is, and whose.

import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '@lab/input';
import type { Candidate } from '../grade.ts';
import { MARKER, parseMarker } from '../marker.ts';
import { type CourseLab, editionOf, findLab, readText } from './kit.ts';

/** Where the lab is `required`, a folder needs no marker: students often hand in patch.ts alone. */
export function labOf(
  folder: string,
  labs: CourseLab[],
  required?: CourseLab,
): Candidate & { lab: CourseLab } {
  if (!existsSync(folder)) throw new InputError('no such folder');
  if (!statSync(folder).isDirectory())
    throw new InputError('this is a file; name the folder that holds patch.ts');
  const file = join(folder, MARKER);
  if (!existsSync(file)) {
    if (required) return { lab: required, student: '', edition: editionOf(required) };
    throw new InputError(`no ${MARKER} says which lab this is; start with \`lab new\`, or give --lab NAME`);
  }
  const marker = parseMarker(readText(file, MARKER));
  const lab = findLab(labs, marker.lab);
  if (required && lab !== required) throw new InputError(`this is the lab ${lab.name}, not ${required.name}`);
  return { ...marker, lab };
}
