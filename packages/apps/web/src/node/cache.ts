// Keeps what is slow to make under node_modules/.cache, for as long as the files that it is made from stay the same.

import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '@lab/inspect/checkout';

/** The TypeScript files in a folder of the checkout and beneath it. */
export const sourcesIn = (folder: string): string[] =>
  readdirSync(join(CHECKOUT, folder), { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.ts'))
    .map((path) => `${folder}/${path.replaceAll('\\', '/')}`)
    .sort();

const packagesOf = (group: string): string[] =>
  readdirSync(join(CHECKOUT, 'packages', group), { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? `${group}/${entry.name}` : [],
  );

/** The files whose declarations are published. */
export const librarySources = (): string[] =>
  ['apps/api', 'apps/chai', ...['lab', 'linux', 'base'].flatMap(packagesOf)]
    .flatMap((name) => sourcesIn(`packages/${name}/src`))
    .filter((file) => !/^packages\/lab\/[^/]+\/src\/node\//.test(file))
    .sort();

function keep(folder: string, key: string, text: string): void {
  mkdirSync(folder, { recursive: true });
  for (const old of readdirSync(folder)) if (!old.startsWith(key)) rmSync(join(folder, old), { force: true });
  // Another process may be doing the same, and must never see half a file.
  const draft = join(folder, `${key}.${process.pid}`);
  writeFileSync(draft, text);
  renameSync(draft, join(folder, key));
}

/** `inputs` are files of the checkout. The libraries count as inputs too, by way of the lock file. */
export async function cached<Value>(
  name: string,
  inputs: string[],
  make: () => Promise<Value>,
): Promise<Value> {
  const hash = createHash('sha256').update(process.versions.zlib);
  for (const file of ['package.json', 'package-lock.json', 'tsconfig.json', ...inputs])
    hash.update(`\0${file}\0`).update(readFileSync(join(CHECKOUT, file)));
  const [folder, key] = [join(CHECKOUT, 'node_modules/.cache', name), hash.digest('hex').slice(0, 16)];
  try {
    return JSON.parse(readFileSync(join(folder, key), 'utf8')) as Value;
  } catch {
    const value = await make();
    try {
      keep(folder, key, JSON.stringify(value));
    } catch {
      // A checkout that cannot be written to is only slower.
    }
    return value;
  }
}
