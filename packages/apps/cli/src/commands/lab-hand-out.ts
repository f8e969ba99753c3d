// `lab list`, `lab new` and `lab export`.

import { join } from 'node:path';
import { exportedFiles, findLab, readKit, starterFiles, TYPES_FILE, writeNew } from '@lab/course/node';
import { COMMAND, print, printJson, table, word } from '../terminal/output.ts';

export interface KitFlags {
  kit?: string;
  json?: boolean;
}

async function withTypes(files: Record<string, string>): Promise<Record<string, string>> {
  const { folderTypes } = await import('@lab/web/folder-types');
  return { ...files, [TYPES_FILE]: await folderTypes() };
}

export function listLabs({ kit, json }: KitFlags): Promise<void> {
  const labs = readKit(kit).map(({ name, number, title, summary }) => ({ name, number, title, summary }));
  if (json) return printJson(labs);
  return print(
    table([['lab', 'name', 'title'], ...labs.map((lab) => [String(lab.number), lab.name, lab.title])]),
  );
}

export async function newLab(
  name: string,
  folder: string,
  { kit, json, student }: KitFlags & { student?: string },
): Promise<void> {
  const lab = findLab(readKit(kit), name);
  const files = await withTypes(starterFiles(lab, student));
  writeNew(folder, files);
  if (json) return printJson({ lab: name, folder, files: Object.keys(files) });
  return print([
    `Lab ${lab.number}, ${lab.title}, is in ${folder}: ${Object.keys(files).join(', ')}`,
    'Read README.md and edit patch.ts. To see what is still wrong:',
    `  ${COMMAND} lab check ${word(folder)}${kit ? ` --kit ${word(kit)}` : ''}`,
  ]);
}

export async function exportLab(name: string, target: string, { kit, json }: KitFlags): Promise<void> {
  const files = await withTypes(exportedFiles(findLab(readKit(kit), name)));
  const folder = target && join(target, name);
  writeNew(folder, files);
  if (json) return printJson({ lab: name, folder, files: Object.keys(files) });
  return print([
    `${folder} has ${Object.keys(files).join(', ')}`,
    `Change them, and give --kit ${word(target)} to lab new and lab check.`,
  ]);
}
