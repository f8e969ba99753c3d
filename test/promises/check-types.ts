// Holds an installed package's declarations to those of every release: tsx test/promises/check-types.ts FOLDER

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { RELEASES } from './releases.ts';
import { Declarations } from './survey-types.ts';
import { missingFrom } from './survey.ts';

const declarations = new Declarations(process.argv[2]);
for (const { name, folder } of RELEASES) {
  const promised = JSON.parse(readFileSync(join(folder, 'types.json'), 'utf8'));
  for (const lost of missingFrom((way, step) => declarations.has(way, step), promised)) {
    console.error(`release ${name} declared this, and it is gone: ${lost}`);
    process.exitCode = 1;
  }
}
