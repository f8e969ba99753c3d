// Builds the command to start fast: one script with its libraries in it, and its bytecode. launch.cjs runs it.

import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CHECKOUT } from '@lab/inspect/checkout';
import { licencesOf } from '@lab/web/node';
import { build, type Plugin } from 'esbuild';
import { importByLauncher, leaveOutside, madeAhead, startOnUse } from './command-plugins.ts';
import { keepFactoryNames } from './keep-names.ts';

/** Large, and needed by few commands. Reach them only by way of an `import()`, and they are loaded on use. */
const LOADED_ON_USE = ['@observablehq/plot', 'chai', 'csv-stringify', 'esbuild', 'linkedom', 'mocha'];

/** Bytes that are all ASCII become a string without being decoded. esbuild leaves regular expressions as they are. */
const toAscii = (code: string): string =>
  code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** V8 compiles a function when it is first called, so the bytecode is taken after a run. */
function saveBytecode(launcher: string): void {
  const warmUp = join(launcher, '../warm-up.cjs');
  writeFileSync(
    warmUp,
    `const { script, bytecode } = require('./cli.cjs');
    process.on('exit', () => require('node:fs').writeFileSync(bytecode, script.createCachedData()));`,
  );
  execFileSync(process.execPath, [warmUp, 'run', 'two-paths'], {
    env: { ...process.env, NODE_OPTIONS: undefined },
  });
  rmSync(warmUp);
}

/** Writes `cli.cjs` and the folder `command`. `first` are plugins that come before the build's own. */
export async function buildCommand(outdir: string, first: Plugin[] = []): Promise<void> {
  const [folder, launcher] = [resolve(outdir, 'command'), resolve(outdir, 'cli.cjs')];
  mkdirSync(folder, { recursive: true });
  const { outputFiles, metafile } = await build({
    absWorkingDir: CHECKOUT,
    entryPoints: ['packages/apps/cli/src/main.ts'],
    outfile: join(folder, 'bundle.js'),
    sourcemap: 'external',
    sourcesContent: false,
    write: false,
    metafile: true,
    bundle: true,
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    // ES modules can be shaken. Nothing is minified: the footprint reads the text of functions.
    mainFields: ['module', 'main'],
    legalComments: 'none',
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'launcherUrl' },
    banner: { js: `(function (require, importFile, launcherUrl) { 'use strict'; // See licences.txt.` },
    footer: { js: '})' },
    plugins: [
      ...first,
      leaveOutside(LOADED_ON_USE),
      madeAhead(folder),
      importByLauncher,
      startOnUse,
      keepFactoryNames,
    ],
    logLevel: 'warning',
  });
  for (const { path, text } of outputFiles) writeFileSync(path, toAscii(text));
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
  writeFileSync(join(folder, 'licences.txt'), `${licencesOf(CHECKOUT, inputs)}\n`);
  copyFileSync(join(CHECKOUT, 'packages/apps/build/src/launch.cjs'), launcher);
  chmodSync(launcher, 0o755);
  saveBytecode(launcher);
}
