// The workbench's code, bundled from a checkout. The build puts the result in this file's place.

import { CHECKOUT } from '@lab/inspect/checkout';
import { build, type BuildOptions } from 'esbuild';
import { licencesOf } from './licences.ts';

export interface Bundle {
  page: string;
  style: string;
  worker: string;
  /** Of the libraries in the other three. */
  licences: string;
}

async function bundle(
  entry: string,
  options: BuildOptions,
): Promise<{ js: string; css: string; inputs: string[] }> {
  const { outputFiles = [], metafile } = await build({
    absWorkingDir: CHECKOUT,
    entryPoints: [`packages/apps/web/src/${entry}`],
    outdir: 'unwritten',
    write: false,
    bundle: true,
    format: 'iife',
    metafile: true,
    legalComments: 'none',
    logLevel: 'warning',
    ...options,
  });
  const [js, css] = ['.js', '.css'].map(
    (ending) => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? '',
  );
  const inputs = Object.values(metafile?.outputs ?? {}).flatMap((output) => Object.keys(output.inputs));
  return { js, css, inputs };
}

export async function bundleWorkbench(): Promise<Bundle> {
  const [page, worker] = await Promise.all([
    bundle('page/main.tsx', { minify: true }),
    // Names and statements stay as they are: the linker and the footprint read the text of functions.
    bundle('worker/main.ts', { minifyWhitespace: true, keepNames: true }),
  ]);
  const licences = licencesOf(CHECKOUT, [...page.inputs, ...worker.inputs]);
  return { page: page.js, style: page.css, worker: worker.js, licences };
}
