// Builds dist/: the library and the command as bundles, and the library's types, all with maps that lead back to the
// TypeScript. The benchmarks start at bench.ts.

import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { publishedDeclarations } from '@lab/web/declarations';
import { build } from 'esbuild';
import manifest from '../../../../package.json' with { type: 'json' };
import { buildCommand } from './command.ts';
import { keepFactoryNames } from './keep-names.ts';

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: {
    index: 'packages/apps/api/src/index.ts',
    kernel: 'packages/apps/api/src/kernel.ts',
    internal: 'packages/apps/api/src/internal.ts',
    upstream: 'packages/apps/api/src/upstream.ts',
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

for (const [path, text] of publishedDeclarations()) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}
