// The long mode: npm run fuzz -- [scenarios|parsers] [COUNT] [SEED]. A failure is shrunk, and its input printed.

import fc from 'fast-check';
import { stringify } from 'yaml';
import { PARSERS, survivesReading } from './parsers.ts';
import { benignScenarios, hostileScenarios, succeeds, survives } from './scenarios.ts';

const words = process.argv.slice(2);
const only = /^(scenarios|parsers)$/.test(words[0]) ? words.shift() : undefined;
const [count = 20_000, seed = 1] = words.map(Number);
if (!Number.isInteger(count) || count < 4 || !Number.isInteger(seed) || words.length > 2) {
  console.error('usage: npm run fuzz -- [scenarios|parsers] [COUNT, at least 4] [SEED]');
  process.exit(2);
}

function fuzz(what, inputs, check, numRuns, show) {
  const result = fc.check(fc.property(inputs, check), { seed, numRuns });
  if (result.failed) {
    console.error(`${what}: input ${result.numRuns} failed: ${(result.errorInstance as Error).stack}`);
    console.log(show(result.counterexample[0]));
    process.exit(1);
  }
  console.error(`${what}: ${result.numRuns} passed`);
}

if (only !== 'scenarios')
  for (const { name, inputs, read } of PARSERS)
    fuzz(name, inputs, (input) => survivesReading(read, input), count, fc.stringify);

if (only !== 'parsers') {
  const benign = Math.floor(count / 4);
  fuzz('benign scenarios', benignScenarios, succeeds, benign, stringify);
  fuzz('hostile scenarios', hostileScenarios, survives, count - benign, stringify);
}
