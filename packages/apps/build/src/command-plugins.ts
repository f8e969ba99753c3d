// What the built command does in another way than the checkout's.

import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { bundleExaminer } from '@lab/cli/examiner';
import { CHECKOUT } from '@lab/inspect/checkout';
import { helpers } from '@lab/inspect/helpers';
import { sources } from '@lab/inspect/sources';
import { builtinScenario, scenarios } from '@lab/scenario';
import { bundleWorkbench } from '@lab/web/bundle';
import { folderTypes } from '@lab/web/folder-types';
import type { Plugin } from 'esbuild';
import { keepFactoryNames } from './keep-names.ts';

/** An installed package has neither the parser nor the page's libraries, so `show` and `ui` get what is made of them. */
export const madeAhead = (folder: string): Plugin => ({
  name: 'made-ahead',
  setup(builder): void {
    const saved = (name: string, value: unknown): string => {
      writeFileSync(join(folder, name), JSON.stringify(value));
      return `require('./command/${name}')`;
    };
    builder.onResolve({ filter: /^\.\/command\/.*\.json$/ }, () => ({ external: true }));
    builder.onLoad({ filter: /inspect[\\/]src[\\/]node[\\/]sources\.ts$/ }, () => ({
      contents: `export const sources = ${saved('sources.json', sources)};`,
    }));
    builder.onLoad({ filter: /inspect[\\/]src[\\/]node[\\/]helpers\.ts$/ }, () => ({
      contents: `export const helpers = ${saved('helpers.json', helpers)};`,
    }));
    builder.onLoad({ filter: /builtins[\\/]parsed\.ts$/ }, () => ({
      contents: `export const parsed = new Map(${JSON.stringify(scenarios().map(({ name }) => [name, builtinScenario(name)]))});`,
    }));
    builder.onLoad({ filter: /cli[\\/]src[\\/]examiner[\\/]bundle\.ts$/ }, async () => ({
      contents: `export const bundleExaminer = async () => ${saved('examiner.json', await bundleExaminer({ plugins: [keepFactoryNames] }))};`,
    }));
    builder.onLoad({ filter: /web[\\/]src[\\/]node[\\/]folder-types\.ts$/ }, async () => ({
      contents: `export const folderTypes = async () => ${saved('folder-types.json', await folderTypes())};`,
    }));
    builder.onLoad({ filter: /web[\\/]src[\\/]node[\\/]bundle\.ts$/ }, async () => ({
      contents: `export const bundleWorkbench = async () => ${saved('workbench.json', await bundleWorkbench())};`,
    }));
  },
});

/** A script that comes from bytecode cannot `import()` a user's file, so the launcher does that for it. */
export const importByLauncher: Plugin = {
  name: 'import-by-launcher',
  setup(builder): void {
    builder.onLoad({ filter: /[\\/]src[\\/]node[\\/].*\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace(/(?<=await )import\((?!\s*['"])/g, 'importFile('),
      loader: 'ts',
    }));
  },
};

/** Modules that are always imported and often not needed. Each starts when one of its exports is first read. */
export const startOnUse: Plugin = {
  name: 'start-on-use',
  setup(builder): void {
    builder.onResolve(
      { filter: /^(yaml|node:(child_process|zlib|module|os|worker_threads))$/ },
      ({ path, namespace }) => (namespace === 'on-use' ? undefined : { path, namespace: 'on-use' }),
    );
    builder.onLoad({ filter: /./, namespace: 'on-use' }, ({ path }) => {
      const names = Object.keys(createRequire(import.meta.url)(path) as object);
      const getters = names.map((name) => `get ${name}() { return require('${path}').${name}; }`);
      return { contents: `module.exports = { ${getters.join(', ')} };`, resolveDir: CHECKOUT };
    });
  },
};

/** Leaves libraries outside. esbuild would take each for CommonJS, and its default export for all of its exports. */
export const leaveOutside = (libraries: string[]): Plugin => ({
  name: 'leave-outside',
  setup(builder): void {
    builder.onResolve({ filter: new RegExp(`^(${libraries.join('|')})(/|$)`) }, ({ path, namespace }) =>
      namespace === 'outside' ? { external: true } : { path, namespace: 'outside' },
    );
    builder.onLoad({ filter: /./, namespace: 'outside' }, ({ path }) => ({
      contents: `export * from '${path}'; export { default } from '${path}';`,
    }));
  },
});
