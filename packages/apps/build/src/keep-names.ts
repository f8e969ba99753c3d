// The linker and `show` go by the names of the factories of kernel functions, and a bundler numbers a name that comes
// twice. esbuild's own `keepNames` would mend that, but at a cost for each class and each closure that is ever made.

import { readFile } from 'node:fs/promises';
import { relative } from 'node:path';
import { CHECKOUT } from '@lab/inspect/checkout';
import { sources } from '@lab/inspect/sources';
import type { Plugin } from 'esbuild';

export const keepFactoryNames: Plugin = {
  name: 'keep-factory-names',
  setup(builder): void {
    builder.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const here = relative(CHECKOUT, path).replaceAll('\\', '/');
      const units = new Set(
        sources.flatMap(({ file, unit }) => (file === here && unit !== 'struct' ? unit : [])),
      );
      if (units.size === 0) return undefined;
      const pins = [...units].map((unit) => `Object.defineProperty(${unit}, 'name', { value: '${unit}' });`);
      return { contents: [await readFile(path, 'utf8'), ...pins].join('\n'), loader: 'ts' };
    });
  },
};
