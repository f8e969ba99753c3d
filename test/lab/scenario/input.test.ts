import { InputError, parseScenario, run } from '@lab/api';
import { probability, rate, size, time } from '@lab/input';
import { expect } from 'chai';
import { scenario } from '../../support/index.ts';

const GOOD = `version: 1
hosts:
  phone: { stage: legacy }
  server:
links:
  wifi:
    between: [phone, server]
    rate: 10Mbit
    delay: 10ms
flows:
  café: { client: phone, server: server, reply: 5kB }
`;

function messageOf(text, limits) {
  try {
    parseScenario(text, { file: 'f.yaml', limits });
  } catch (error) {
    expect(error).to.be.instanceOf(InputError);
    return error.message;
  }
  return 'accepted';
}

describe('a scenario file', () => {
  const utf16 = Buffer.from(GOOD, 'utf16le');
  const SAVED = {
    'with a BOM': Buffer.from(`\uFEFF${GOOD}`),
    'with CRLF': Buffer.from(GOOD.replaceAll('\n', '\r\n')),
    'with CR': Buffer.from(GOOD.replaceAll('\n', '\r')),
    'as UTF-16 LE': Buffer.from(`\uFEFF${GOOD}`, 'utf16le'),
    'as UTF-16 BE': Buffer.from(`\uFEFF${GOOD}`, 'utf16le').swap16(),
    'as UTF-16 without a mark': utf16,
    'as Windows-1252': Buffer.from(GOOD, 'latin1'),
    'with no-break spaces': Buffer.from(GOOD.replaceAll(' ', '\u00A0')),
    'as JSON with tabs': Buffer.from(JSON.stringify(parseScenario(GOOD), null, '\t')),
  };
  for (const [how, bytes] of Object.entries(SAVED)) {
    it(`reads the same ${how}`, () => expect(parseScenario(bytes)).to.deep.equal(parseScenario(GOOD)));
  }

  it('may share settings by anchors and merge keys', () => {
    const text = GOOD.replace('wifi:', 'wifi: &path').replace(
      'flows:',
      '  lte: { <<: *path, delay: 20ms }\nflows:',
    );
    expect(parseScenario(text).links.lte).to.deep.equal({
      between: ['phone', 'server'],
      rate: '10Mbit',
      delay: '20ms',
    });
  });

  const box = (text) => ['delay: 10ms', `middleboxes: [${text}]`];
  const event = (text) => [/$/, `events:\n  - ${text}\n`];
  const BAD = [
    [['delay: 10ms', 'delay: 10'], 'f.yaml:9: links.wifi.delay: 10 has no unit: write 10ms or 10s'],
    [['delay: 10ms', 'loss: 0.01'], 'f.yaml:9: links.wifi.loss: 0.01 is ambiguous: write 0.01% or 1%'],
    [['delay: 10ms', 'delay: -1ms'], 'f.yaml:9: links.wifi.delay: expected at least 0s, got "-1ms"'],
    [['10Mbit', 'fast'], 'f.yaml:8: links.wifi.rate: expected a rate such as 10Mbit or 10 Mbps, got "fast"'],
    [['delay:', 'dealy:'], 'f.yaml:9: links.wifi.dealy: unknown key "dealy"; did you mean "delay"?'],
    [['links:', 'link:'], 'f.yaml:5: link: unknown key "link"; did you mean "links"?'],
    [['legacy', 'legasy'], 'f.yaml:3: hosts.phone.stage: unknown stage "legasy"; did you mean "legacy"?'],
    [
      ['client: phone', 'client: phoen'],
      'f.yaml:11: flows.café.client: unknown host "phoen"; did you mean "phone"?',
    ],
    [['client: phone, ', ''], 'f.yaml:11: flows.café.client: this key is required'],
    [['[phone, server]', '[phone, phone]'], 'f.yaml:7: links.wifi.between: expected two different hosts'],
    [
      ['server: server', 'server: phone'],
      'f.yaml:11: flows.café: no link is between "phone" and "phone", and hosts do not forward',
    ],
    [['delay: 10ms', 'rate: 1Mbit'], 'f.yaml:9: the key "rate" comes twice'],
    [
      ['version: 1', 'version: 2'],
      'f.yaml:1: version: this release reads version 1; version 2 needs a newer mptcp-lab',
    ],
    [['wifi:', '1:'], "f.yaml:6: links.1: a link's name needs a letter, such as link1"],
    [['café:', '__proto__:'], 'f.yaml:11: flows.__proto__: expected a name of 1 to 64 printable characters'],
    [
      ['stage: legacy', 'sysctl: { mptcp_sheduler: x }'],
      'f.yaml:3: hosts.phone.sysctl.mptcp_sheduler: unknown key "mptcp_sheduler"; did you mean "mptcp_scheduler"?',
    ],
    [
      box('{ type: spilt }'),
      'f.yaml:9: links.wifi.middleboxes[0].type: unknown middlebox type "spilt"; did you mean "split"?',
    ],
    [
      box('{ type: drop, match: MP_JION }'),
      'f.yaml:9: links.wifi.middleboxes[0].match[0]: unknown packet label "MP_JION"; did you mean "MP_JOIN"?',
    ],
    [
      box('{ type: nat, from: 2s, until: 1s }'),
      'f.yaml:9: links.wifi.middleboxes[0].until: expected a time after `from`',
    ],
    [
      event('{ at: 1s, link: wfi, state: down }'),
      'f.yaml:13: events[0].link: unknown link "wfi"; did you mean "wifi"?',
    ],
    [event('{ at: 1s, link: wifi, stage: tcp }'), 'f.yaml:13: events[0].stage: a link has no stage'],
    [
      event('{ at: 1s, link: wifi }'),
      'f.yaml:13: events[0]: this event changes nothing; expected a change such as `state: down`',
    ],
    [[/[^]*/, ''], 'f.yaml:1: expected a scenario: a map with hosts, links and flows; got nothing'],
  ];
  for (const [[from, to], message] of BAD)
    it(`is refused with: ${message}`, () => expect(messageOf(GOOD.replace(from, to))).to.equal(message));

  it('is refused with its line if it is not YAML, and by name if it is not text', () => {
    expect(messageOf(GOOD.replace('    rate', '\trate'))).to.match(/^f.yaml:8: not valid YAML or JSON: Tabs/);
    expect(messageOf(Uint8Array.of(0xd4, 0xc3, 0xb2, 0xa1, 2, 0, 4, 0))).to.equal(
      'f.yaml: this is not a text file; expected YAML or JSON',
    );
  });
});

describe('quantities', () => {
  const read = (schema, texts) => texts.map((text) => schema.safeParse(text).data);
  it('are read as people type them', () => {
    expect(
      read(rate, [
        '10Mbit',
        '10 Mbps',
        '10mbit/s',
        '10 Mb/s',
        '1e7bit',
        '10_000kbps',
        '1.25MB/s',
        '0.01 Gbit',
      ]),
    ).to.deep.equal(Array(8).fill(1e7));
    expect(read(time, ['1.5s', '1500 ms', '1500000µs', '0.025min', ' 1.5 sec '])).to.deep.equal(
      Array(5).fill(1.5e9),
    );
    expect(read(size(), ['2kB', '2 KB', 2000, '2000 bytes', '2KiB', '.002MB'])).to.deep.equal([
      2000, 2000, 2000, 2000, 2048, 2000,
    ]);
    expect(read(probability, ['0.5%', '0.5 %', 0])).to.deep.equal([0.005, 0.005, 0]);
  });

  it('are refused where they could mean two things', () => {
    const refused = [
      ...read(rate, [10, '10M', '10MB', '10MBPS']),
      ...read(size(), ['1Mb', '5k', '1,000B', 1.5]),
      ...read(time, ['1m', '1,5s']),
    ];
    expect(refused).to.deep.equal(Array(10).fill(undefined));
  });
});

describe('a limit', () => {
  function refusedQuickly(name, attempt) {
    const start = performance.now();
    expect(attempt).to.throw(InputError, `raise it with --limit ${name}=N`);
    expect(performance.now() - start).to.be.below(10_000);
  }
  const many = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join('\n');
  const FILES = [
    ['size', `${GOOD}#${'x'.repeat(1e6)}`],
    ['nesting', '['.repeat(400_000)],
    ['nesting', '- '.repeat(400_000)],
    ['nesting', many(1000, (i) => `${' '.repeat(i)}a:`)],
    ['aliases', `a0: &a0 [x]\n${many(12, (i) => `a${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`)}`],
    ['hosts', GOOD.replace('links:', `${many(50_000, (i) => `  h${i}:`)}\nlinks:`)],
    ['links', GOOD.replace('flows:', `${many(10_001, (i) => `  l${i}:`)}\nflows:`)],
    ['flows', GOOD + many(10_001, (i) => `  f${i}:`)],
    ['events', `${GOOD}events: [${Array(20_001).fill('{}')}]`],
    ['middleboxes', GOOD.replace('delay: 10ms', `middleboxes: [${Array(17).fill('{type: nat}')}]`)],
    ['bytes', GOOD.replace('5kB', '11GB')],
  ];
  for (const [name, text] of FILES)
    it(`on ${name} refuses a file of ${text.length} bytes`, () =>
      refusedQuickly(name, () => parseScenario(text)));

  for (const name of ['steps', 'memory', 'trace']) {
    it(`on ${name} stops a run`, () =>
      refusedQuickly(name, () => run(scenario([{}], { send: '5MB' }), { limits: { [name]: 5000 } })));
  }

  it('can be raised', () => {
    expect(messageOf(GOOD.replace('5kB', '11GB'), { bytes: 2e10 })).to.equal('accepted');
    expect(messageOf(GOOD, { byte: 1 })).to.equal('unknown limit "byte"; did you mean "bytes"?');
  });

  it('is no help against an alias inside its own anchor, which is refused as such', () => {
    expect(messageOf('hosts: &a { b: *a }')).to.equal('f.yaml:1: the alias *a lies inside its own anchor');
  });
});
