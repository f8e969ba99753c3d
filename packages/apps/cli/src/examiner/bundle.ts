// The examiner as one file, with mocha and chai in it, so that it needs no right to read the package, where the
// solutions are. The build puts the result in this file's place.

import { CHECKOUT } from '@lab/inspect/checkout';
import { licencesOf } from '@lab/web/node';
import { build, type BuildOptions } from 'esbuild';

/** The linker goes by the names of functions, so `naming` must keep them. */
export async function bundleExaminer(naming: BuildOptions = { keepNames: true }): Promise<string> {
  const { outputFiles, metafile } = await build({
    ...naming,
    absWorkingDir: CHECKOUT,
    entryPoints: ['packages/apps/cli/src/examiner/main.ts'],
    write: false,
    metafile: true,
    bundle: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    mainFields: ['module', 'main'],
    legalComments: 'none',
    external: ['esbuild'],
    // mocha is partly CommonJS.
    banner: { js: `const require = (await import('node:module')).createRequire(import.meta.url);` },
    logLevel: 'error',
  });
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
  return `${outputFiles[0].text}\n${licencesOf(CHECKOUT, inputs).replace(/^/gm, '// ')}\n`;
}
