// Compiles a student's patch and the kit's checks. They become two bundles, so that neither holds anything of the other.

import { existsSync, realpathSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import type { Modules } from '@lab/emulator/node';
import { InputError } from '@lab/input';
import { build, type BuildFailure, type BuildOptions, type Plugin } from 'esbuild';
import type { Paths } from '../grade.ts';
import { packageRoot, readText } from './kit.ts';
import { type Compiled, PATCH_MODULES_KEY } from './submission.ts';

/** Says why a patch may not import the file at this real path, or nothing if it may. */
export type Fence = (path: string) => string | undefined;

/** The checks get their modules from the one call of `take`, and not from a global that the patch could reach. */
const entryFor = (hasHidden: boolean): string => `
  export function take(modules) {
    if (givenModules) throw new Error('the checks are loaded already');
    givenModules = modules;
    return {
      loadChecks: () => import('./checks.ts'),
      ${hasHidden ? "loadHidden: () => import('./hidden.ts')," : ''}
    };
  }`;

/** Has a bundle take these modules from the object that `holder` evaluates to. */
const given = (modules: Modules, holder: string): Plugin => ({
  name: 'given',
  setup(builder): void {
    builder.onResolve({ filter: /./ }, ({ path }) =>
      Object.hasOwn(modules, path) ? { path, namespace: 'given' } : undefined,
    );
    builder.onLoad({ filter: /./, namespace: 'given' }, ({ path }) => ({
      contents: `export const { ${Object.keys(modules[path])} } = ${holder}['${path}'];`,
    }));
  },
});

/** The `./patch.ts` of the checks is the student's. By way of CommonJS, an export that changes is seen to change. */
const studentsPatch = (kit: string, exports: string[]): Plugin => ({
  name: 'students-patch',
  setup(builder): void {
    builder.onResolve({ filter: /^\.\/patch(\.[jt]s)?$/ }, ({ resolveDir }) =>
      resolveDir === kit ? { path: 'patch.ts', namespace: 'student' } : undefined,
    );
    builder.onResolve({ filter: /./, namespace: 'student' }, () => ({ path: 'live', namespace: 'student' }));
    const names = exports.filter((name) => name !== 'default').map((name) => JSON.stringify(name));
    // What is no patch at all is told so once it has run, and not that it lacks some name.
    const wanted = exports.includes('default') ? `{ ${names} }` : '*';
    builder.onLoad({ filter: /./, namespace: 'student' }, ({ path }) => ({
      contents:
        path === 'live'
          ? 'module.exports = givenModules.patch;'
          : `export ${wanted} from 'live'; export default givenModules.patch.default;`,
    }));
  },
});

/** Reads the files of a bundle within a bound, and notes which they are. */
const reading = (folder: string, files: Set<string>, fence?: Fence): Plugin => ({
  name: 'reading',
  setup(builder): void {
    builder.onLoad({ filter: /./, namespace: 'file' }, ({ path }) => {
      const refusal = fence?.(realpathSync(path));
      if (refusal) return { errors: [{ text: refusal }] };
      if (!/\.([cm]?[jt]s|pkt|ya?ml)$/.test(path)) return undefined;
      files.add(path);
      try {
        return { contents: readText(path, relative(folder, path)), loader: /s$/.test(path) ? 'ts' : 'text' };
      } catch (error) {
        return { errors: [{ text: (error as Error).message, detail: error }] };
      }
    });
  },
});

/** A patch that asserts gets a chai of its own, so that it cannot change the one that judges it. */
const ownChai: Plugin = {
  name: 'own-chai',
  setup(builder): void {
    builder.onResolve({ filter: /^chai$/ }, ({ path }) => ({ path, namespace: 'own' }));
    builder.onLoad({ filter: /./, namespace: 'own' }, ({ path }) => ({
      contents: readText(createRequire(join(packageRoot(), 'package.json')).resolve(path)),
    }));
  },
};

/** Returns the names of the bundle's exports. */
async function bundle(outfile: string, options: BuildOptions): Promise<string[]> {
  try {
    const { outputFiles, metafile } = await build({
      ...options,
      outfile,
      bundle: true,
      write: false,
      metafile: true,
      format: 'esm',
      platform: 'node',
      // The student's own settings have no say in a grade.
      tsconfigRaw: {},
      logLevel: 'silent',
    });
    writeFileSync(outfile, outputFiles[0].text);
    return Object.values(metafile.outputs).flatMap((output) => output.exports);
  } catch (error) {
    const { errors: [first] = [] } = error as Partial<BuildFailure>;
    if (!first) throw error;
    const { text, location, detail } = first;
    if (detail instanceof InputError) throw detail;
    const place = location ? `${location.file}:${location.line}` : 'patch.ts';
    const line = location ? `\n  ${location.lineText.trim().slice(0, 200)}` : '';
    throw new InputError(`${place}: ${text.replace(/"(given|student):/, '"')}${line}`);
  }
}

/** `published` are the modules that both may import. Nothing is run. */
export async function compile(paths: Paths, published: Modules, fence?: Fence): Promise<Compiled> {
  // Stack frames have real paths.
  const [kit, folder, scratch] = [dirname(paths.checks), paths.folder, paths.scratch].map((path) =>
    realpathSync(path),
  );
  const [patch, checks, entry] = [
    join(scratch, 'patch.mjs'),
    join(scratch, 'checks.mjs'),
    join(folder, 'patch.ts'),
  ];
  readText(entry, 'patch.ts');
  const files = new Set<string>();
  const exports = await bundle(patch, {
    entryPoints: [entry],
    absWorkingDir: folder,
    sourcemap: 'inline',
    plugins: [
      given(published, `globalThis[Symbol.for('${PATCH_MODULES_KEY}')]`),
      ownChai,
      reading(folder, files, fence),
    ],
  });
  await bundle(checks, {
    stdin: { contents: entryFor(existsSync(join(kit, 'hidden.ts'))), resolveDir: kit },
    absWorkingDir: kit,
    banner: { js: 'let givenModules;' },
    plugins: [
      given({ ...published, chai: await import('chai') }, 'givenModules'),
      studentsPatch(kit, exports),
      reading(kit, new Set()),
    ],
  });
  return { folder, files: [...files], patch, checks };
}
