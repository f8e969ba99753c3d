// Fuzz targets for what reads a scenario: quantities, whole files, settings and the workbench's links.

import { parseScenario, scenarios } from '@lab/api';
import { checkFilter, checkFunction } from '@lab/emulator';
import { DEFAULT_LIMITS, validate } from '@lab/input';
import { builtinScenario, builtinText, parseAxis, withSettings } from '@lab/scenario';
import { expect } from 'chai';
import fc from 'fast-check';
import { formatLink, parseLink } from '../../../packages/apps/web/src/page/link.ts';
import { parseFilter } from '@lab/inspect/find';
import * as units from '../../../packages/lab/input/src/units.ts';

const among = (words: string): fc.Arbitrary<string> => fc.constantFrom(...words.split(' '));
const joined = (...parts: fc.Arbitrary<string>[]): fc.Arbitrary<string> =>
  fc.tuple(...parts).map((texts) => texts.join(''));
const several = (item: fc.Arbitrary<string>, between: string): fc.Arbitrary<string> =>
  fc.array(item, { minLength: 1, maxLength: 5 }).map((items) => items.join(between));

const junk = fc.oneof(fc.string(), fc.string({ unit: 'binary' }));

const number = fc.oneof(
  among('0 -0 007 010 0x10 0o7 1_0 15.000 1.500 1,5 15,000 .5 5. 1e3 1e-400 1e400 .nan .inf 0.0004 +1 -1'),
  fc.nat(100_000).map(String),
  fc.double().map(String),
  fc.nat(5000).map((length) => '1'.repeat(length)),
);
const unit = among(
  'ns us µs ms s min h bit kbit Mbps MB/s b B kB Kib MiB mb k % mW W J mJ packets constructor',
);
const quantity = joined(number, fc.constantFrom('', ' '), fc.oneof(fc.constant(''), unit));

/** What YAML, JSON or JavaScript treats in a way of its own. */
const special = fc.oneof(
  among(
    'null ~ true [] {} [[]] {toString:} {valueOf:,toString:} {__proto__:} __proto__ constructor * > >> "" [a:]',
  ),
  among(
    '&a *a &b[*a] <<: {<<:*a} {<<:[]} !!set{} !!omap[a:] !!binary !!timestamp !!int !x ? - : , [ ] { } " # | %',
  ),
  fc.constantFrom(
    '\n',
    '\t',
    '  ',
    '\n---\n',
    '%YAML 1.1\n---\n',
    '&a { a: 1 }',
    '<<: *a',
    '!!binary AA==',
    '!!pairs [a: 1]',
  ),
);

/** A sample in which a few words are replaced, dropped or repeated. Few changes let it get past the syntax. */
function mutated(samples: string[]): fc.Arbitrary<string> {
  const change = fc.tuple(fc.nat(), fc.oneof(special, quantity, junk, fc.constant(''), fc.nat()));
  return fc
    .tuple(fc.constantFrom(...samples), fc.array(change, { maxLength: 3 }))
    .map(([sample, changes]) => {
      const words = sample.split(/(\{[^{}\n]*\}(?=\n)|[\w.%-]+)/);
      for (const [at, other] of changes)
        words[at % words.length] = typeof other === 'number' ? words[other % words.length] : other;
      return words.join('');
    });
}

const QUANTITIES = [
  units.time,
  units.rate,
  units.size(),
  units.power,
  units.energy,
  units.probability,
  units.count(0, 1e6),
];

function readQuantity([kind, value]: [number, unknown]): void {
  if (kind === QUANTITIES.length) return void expect(validate(units.flag, value)).to.be.a('boolean');
  expect(validate(QUANTITIES[kind], value)).to.be.within(0, Number.MAX_SAFE_INTEGER);
}

const NAMES = scenarios().map(({ name }) => name);
const TEXTS = NAMES.flatMap((name) => [builtinText(name), JSON.stringify(builtinScenario(name), null, 1)]);

const AXES = [
  'links.wifi.loss=0%,1%',
  'links.*.middleboxes=[{ type: split, size: 100B }],[]',
  'hosts.*.sysctl.tcp_rmem=[4kB, 16kB, 64kB]',
  'flows.*.first_link=wifi,"lte"',
  'flows.*.reply=10,100,1kB',
  'events=[{ at: 1s, link: wifi, state: down }]',
  'expect={ every: { seconds: { max: 1s } }, never: tcp_v4_rcv >> tcp_ack }',
];

function readAxis(text: string): void {
  const [[path, values]] = Object.entries(parseAxis(text));
  for (const value of values) withSettings(builtinScenario('two-paths'), { [path]: value }, DEFAULT_LIMITS);
}

const FILTER = 'tcp_v4_rcv -tcp_ack only:mptcp_* host:client context:softirq depth:3 show:all';
const LINKS = [
  formatLink({
    scenario: 'connect',
    left: 'legacy',
    right: 'tcp',
    at: { side: 1, event: 12, fn: 'tcp_ack' },
  }),
  formatLink({ scenario: 'mine', text: builtinText('connect'), filter: FILTER, quiz: '7', lab: 'handshake' }),
];

function readFilter(text: string): void {
  const { filter } = parseFilter(text);
  checkFilter(filter);
  for (const names of [filter.subtree, filter.only, filter.never]) names?.forEach(checkFunction);
}

/** Whatever is read of a link must be read the same once the page has written it again. Empty parts are left out. */
function readLink(hash: string): void {
  const { link } = parseLink(hash);
  const kept = Object.entries(link).filter(([key, value]) => value !== '' || key === 'text');
  expect(parseLink(formatLink(link))).to.deep.equal({ link: Object.fromEntries(kept), problems: [] });
  readFilter(link.filter ?? '');
  if (link.text !== undefined) parseScenario(link.text);
}

const part = fc.oneof(junk, special, quantity).filter((text) => text !== '');
const link = fc.record(
  {
    ...Object.fromEntries('scenario left right tab filter quiz lab'.split(' ').map((key) => [key, part])),
    text: fc.oneof(junk, fc.constantFrom(...TEXTS)),
    at: fc.record({ side: fc.nat(1), event: fc.nat(999_999_999), fn: fc.option(part, { nil: undefined }) }),
  },
  { requiredKeys: [] },
);

export default [
  {
    name: 'quantities',
    inputs: fc.tuple(
      fc.nat(QUANTITIES.length),
      fc.oneof(quantity, quantity, junk, fc.double(), fc.jsonValue()),
    ),
    read: readQuantity,
  },
  {
    name: 'scenarios',
    inputs: fc.oneof({ arbitrary: mutated(TEXTS), weight: 8 }, several(special, ' '), junk, fc.uint8Array()),
    read: (source: string | Uint8Array): void => void parseScenario(source),
  },
  { name: 'settings', inputs: fc.oneof({ arbitrary: mutated(AXES), weight: 8 }, junk), read: readAxis },
  { name: 'filters', inputs: fc.oneof(mutated([FILTER]), junk), read: readFilter },
  {
    name: 'workbench links',
    inputs: fc.oneof(mutated(LINKS), link.map(formatLink), junk),
    read: readLink,
  },
  {
    name: 'formatted workbench links',
    inputs: link,
    read: (value): void =>
      void expect(parseLink(formatLink(value))).to.deep.equal({ link: value, problems: [] }),
  },
];
