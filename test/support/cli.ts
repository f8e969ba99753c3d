// The command as a child process: the very one that the build makes, since loading TypeScript takes over a second.

import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './index.ts';

const CACHE = join(ROOT, 'node_modules/.cache/command');
const HOUR = 3_600_000;

let built;

/** Changes with anything that the command is made of. */
function stateOfSources() {
  const hash = createHash('sha256').update(process.version);
  const files = readdirSync(join(ROOT, 'packages'), { recursive: true }).map((file) =>
    join('packages', file),
  );
  for (const file of ['package.json', 'package-lock.json', 'tsconfig.json', ...files.sort()]) {
    const stats = statSync(join(ROOT, file));
    if (stats.isFile()) hash.update(`${file} ${stats.size} ${stats.ctimeMs}\n`);
  }
  return hash.digest('hex').slice(0, 16);
}

/** A child process builds, since the compiler would burden this one's garbage collector for good. */
function build(folder) {
  mkdirSync(CACHE, { recursive: true });
  for (const old of readdirSync(CACHE).map((name) => join(CACHE, name))) {
    if (statSync(old, { throwIfNoEntry: false })?.mtimeMs < Date.now() - HOUR)
      rmSync(old, { recursive: true, force: true });
  }
  const draft = mkdtempSync(`${folder}-`);
  const program = `import { buildCommand } from './packages/apps/build/src/command.ts';
    import { pageOnUse } from './test/support/page-on-use.ts';
    await buildCommand(process.argv[1], [pageOnUse]);`;
  execFileSync(process.execPath, ['--import', 'tsx/esm', '--input-type=module', '-e', program, draft], {
    cwd: ROOT,
  });
  try {
    renameSync(draft, folder);
  } catch (error) {
    // Another of mocha's workers may have been quicker.
    if (!existsSync(folder)) throw error;
    rmSync(draft, { recursive: true });
  }
}

function builtFolder() {
  built ??= join(CACHE, stateOfSources());
  if (!existsSync(built)) build(built);
  return built;
}

/** What `show` knows of the kernel's source. */
export const kernelSources = (kind = 'sources') =>
  JSON.parse(readFileSync(join(builtFolder(), `command/${kind}.json`), 'utf8'));

/** The words that start it. */
export const command = () => [process.execPath, join(builtFolder(), 'cli.cjs')];

export function cli(args, { env = {}, cwd = ROOT } = {}) {
  const [node, main] = command();
  const inherited = {
    ...process.env,
    COLUMNS: undefined,
    MPTCP_LAB_COMMAND: undefined,
    NODE_OPTIONS: undefined,
    // Node would read them at each start, which doubles its time.
    NODE_EXTRA_CA_CERTS: undefined,
  };
  return spawnSync(node, [main, ...args], {
    cwd,
    env: { ...inherited, ...env },
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
}
