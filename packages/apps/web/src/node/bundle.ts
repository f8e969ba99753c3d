// The workbench's code, bundled from a checkout. The build puts the result in this file's place.

import { CHECKOUT } from '@lab/inspect/checkout';
import { build, type BuildOptions } from 'esbuild';
import { cached, librarySources, sourcesIn } from './cache.ts';
import { licencesOf } from './licences.ts';
import { pack, scriptHash } from './packing.ts';

const WEB = 'packages/apps/web/src';

export interface Bundle {
  /** It starts the first worker, which is not sandboxed. A page that holds patches goes without. */
  early?: string;
  page: string;
  style: string;
  worker: string;
  /** What is not needed at first, as `pack` gives it, by the name that the page's `unpack` takes. */
  packed: Record<string, string>;
  /** The hashes of the packed scripts that run in the page itself. */
  laterScripts: string[];
  /** Of the libraries in all of these. */
  licences: string;
}

async function bundle(
  entry: string,
  options: BuildOptions,
): Promise<{ js: string; css: string; inputs: string[] }> {
  const { outputFiles = [], metafile } = await build({
    absWorkingDir: CHECKOUT,
    entryPoints: [`${WEB}/${entry}`],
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

/** Names and statements stay as they are: the linker and the footprint read the text of functions. */
const WITH_KERNEL: BuildOptions = { minifyWhitespace: true, keepNames: true };

interface Packed {
  packed: string;
  inputs: string[];
}

const typescriptWorker = (): Promise<Packed> =>
  cached(
    'typescript-worker',
    [...sourcesIn(`${WEB}/editor/typescript`), `${WEB}/node/bundle.ts`, `${WEB}/node/packing.ts`],
    async () => {
      const { js, inputs } = await bundle('editor/typescript/main.ts', { minify: true });
      return { packed: pack(js), inputs };
    },
  );

/** The declarations that the editor checks against. */
export async function packedTypes(): Promise<Packed> {
  const makers = ['node/declarations', 'node/editor-types', 'node/packing', 'editor/typescript/project'];
  return cached(
    'editor-types',
    [...librarySources(), ...makers.map((name) => `${WEB}/${name}.ts`)],
    async () => {
      const library = (await import('./editor-types.ts')).editorTypes();
      const inputs = Object.keys(library.files).filter(
        (path) => path.endsWith('.ts') && !/^\/node_modules\/(mptcp-lab\/|ambient)/.test(path),
      );
      return { packed: pack(JSON.stringify(library)), inputs: inputs.map((path) => path.slice(1)) };
    },
  );
}

export async function bundleWorkbench(): Promise<Bundle> {
  const [early, page, worker, examiner, editors, typescript, types] = await Promise.all([
    bundle('page/early.ts', { minify: true }),
    bundle('page/main.tsx', { minify: true }),
    bundle('worker/main.ts', WITH_KERNEL),
    bundle('examiner/main.ts', WITH_KERNEL),
    bundle('editor/view/main.ts', { minify: true, globalName: 'mptcpLabEditors' }),
    typescriptWorker(),
    packedTypes(),
  ]);
  const inputs = [page, worker, examiner, editors, typescript, types].flatMap((part) => part.inputs);
  return {
    early: early.js,
    page: page.js,
    style: page.css,
    worker: worker.js,
    packed: {
      examiner: pack(examiner.js),
      editors: pack(editors.js),
      typescript: typescript.packed,
      types: types.packed,
    },
    laterScripts: [scriptHash(editors.js)],
    licences: licencesOf(CHECKOUT, inputs),
  };
}
