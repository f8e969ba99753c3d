// The tsconfig.json of a lab's folder. It points at this very package, so an editor needs no node_modules there.

import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { packageRoot } from './kit.ts';

export function tsconfig(): string {
  const root = packageRoot();
  const { resolve } = createRequire(join(root, 'package.json'));
  const typesOf = (name: string): string => dirname(resolve(`@types/${name}/package.json`));
  // An installed package has the sources too, but not the workspaces that their imports name.
  const isCheckout = existsSync(join(root, 'packages/apps/api/package.json'));
  const ours = (module: string): string[] => [
    join(root, isCheckout ? `packages/apps/api/src/${module}.ts` : `dist/types/apps/api/src/${module}.d.ts`),
  ];
  const compilerOptions = {
    target: 'es2023',
    module: 'preserve',
    strict: true,
    noEmit: true,
    allowImportingTsExtensions: true,
    skipLibCheck: true,
    typeRoots: [dirname(typesOf('mocha'))],
    types: isCheckout ? ['mocha', 'node'] : ['mocha'],
    paths: {
      'mptcp-lab': ours('index'),
      'mptcp-lab/kernel': ours('kernel'),
      'mptcp-lab/internal': ours('internal'),
      'mptcp-lab/chai': ours('chai'),
      chai: [join(typesOf('chai'), 'index.d.ts')],
    },
  };
  return `${JSON.stringify({ compilerOptions }, null, 2)}\n`;
}
