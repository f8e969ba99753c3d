// Builds dist/: the library and the command as bundles, and the library's types, all with maps that lead back to the
// TypeScript. The benchmarks start at bench.ts.

import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { publishedDeclarations } from '@lab/web/declarations';
import { licencesOf } from '@lab/web/node';
import { build } from 'esbuild';
import manifest from '../../../../package.json' with { type: 'json' };
import { buildCommand } from './command.ts';
import { enclose } from './enclose.ts';
import { keepFactoryNames } from './keep-names.ts';

/** Libraries of hundreds of files, which Node would take longer to find and read than all of ours. */
const BUNDLED = ['inversify', 'zod'];

rmSync('dist', { recursive: true, force: true });
const { metafile, outputFiles } = await build({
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
  metafile: true,
  legalComments: 'none',
  sourcemap: true,
  sourcesContent: false,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: Object.keys(manifest.dependencies).filter((name) => !BUNDLED.includes(name)),
  plugins: [keepFactoryNames],
  logLevel: 'warning',
  write: false,
});
mkdirSync('dist');
for (const { path, text } of outputFiles) writeFileSync(path, path.endsWith('.js') ? enclose(text) : text);
const inputs = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
writeFileSync('dist/licences.txt', `${licencesOf('.', inputs)}\n`);
await buildCommand('dist');

for (const [path, text] of publishedDeclarations()) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}
