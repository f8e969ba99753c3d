// A user's code must use the very modules that are running, wherever it lies and however we were installed.

import type { Plugin } from 'esbuild';

/** By the name that a patch imports it under, the exports of each module. */
export type Modules = Record<string, object>;

/** Has a bundle take these modules from the global that `key` names, and not from their files. */
export const runningModules = (modules: Modules, key: string): Plugin => ({
  name: 'running-modules',
  setup(builder): void {
    builder.onResolve({ filter: /./ }, ({ path }) =>
      Object.hasOwn(modules, path) ? { path, namespace: 'running' } : undefined,
    );
    builder.onLoad({ filter: /./, namespace: 'running' }, ({ path }) => ({
      contents: `export const { ${Object.keys(modules[path])} } = globalThis[Symbol.for('${key}')]['${path}'];`,
    }));
  },
});

/** Sets that global before such a bundle is imported, and has errors show the user's own lines. */
export function offerModules(modules: Modules, key: string): void {
  Object.assign(globalThis, { [Symbol.for(key)]: modules });
  process.setSourceMapsEnabled(true);
  Error.stackTraceLimit = 200;
}
