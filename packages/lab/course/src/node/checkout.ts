// A clone has no dist/ until it is built, and an old one once its source has changed.

import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '@lab/input';

/** The build writes the one first, and the other last. */
const [FIRST, LAST] = ['dist/index.js', 'dist/types/apps/api/src/kernel.d.ts'];

/** An installed package has the sources too, but not the workspaces that their imports name. */
const isCheckout = (root: string): boolean => existsSync(join(root, 'packages/apps/api/package.json'));

export function needsBuild(root: string): boolean {
  if (!isCheckout(root)) return false;
  if (![FIRST, LAST].every((file) => existsSync(join(root, file)))) return true;
  const changed = (file: string): number => statSync(join(root, file)).mtimeMs;
  const built = changed(FIRST);
  return readdirSync(join(root, 'packages'), { recursive: true, encoding: 'utf8' })
    .filter((path) => /^[^\\/]+[\\/][^\\/]+[\\/]src[\\/]/.test(path))
    .some((path) => changed(join('packages', path)) > built);
}

export function buildCheckout(root: string): void {
  const { status, stderr, error } = spawnSync(
    process.execPath,
    ['--import', 'tsx', 'packages/apps/build/src/build.ts'],
    { cwd: root, encoding: 'utf8', stdio: ['ignore', 'ignore', 'pipe'] },
  );
  if (status !== 0)
    throw new InputError(
      `${root} does not build; run \`npm install\` and \`npm run build\` there\n${error?.message ?? stderr.trim()}`,
    );
}
