// `lab list`, `lab new` and `lab export`.

import { closeSync, lstatSync, mkdirSync, openSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError } from '@lab/lab';
import { describeFailure } from '../failures.ts';
import { COMMAND, print, printJson, table, word } from '../output.ts';
import { type CourseLab, findLab, type KitFlags, readKit, readText } from './kit.ts';
import { MARKER, markerOf } from './marker.ts';
import { versionsOf } from './solution.ts';
import { tsconfig } from './tsconfig.ts';

/** Their text, by name. */
type Files = Record<string, string>;

const STAND_IN = `// Stands in for a student's patch, so that checks.ts has its types and \`lab check\` can try the solution.
export { default } from './solution.ts';
`;

function filesIn({ folder }: CourseLab, pattern: RegExp): Files {
  const names = readdirSync(folder).filter((name) => pattern.test(name));
  return Object.fromEntries(names.map((name) => [name, readText(join(folder, name))]));
}

/** What a student gets. */
export function starterFiles(lab: CourseLab): Files {
  const solution = join(lab.folder, 'solution.ts');
  return {
    'README.md': readText(join(lab.folder, 'handout.md')),
    'patch.ts': versionsOf(readText(solution), solution).starter,
    ...filesIn(lab, /^checks\.ts$|\.ya?ml$/),
    'tsconfig.json': tsconfig(),
    [MARKER]: markerOf(lab),
  };
}

/** Writes all the files or none, and over none that is there. */
function writeNew(folder: string, files: Files): void {
  if (folder === '') throw new InputError('expected the name of a folder, got nothing');
  if (/^-([\\/]|$)/.test(folder))
    throw new InputError('a folder cannot go to standard output; one of that name is "./-"');
  const made: string[] = [];
  try {
    const taken = Object.keys(files).filter((name) =>
      lstatSync(join(folder, name), { throwIfNoEntry: false }),
    );
    if (taken.length > 0)
      throw new InputError(
        `${folder} already has ${taken.join(', ')}; nothing was written. Choose another folder`,
      );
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
    if (error instanceof InputError) throw error;
    const isFile = (error as NodeJS.ErrnoException).code === 'ENOTDIR';
    throw new InputError(
      `${folder}: cannot write there: ${isFile ? 'a file is in the way' : describeFailure(error)}`,
    );
  }
}

export function listLabs({ kit, json }: KitFlags): Promise<void> {
  const labs = readKit(kit).map(({ name, number, title, summary }) => ({ name, number, title, summary }));
  if (json) return printJson(labs);
  return print(
    table([['lab', 'name', 'title'], ...labs.map((lab) => [String(lab.number), lab.name, lab.title])]),
  );
}

export function newLab(name: string, folder: string, { kit, json }: KitFlags): Promise<void> {
  const lab = findLab(readKit(kit), name);
  const files = starterFiles(lab);
  writeNew(folder, files);
  if (json) return printJson({ lab: name, folder, files: Object.keys(files) });
  return print([
    `Lab ${lab.number}, ${lab.title}, is in ${folder}: ${Object.keys(files).join(', ')}`,
    'Read README.md and edit patch.ts. To see what is still wrong:',
    `  ${COMMAND} lab check ${word(folder)}${kit ? ` --kit ${word(kit)}` : ''}`,
  ]);
}

export function exportLab(name: string, target: string, { kit, json }: KitFlags): Promise<void> {
  const files = {
    ...filesIn(findLab(readKit(kit), name), /\.(md|ts|ya?ml)$/),
    'patch.ts': STAND_IN,
    'tsconfig.json': tsconfig(),
  };
  const folder = target && join(target, name);
  writeNew(folder, files);
  if (json) return printJson({ lab: name, folder, files: Object.keys(files) });
  return print([
    `${folder} has ${Object.keys(files).join(', ')}`,
    `Change them, and give --kit ${word(target)} to lab new and lab check.`,
  ]);
}
