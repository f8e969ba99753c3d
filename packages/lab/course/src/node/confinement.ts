// What a submission may import, and the rights of the process that runs it.

import { lstatSync, realpathSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { InputError } from '@lab/input';
import type { Job } from './channels.ts';
import type { Fence } from './compile.ts';
import type { CourseLab } from './kit.ts';

function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return !isAbsolute(way) && way.split(sep)[0] !== '..';
}

/** Whether the lecturer is checking the kit's own solution. A link that is handed in as a folder does not count. */
export function isKitsFolder(folder: string, lab: CourseLab): boolean {
  if (resolve(folder) === lab.folder) return true;
  if (realpathSync(folder) !== realpathSync(lab.folder)) return false;
  if (lstatSync(resolve(folder)).isSymbolicLink())
    throw new InputError("this is a link to the lab's folder in the kit, which holds the solution");
  return true;
}

/** A patch may import the files in its folder, but not the lab's, should the kit lie there. */
export function fenceOf({ checks, folder, isKits }: Job): Fence {
  const [lab, own] = [dirname(checks), folder].map((path) => realpathSync(path));
  return (path) =>
    isWithin(own, path) && (isKits || !isWithin(lab, path))
      ? undefined
      : 'this leads to a file outside the folder, which a submission may not import (--no-confine allows it)';
}

/** Node's options that let a process read one folder, and do nothing else that its permission model governs. */
export function permissionFlags(readable: string): string[] {
  const model = ['--permission', '--experimental-permission'].find((flag) =>
    process.allowedNodeEnvironmentFlags.has(flag),
  );
  return model ? [model, `--allow-fs-read=${readable}`, '--no-warnings'] : [];
}
