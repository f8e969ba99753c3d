// The released commit, which the benchmark measures beside the checkout.

import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '@lab/inspect/checkout';
import { extract } from 'tar';

export const RELEASE = 'e53c320';

export const isBuilt = (folder: string): boolean =>
  ['dist/index.js', 'dist/cli.cjs'].every((file) => existsSync(join(folder, file)));

function leaveOut(why: string): null {
  console.error(`Commit ${RELEASE} is left out, and so are the ratios to it: ${why}.`);
  console.error('Give a built copy of it with --release DIR.');
  return null;
}

/** Takes it from git's history, and builds it once with its own libraries. Null if that cannot be done here. */
export function buildRelease(cache: string): string | null {
  // Its bytecode is for one version of Node.
  const folder = join(cache, `${RELEASE}-node-${process.versions.node}`);
  const [archive, done] = ['source.tar', 'built'].map((name) => join(folder, name));
  if (existsSync(done)) return folder;
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  if (spawnSync('git', ['archive', '-o', archive, RELEASE], { cwd: CHECKOUT }).status !== 0)
    return leaveOut('this copy has no git history that holds it');
  extract({ file: archive, cwd: folder, sync: true });
  console.error(`Building commit ${RELEASE}, which is done only once.`);
  const { status } = spawnSync('npm ci --prefix . --prefer-offline --no-audit --no-fund --loglevel=error', {
    cwd: folder,
    shell: true,
    stdio: ['ignore', 'ignore', 2],
  });
  if (status !== 0 || !isBuilt(folder)) return leaveOut(`\`npm ci\` has not built it in ${folder}`);
  writeFileSync(done, '');
  return folder;
}
