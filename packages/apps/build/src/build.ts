// Builds dist/: the library and the command as bundles, and the library's types, all with maps that lead back to the
// TypeScript. The benchmarks start at bench.ts.

import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import manifest from '../../../../package.json' with { type: 'json' };
import { buildCommand } from './command.ts';
import { keepFactoryNames } from './keep-names.ts';

const TYPES = 'dist/types';

/** A line goes at the end, so that the declaration map stays true, but above the comment that names that map. */
function addLine(file: string, line: string): void {
  writeFileSync(file, readFileSync(file, 'utf8').replace(/^(?=\/\/# sourceMappingURL=)/m, `${line}\n`));
}

/** The workspaces are not published, so their names in the declarations become paths. */
function resolveWorkspaces(file: string): void {
  const pathTo = (name: string): string => {
    const source = relative('packages', fileURLToPath(import.meta.resolve(name)));
    return relative(dirname(file), join(TYPES, source)).replaceAll('\\', '/');
  };
  const text = readFileSync(file, 'utf8');
  writeFileSync(
    file,
    text.replace(/(['"])(@lab\/[\w/]+)\1/g, (_, _quote, name: string) => `'./${pathTo(name)}'`),
  );
}

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: {
    index: 'packages/apps/api/src/index.ts',
    kernel: 'packages/apps/api/src/kernel.ts',
    internal: 'packages/apps/api/src/internal.ts',
    chai: 'packages/apps/api/src/chai.ts',
  },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  sourcemap: true,
  sourcesContent: false,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: Object.keys(manifest.dependencies),
  plugins: [keepFactoryNames],
  logLevel: 'warning',
});
await buildCommand('dist');

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '-p', 'packages/apps/build/tsconfig.types.json'], {
  stdio: ['ignore', 2, 2],
});
for (const file of readdirSync(TYPES, { recursive: true, encoding: 'utf8' })) {
  if (!file.endsWith('.d.ts')) continue;
  const text = readFileSync(join(TYPES, file), 'utf8');
  // The compiler drops the import of Kernel from some files that also add to that interface.
  if (text.includes('k: Kernel') && !/^import .*\bKernel\b/m.test(text))
    addLine(join(TYPES, file), "import type { Kernel } from '@lab/kernel';");
  // Declarations keep only the imports that they name, so a design's part of Kernel would be left out.
  if (text.includes('declare module')) {
    const path = file.replaceAll('\\', '/').replace(/\.d\.ts$/, '.ts');
    addLine(join(TYPES, 'apps/api/src/kernel.d.ts'), `import '../../../${path}';`);
  }
  resolveWorkspaces(join(TYPES, file));
}
