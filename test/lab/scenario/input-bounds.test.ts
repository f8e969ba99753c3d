// A small file cannot ask for much work.

import { InputError, parseScenario } from '@lab/api';
import { DEFAULT_LIMITS } from '@lab/input';
import { parseAxis, withSettings } from '@lab/scenario';
import { expect } from 'chai';

const many = (count, item) => Array.from({ length: count }, (_, index) => item(index)).join(', ');
const textOf = ({ links = 'w: { between: [a, b] }', flows = 'f: { client: a, server: b }', more = '' }) =>
  `hosts: { a: {}, b: {} }\nlinks: { ${links} }\nflows: { ${flows} }\n${more}`;
const flowsOf = (count, keys = '') =>
  `f: &f { client: a, server: b, ${keys} }, ${many(count, (i) => `f${i}: *f`)}`;

describe('a scenario that asks for too much', function () {
  this.timeout(10_000);

  const CASES = {
    'a quantity of 200,000 digits': [{ more: `until: ${'1'.repeat(200_000)} x y` }, 'at most 100 characters'],
    'a bare number of 200,000 digits': [{ more: `seed: 1.${'0'.repeat(200_000)}` }, 'at most 100 characters'],
    '9,000 aliases of a long list': [
      { more: `routers: [&l [${many(500, () => 'router-of-the-core')}], ${many(9000, () => '*l')}]` },
      '--limit expanded=N',
    ],
    'aliases of a long text': [
      { more: `routers: [&t ${'x'.repeat(100_000)}, ${many(100, () => '*t')}]` },
      '--limit expanded=N',
    ],
    'merges of a large map': [
      { more: `x: [&m { ${many(500, (i) => `${'k'.repeat(50)}${i}`)} }, ${many(500, () => '{ <<: *m }')}]` },
      '--limit expanded=N',
    ],
    'nesting by aliases': [
      { more: `x: [&a0 [], ${many(30, (i) => `&a${i + 1} [*a${i}]`)}]` },
      '--limit nesting=N',
    ],
    'many misspelt words': [
      { links: `w: { between: [a, b], middleboxes: [{ type: drop, match: ${'x '.repeat(400_000)} }] }` },
      'match[0]: unknown packet label "x"',
    ],
    'many mistakes of syntax': [
      { more: `x: [${','.repeat(50_000)}]` },
      ':4: not valid YAML or JSON: Unexpected ,',
    ],
    'nothing but punctuation': [{ more: `x: [${':,'.repeat(170_000)}]` }, '--limit size=N'],
    'many flows over many links': [
      { links: `w: &w { between: [a, b] }, ${many(500, (i) => `w${i}: *w`)}`, flows: flowsOf(100) },
      '--limit routes=N',
    ],
    'many rounds without data': [{ flows: flowsOf(1, 'repeat: 1000000') }, '--limit rounds=N'],
    'many checks of many flows': [
      { flows: flowsOf(500), more: `expect: [${many(500, () => '{ every: { sent: 0 } }')}]` },
      '--limit checks=N',
    ],
    'many call paths': [{ more: `expect: { never: [${many(2001, (i) => `x${i}`)}] }` }, '--limit paths=N'],
    'a long call path': [{ more: `expect: { never: a${' '.repeat(200_000)}b }` }, 'at most 1000 characters'],
  };
  for (const [what, [parts, message]] of Object.entries(CASES))
    it(`is refused for ${what}`, () =>
      expect(() => parseScenario(textOf(parts))).to.throw(InputError, message));

  it('is refused for a long setting, and for one that * repeats too often', () => {
    expect(() => parseAxis(`${'a.'.repeat(50_000)}=1`)).to.throw(InputError, 'at most 500 characters');
    expect(() => parseAxis(' '.repeat(100_000))).to.throw(InputError, 'expected a path and a value');
    expect(() => parseAxis(`a=${'['.repeat(100_000)}`)).to.throw(InputError, '--limit nesting=N');
    const scenario = parseScenario(textOf({ flows: flowsOf(100) }));
    expect(() => withSettings(scenario, { 'flows.*.send': 'x'.repeat(50_000) }, DEFAULT_LIMITS)).to.throw(
      InputError,
      '--limit expanded=N',
    );
  });
});
