// The page is a copy of the libraries in it, and their licences ask that a copy carries their notices.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** `inputs` are the bundled files, from `root`. Packages with the same text share one copy of it. */
export function licencesOf(root: string, inputs: string[]): string {
  const folders = inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  const holders = new Map<string, string[]>();
  for (const folder of ['.', ...new Set(folders.sort())]) {
    const read = (file: string): string => readFileSync(join(root, folder, file), 'utf8').trim();
    const { name, version, license } = JSON.parse(read('package.json')) as Record<string, string>;
    const files = readdirSync(join(root, folder)).filter((file) =>
      /^(licen[cs]e|notice|copyright)/i.test(file),
    );
    const text = files.map(read).join('\n\n') || `Licence: ${license}`;
    holders.set(text, [...(holders.get(text) ?? []), `${name} ${version}`]);
  }
  return [...holders].map(([text, names]) => `==== ${names.join(', ')}\n\n${text}`).join('\n\n');
}
