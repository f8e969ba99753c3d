// Installs the dependencies if any is missing, so that `npm start` and `npm test` work in a fresh clone.
// It is JavaScript because it runs before the TypeScript loader is there.

import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';

const { dependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const workspaces = ['apps', 'lab', 'linux', 'base'].flatMap((group) =>
  readdirSync(`packages/${group}`).filter((name) => existsSync(`packages/${group}/${name}/package.json`)),
);
const needed = [
  ...Object.keys({ ...dependencies, ...devDependencies }),
  ...workspaces.map((name) => `@lab/${name}`),
];

if (!needed.every((name) => existsSync(`node_modules/${name}/package.json`))) {
  console.error('Installing the dependencies, once...');
  const command = 'npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error';
  // Its output goes to standard error, to keep standard output for the command that follows.
  process.exitCode = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] }).status ?? 1;
}
