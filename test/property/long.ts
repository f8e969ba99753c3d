// The long mode: npm run fuzz -- [scenarios|parsers] [COUNT] [SEED]. It goes on after a failure. At the end it shrinks
// one input for each kind of failure, and prints it.

import { createContext, Script } from 'node:vm';
import fc from 'fast-check';
import { stringify } from 'yaml';
import { PARSERS, survivesReading } from './parsers.ts';
import { benignScenarios, hostileScenarios } from './scenarios.ts';
import { succeeds, survives } from './verdicts.ts';

const words = process.argv.slice(2);
const only = /^(scenarios|parsers)$/.test(words[0]) ? words.shift() : undefined;
const [count = 20_000, seed = 1] = words.map(Number);
if (!Number.isInteger(count) || count < 4 || !Number.isInteger(seed) || words.length > 2) {
  console.error('usage: npm run fuzz -- [scenarios|parsers] [COUNT, at least 4] [SEED]');
  process.exit(2);
}

/** An input that takes this long is taken to run for ever. */
const ENDLESS_MS = 20_000;
const SHRINKING_MS = 30_000;
const context = createContext({});
const call = new Script('action()');

/** What has gone wrong, without the numbers that would tell two failures of one kind apart. */
function failureOf(check, input): string | null {
  context.action = () => check(input);
  try {
    call.runInContext(context, { timeout: ENDLESS_MS });
    return null;
  } catch (error) {
    return String((error as Error).message)
      .split('\n')[0]
      .replace(/\d+/g, 'N');
  }
}

function shrink(inputs, check, kind: string, index: number) {
  const property = fc.property(inputs, (input) => failureOf(check, input) !== kind);
  const options = { seed, path: String(index), numRuns: 1, interruptAfterTimeLimit: SHRINKING_MS };
  return fc.check(property, options).counterexample?.[0];
}

function fuzz(what, inputs, check, numRuns, show) {
  const failures = new Map();
  let index = 0;
  const attempt = (input) => {
    const kind = failureOf(check, input);
    if (kind !== null) {
      console.error(`${what}: input ${index} failed: ${kind}`);
      failures.set(kind, [...(failures.get(kind) ?? []), { index, input }]);
    }
    if (++index % 10_000 === 0) console.error(`${what}: ${index} done`);
  };
  fc.check(fc.property(inputs, attempt), { seed, numRuns });
  console.error(`${what}: ${numRuns - [...failures.values()].flat().length} of ${numRuns} passed`);
  for (const [kind, [first]] of failures) {
    console.log(`---\n# ${what}: ${kind}\n${show(shrink(inputs, check, kind, first.index) ?? first.input)}`);
    process.exitCode = 1;
  }
}

if (only !== 'scenarios')
  for (const { name, inputs, read } of PARSERS)
    fuzz(name, inputs, (input) => survivesReading(read, input), count, fc.stringify);

if (only !== 'parsers') {
  const benign = Math.floor(count / 4);
  fuzz('benign scenarios', benignScenarios, succeeds, benign, stringify);
  fuzz('hostile scenarios', hostileScenarios, survives, count - benign, stringify);
}
