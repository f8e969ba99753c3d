// Nothing that is typed in a scenario or a setting turns silently into something else.

import { InputError, parseScenario, run } from '@lab/api';
import { DEFAULT_LIMITS } from '@lab/input';
import { parseAxis, planScenario, withSettings } from '@lab/scenario';
import { expect } from 'chai';

const textOf = ({ flow = '', link = '' } = {}) => `hosts: { a: {}, b: {} }
links: { wire: { between: [a, b], ${link} } }
flows: { get: { client: a, server: b, ${flow} } }
`;
const planOf = (scenario) => planScenario(scenario, DEFAULT_LIMITS);
const set = (scenario, path, value) => withSettings(scenario, { [path]: value }, DEFAULT_LIMITS);
const PLAIN = parseScenario(textOf());

/** Each way to give one key a value: in YAML, in quotes, in JSON and by a setting. */
function waysToWrite(key, value) {
  const [part, place] = key === 'reply' ? ['flow', 'flows.get'] : ['link', 'links.wire'];
  const inJson = JSON.stringify(parseScenario(textOf({ [part]: `${key}: 0` })));
  const jsonValue = /^[\d.e-]+$/.test(value) ? value : `"${value}"`;
  const bare = [
    () => parseScenario(textOf({ [part]: `${key}: ${value}` })),
    () => set(PLAIN, `${place}.${key}`, value),
  ];
  const quoted = [
    () => parseScenario(textOf({ [part]: `${key}: '${value}'` })),
    () => parseScenario(inJson.replace(`"${key}":0`, `"${key}":${jsonValue}`)),
  ];
  // Only YAML knows hexadecimal numbers.
  return value.startsWith('0x') ? bare : [...bare, ...quoted];
}

describe('a quantity', () => {
  const REFUSED = [
    ['reply', '15.000', 'is ambiguous, since the point may separate thousands: write 15 or 15000'],
    ['reply', '15.000 B', 'write 15B or 15000B'],
    ['reply', '1.500', 'may separate thousands: write 1500'],
    ['queue', '1.000', 'write 1 or 1000'],
    ['delay', '2.000ns', 'write 2ns or 2000ns'],
    ['reply', '15Kib', 'is ambiguous: write 15KiB for bytes, or 1920B if you mean bits'],
    ['reply', '10 Mb', 'is ambiguous: write 10MB for bytes, or 1250000B if you mean bits'],
    ['delay', '0.4ns', 'is so small that it would count as 0'],
    ['reply', '0.0004kB', 'is so small that it would count as 0'],
    ['reply', '1e-400', 'is so small that it would count as 0'],
  ];
  for (const [key, value, message] of REFUSED) {
    it(`such as ${key}: ${value} is refused, however it is given`, () => {
      for (const read of waysToWrite(key, value)) expect(read).to.throw(InputError, message);
    });
  }

  const READ = [
    ['delay', '1.500s', 1.5e9],
    ['reply', '1.500MB', 1.5e6],
    ['reply', '1.500kB', 1500],
    ['reply', '15.0', 15],
    ['reply', '10mb', 1e7],
    ['reply', '1_0', 10],
    ['reply', '1e3', 1000],
    ['queue', '010', 10],
    ['queue', '0x10', 16],
  ];
  for (const [key, value, meaning] of READ) {
    it(`such as ${key}: ${value} has one meaning, and is read`, () => {
      for (const read of waysToWrite(key, value)) {
        const { flows, links } = planOf(read());
        expect({ ...flows.get, ...links.wire }[key]).to.equal(meaning);
      }
    });
  }

  it('is read the same under an older version of YAML', () => {
    expect(
      planOf(parseScenario(`%YAML 1.1\n---\n${textOf({ link: 'queue: 010' })}`)).links.wire.queue,
    ).to.equal(10);
  });

  it('is not cut in two at a comma between thousands', () => {
    expect(() => parseScenario(textOf({ flow: 'reply: 15,000' }))).to.throw(':3: "15,000" is ambiguous');
    expect(() => parseAxis('a=1,500kB')).to.throw('write 1500kB for one value, or "1, 500kB" for two');
    expect(() => parseAxis('a=1,5MB')).to.throw('write 1.5MB for one value');
    expect(parseAxis('a=0,5%,100,1kB').a).to.have.length(4);
    expect(() => parseAxis('flows.get.reply=15,000')).to.throw(
      'write 15000 for one value, or "15, 000" for two',
    );
    expect(parseAxis('links.wire.queue=10,100')).to.deep.equal({ 'links.wire.queue': ['10', '100'] });
  });
});

describe('a name', () => {
  for (const name of ['007', '1e3', '0x10', '1.10', '15.000', 'True', 'true', 'null', '~', '.inf', '+1']) {
    it(`such as ${name} stays as it was typed`, () => {
      const scenario = parseScenario(`
hosts: { &host ${name}: {}, b: {} }
links: { ${name}: { between: [${name}, b], middleboxes: [{ type: nat, sender: ${name} }] } }
flows: { ${name}: { client: *host , server: b, first_link: ${name} } }
events: [{ at: 1s, link: ${name}, new_address: ${name} }, { at: 1s, host: ${name}, stage: tcp }]
expect: { host: ${name}, calls: sys_connect, flows: { ${name}: { complete: true } } }
`);
      const { ok, flows, lab } = run(set(scenario, `flows.${name}.client`, name));
      expect(ok).to.equal(true);
      expect([lab.hosts[0].name, Object.keys(flows)[0], flows[name].firstLink]).to.deep.equal([
        name,
        name,
        name,
      ]);
    });
  }

  it('is another if it is spelt otherwise, for a router too', () => {
    const { hosts, routers } = parseScenario(
      `${textOf().replace('b: {}', 'b: {}, 007: {}, 7: {}')}routers: [07, 7.0]`,
    );
    expect([...Object.keys(hosts), ...routers]).to.have.members(['a', 'b', '007', '7', '07', '7.0']);
  });

  it('may be one that every object of JavaScript has', () => {
    for (const link of ['state: { toString: 1 }', 'middleboxes: [{ type: { toString: 1 } }]', '__proto__: 1'])
      expect(() => parseScenario(textOf({ link }))).to.throw(InputError, 'unknown');
    expect(() => parseScenario(`${textOf()}version: { valueOf: 1, toString: 1 }`)).to.throw(InputError);
  });
});

describe('a merge key', () => {
  it("yields to the map's own keys, and to earlier maps of its list", () => {
    const links = `
  one: &one { between: [a, b], delay: 1ms }
  two: &two { between: [b, a], delay: 2ms, queue: 2, mtu: 1000 }
  both: { queue: 3, !!merge <<: [*one, *two] }`;
    expect(parseScenario(textOf().replace(/links:.*/, `links:${links}`)).links.both).to.deep.equal({
      between: ['a', 'b'],
      delay: '1ms',
      queue: 3,
      mtu: 1000,
    });
  });
});
