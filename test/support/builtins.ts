// The built-in scenarios, as the tests that take all of them through many stages can afford them.

import { scenarios } from '@lab/api';
import { builtinScenario } from '@lab/scenario';
import { USE_CASES as TEXTS } from '../../packages/lab/scenario/src/builtins/use-cases.ts';

/** These measure a steady state. They run to their end in test/paper, and elsewhere only this far. */
const OPENINGS = { 'shared-bottleneck': '1s', 'congested-path': '1s', datacenter: '60ms' };

const affordable = (name) =>
  name in OPENINGS
    ? {
        ...builtinScenario(name),
        until: OPENINGS[name],
        expect: { every: { complete: false, intact: true } },
      }
    : name;

/** Those that show the kernel at work, by name. */
export const LESSONS = scenarios()
  .map(({ name }) => name)
  .filter((name) => !(name in TEXTS));

export const USE_CASES = Object.fromEntries(Object.keys(TEXTS).map((name) => [name, affordable(name)]));
