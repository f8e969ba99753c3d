// Users' programs, run against the source.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { scratch } from './index.ts';

const MODULES = {
  'mptcp-lab': '@lab/api',
  'mptcp-lab/chai': '@lab/api/chai',
  'mptcp-lab/kernel': '@lab/api/kernel',
};

/** Returns what it exports. Its tests run as they are defined. */
export function runProgram(code, language = 'js') {
  const file = join(scratch(), `program.m${language}`);
  const resolved = code.replace(
    /from '(chai|mptcp-lab.*)'/g,
    (_, name) => `from '${import.meta.resolve(MODULES[name] ?? name)}'`,
  );
  writeFileSync(file, `const it = (_title, test) => test();\n${resolved}`);
  return import(pathToFileURL(file).href);
}
