// `lab pack`: the package that students install.

import { join } from 'node:path';
import {
  buildCheckout,
  checkFree,
  checkSelfContained,
  needsBuild,
  packageRoot,
  readKit,
  studentFiles,
  studentsPackage,
  tarballName,
  tarballOf,
  writeNew,
} from '@lab/course/node';
import { print, printJson, say, table } from '../terminal/output.ts';
import type { KitFlags } from './lab-hand-out.ts';

export async function packLabs(folder: string, { kit, json }: KitFlags): Promise<void> {
  const [root, labs] = [packageRoot(), readKit(kit)];
  const name = tarballName(root);
  checkFree(folder, [name]);
  for (const lab of labs) await checkSelfContained(lab);
  if (needsBuild(root)) {
    say('building the package first');
    buildCheckout(root);
  }
  const tarball = await tarballOf(studentsPackage(root, labs));
  writeNew(folder, { [name]: tarball });

  const file = join(folder, name);
  const given = labs.map((lab) => ({ name: lab.name, files: Object.keys(studentFiles(lab)) }));
  if (json) return printJson({ file, bytes: tarball.length, labs: given });
  return print([
    ...table([['lab', 'what students get'], ...given.map((lab) => [lab.name, lab.files.join(', ')])]),
    '',
    `wrote ${file} (${(tarball.length / 1e6).toFixed(1)} MB). Students install it with:`,
    `  npm install ./${name}`,
  ]);
}
