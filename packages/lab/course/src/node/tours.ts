// The tours that come with the package, and those in users' files.

import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, unknownName } from '@lab/input';
import { parseTour } from '../tours/format.ts';
import type { Tour } from '../tours/tour.ts';
import { packageRoot, readText } from './kit.ts';

export interface TourFile {
  /** As messages name it. */
  file: string;
  text: string;
}

const BUILT_IN = 'packages/lab/course/tours';

/** In the order of the lecture, which the numbers in front of the files' names give. */
export function builtinTourFiles(): TourFile[] {
  const folder = join(packageRoot(), BUILT_IN);
  return readdirSync(folder)
    .filter((name) => name.endsWith('.yaml'))
    .sort()
    .map((name) => ({ file: name.replace(/^\d+-|\.yaml$/g, ''), text: readText(join(folder, name)) }));
}

/** By a built-in tour's name, or a file's. */
export function findTourFile(name: string): TourFile {
  const builtins = builtinTourFiles();
  const builtin = builtins.find(({ file }) => file === name);
  if (builtin) return builtin;
  if (existsSync(name) || /[./\\]/.test(name)) return { file: name, text: readText(name) };
  const names = builtins.map(({ file }) => file);
  throw new InputError(unknownName('tour', name, names));
}

export const readTour = ({ file, text }: TourFile): Tour => parseTour(text, file);

export const builtinTours = (): Tour[] => builtinTourFiles().map(readTour);
