// node child.mjs LIBRARY CASE: measures one case, and prints its sample.

import type * as Library from '@lab/api';
import { CASES } from './cases.ts';

const [library, name] = process.argv.slice(2);
const { run } = (await import(library)) as typeof Library;
console.log(JSON.stringify(CASES[name as keyof typeof CASES](run)));
