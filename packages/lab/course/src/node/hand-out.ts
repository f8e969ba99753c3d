// The files of a lab that go to a student, or into an instructor's own kit.

import {
  closeSync,
  existsSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError } from '@lab/input';
import { describeFailure } from '@lab/input/node';
import { formatMarker, MARKER } from '../marker.ts';
import { versionsOf } from '../solution.ts';
import { type CourseLab, editionOf, readText } from './kit.ts';
import { TSCONFIG, TYPES_FILE } from './tsconfig.ts';

/** Their text, by name. */
type Files = Record<string, string>;

const STAND_IN = `// Stands in for a student's patch, so that checks.ts has its types and \`lab check\` can try the solution.
export * from './solution.ts';
export { default } from './solution.ts';
`;

function filesIn({ folder }: CourseLab, pattern: RegExp): Files {
  const names = readdirSync(folder).filter((name) => pattern.test(name) && name !== TYPES_FILE);
  return Object.fromEntries(names.map((name) => [name, readText(join(folder, name))]));
}

function starterOf({ folder }: CourseLab): string {
  const solution = join(folder, 'solution.ts');
  return existsSync(solution)
    ? versionsOf(readText(solution), solution).starter
    : readText(join(folder, 'starter.ts'));
}

/** All of a lab that a student may see, under the names that it has in a student's folder. A spare copy of the solution is kept back too. */
export const studentFiles = (lab: CourseLab): Files => ({
  'README.md': readText(join(lab.folder, 'handout.md')),
  'patch.ts': starterOf(lab),
  ...filesIn(lab, /^(?!\.|hidden|solution|answers|(starter|patch)\.ts$).*\.(ts|ya?ml|pkt)$/i),
});

/** What `lab new` writes, but for the types. */
export const starterFiles = (lab: CourseLab, student = ''): Files => ({
  ...studentFiles(lab),
  'tsconfig.json': TSCONFIG,
  [MARKER]: formatMarker({ lab: lab.name, student, edition: editionOf(lab) }),
});

/** What an instructor starts from. */
export function exportedFiles(lab: CourseLab): Files {
  if (!existsSync(join(lab.folder, 'solution.ts')))
    throw new InputError(
      `the lab ${lab.name} cannot be exported: this is a copy for students, which has no solution. \`lab new\` starts the lab`,
    );
  return { ...filesIn(lab, /\.(md|ts|ya?ml|pkt)$/), 'patch.ts': STAND_IN, 'tsconfig.json': TSCONFIG };
}

function cannotWrite(folder: string, error: unknown): InputError {
  const isFile = /^(ENOTDIR|EEXIST)$/.test((error as NodeJS.ErrnoException).code ?? '');
  return new InputError(
    `${folder}: cannot write there: ${isFile ? 'a file is in the way' : describeFailure(error)}`,
  );
}

/** Refuses a folder that has a file of one of these names. */
export function checkFree(folder: string, names: string[]): void {
  if (folder === '') throw new InputError('expected the name of a folder, got nothing');
  if (/^-([\\/]|$)/.test(folder))
    throw new InputError('a folder cannot go to standard output; one of that name is "./-"');
  let taken: string[];
  try {
    taken = names.filter((name) => lstatSync(join(folder, name), { throwIfNoEntry: false }));
  } catch (error) {
    throw cannotWrite(folder, error);
  }
  if (taken.length > 0)
    throw new InputError(
      `${folder} already has ${taken.join(', ')}; nothing was written. Choose another folder`,
    );
}

/** Writes all the files or none, and over none that is there. */
export function writeNew(folder: string, files: Record<string, string | Uint8Array>): void {
  checkFree(folder, Object.keys(files));
  const made: string[] = [];
  try {
    for (const [name, text] of Object.entries(files)) {
      const file = join(folder, name);
      const firstFolder = mkdirSync(dirname(file), { recursive: true });
      if (firstFolder) made.push(firstFolder);
      closeSync(openSync(file, 'wx'));
      made.push(file);
      writeFileSync(file, text);
    }
  } catch (error) {
    for (const path of made) rmSync(path, { recursive: true, force: true });
    throw cannotWrite(folder, error);
  }
}
