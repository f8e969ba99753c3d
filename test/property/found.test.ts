// Scenarios in which the long mode has found a fault, made small. Each file opens with what went wrong.

import { readdirSync, readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { succeeds, survives } from './verdicts.ts';

const FOLDER = new URL('found/', import.meta.url);

describe('a scenario that once failed', () => {
  for (const name of readdirSync(FOLDER)) {
    const scenario = parse(readFileSync(new URL(name, FOLDER), 'utf8'));
    if (name.startsWith('hostile-')) it(`${name} keeps the rules`, () => survives(scenario));
    else it(`${name} succeeds`, () => succeeds(scenario));
  }
});
