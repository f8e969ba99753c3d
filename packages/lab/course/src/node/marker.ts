// lab.json, by which a student's folder says which lab it is.

import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '@lab/input';
import { type CourseLab, findLab, readText } from './kit.ts';

export const MARKER = 'lab.json';
const VERSION = 1;

export const markerOf = ({ name }: CourseLab): string =>
  `${JSON.stringify({ version: VERSION, lab: name }, null, 2)}\n`;

function nameIn(file: string): string {
  const text = readText(file, MARKER);
  let marker: { version?: unknown; lab?: unknown } | null = null;
  try {
    marker = JSON.parse(text) as object;
  } catch {
    // It is refused below.
  }
  if (typeof marker?.version !== 'number' || typeof marker.lab !== 'string')
    throw new InputError(`${MARKER} is damaged; expected { "version": ${VERSION}, "lab": "NAME" }`);
  if (marker.version !== VERSION)
    throw new InputError(`${MARKER} has version ${marker.version}, and this mptcp-lab reads only ${VERSION}`);
  return marker.lab;
}

/** Where the lab is `required`, a folder needs no marker: students often hand in patch.ts alone. */
export function labOf(folder: string, labs: CourseLab[], required?: CourseLab): CourseLab {
  if (!existsSync(folder)) throw new InputError('no such folder');
  if (!statSync(folder).isDirectory())
    throw new InputError('this is a file; name the folder that holds patch.ts');
  const file = join(folder, MARKER);
  if (!existsSync(file)) {
    if (required) return required;
    throw new InputError(`no ${MARKER} says which lab this is; start with \`lab new\`, or give --lab NAME`);
  }
  const lab = findLab(labs, nameIn(file));
  if (required && lab !== required) throw new InputError(`this is the lab ${lab.name}, not ${required.name}`);
  return lab;
}
