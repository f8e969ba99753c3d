// What a scenario's programs, changing links and radios do, and how mistakes in them are refused.

import { InputError, run } from '@lab/api';
import { expect } from 'chai';
import { expectOk, MPTCP_STAGES, observe, onEach, runOk, scenario, STAGES } from '../../support/index.ts';

const flowOf = (spec, stage) => runOk(spec, { stage, trace: false }).flows.flow;

describe('a flow of several rounds', () => {
  const link = [{ rate: '1Gbit', delay: '10ms' }];

  it('asks again when the reply is in, so each round takes a round trip', () => {
    const flow = flowOf(scenario(link, { send: 100, reply: '2kB', repeat: 10 }));
    expect(flow).to.include({ sent: 1000, replied: 20_000 });
    expect(flow.latency).to.be.closeTo(0.02, 0.001);
    expect(flow.seconds).to.be.closeTo(0.22, 0.005);
    expect(flow.goodput).to.be.closeTo((21_000 * 8) / flow.seconds, 1);
  });

  for (const way of ['send', 'reply']) {
    it(`is paced by its interval if it has only a ${way}`, () => {
      const flow = flowOf(scenario(link, { [way]: 160, repeat: 20, interval: '50ms' }));
      expect(flow.longestGap).to.be.closeTo(0.05, 0.001);
      expect(flow.latency).to.be.closeTo(0.01, 0.001);
      expect(flow.seconds).to.be.closeTo(0.02 + 19 * 0.05 + 0.01, 0.001);
    });
  }
});

describe('a client that reconnects', () => {
  const down = (at, link = 'a') => ({ at, link, state: 'down' });
  const tcp = { protocol: 'tcp', reconnect: '350ms', send: '30kB', reply: '30kB', repeat: 2 };

  onEach(STAGES, 'takes up at the first missing byte, whenever its link fails', (stage) => {
    for (const at of ['5ms', '25ms', '50ms', '90ms', '150ms']) {
      const flow = flowOf(scenario([{}, { family: 'ipv6' }], tcp, { events: [down(at)] }), stage);
      expect(flow, at).to.include({ sent: 60_000, replied: 60_000, reconnects: 1 });
      expect(flow.subflows.at(-1).links).to.deep.equal(['b']);
    }
  });

  it('waits for a link if none is up, and reports it if none comes', () => {
    const back = { at: '2s', link: 'a', state: 'up' };
    expect(flowOf(scenario([{}], tcp, { events: [down('50ms'), back] })).seconds).to.be.within(2.35, 2.7);
    const { flows, stalls } = run(scenario([{}], tcp, { events: [down('50ms')] }));
    expect(flows.flow).to.include({ complete: false, error: 'ENETUNREACH' });
    expect(stalls).to.deep.equal([]);
  });

  onEach(MPTCP_STAGES, 'does so after a fallback too', (stage) => {
    const links = [{ middleboxes: [{ type: 'strip-options' }] }, {}];
    const flow = flowOf(scenario(links, { ...tcp, protocol: 'mptcp' }, { events: [down('50ms')] }), stage);
    expect(flow).to.include({ reconnects: 1, protocol: 'mptcp' });
  });
});

describe('a link', () => {
  onEach(MPTCP_STAGES, 'can give a client a new address, and its connection lives', (stage) => {
    const events = [{ at: '100ms', link: 'a', new_address: 'client' }];
    const result = observe(scenario([{}], { send: 100, reply: '200kB' }, { events }), stage);
    expectOk(result);
    const syns = result.sent.filter((packet) => packet.is('SYN') && packet.host === 'client');
    expect(syns.map(({ saddr }) => String(saddr))).to.deep.equal(['10.0.0.1', '10.0.0.3']);
    // v0.88 waits 500 ms before it acts on the change.
    expect(syns[1].ms).to.equal(600);
    expect(result.flow.longestGap).to.be.within(0.5, 0.6);
  });

  it('changes in a straight line `over` a time, until another change cuts that short', () => {
    const events = [
      { at: '1s', link: 'a', delay: '110ms', over: '2s' },
      { at: '2500ms', link: 'a', delay: '70ms' },
    ];
    const voice = { protocol: 'tcp', send: 10, repeat: 8, interval: '500ms' };
    const { sent, received } = observe(scenario([{ rate: '1Gbit' }], voice, { events }), 'tcp');
    const [left, came] = [sent, received].map((packets) => packets.filter(({ length }) => length > 0));
    expect(came.map(({ ms }, i) => Math.round(ms - left[i].ms))).to.deep.equal([
      10, 10, 11, 36, 61, 70, 70, 70,
    ]);
  });
});

describe('energy', () => {
  const radio = {
    like: 'lte',
    wakeup: '1s',
    wakeup_power: '2W',
    hold: '1s',
    active_power: '500mW',
    power_per_mbit: 0,
    tail: '3s',
    tail_power: '100mW',
  };
  const twoBursts = (interval, changes = {}, rest = {}) =>
    runOk(
      scenario(
        [{ rate: '1000Gbit', delay: 0, radio: { ...radio, ...changes } }],
        { send: 100, reply: 100, repeat: 2, interval },
        rest,
      ),
      { stage: 'tcp' },
    );
  const joules = (...args) => twoBursts(...args).energy.client.radios.a;

  it("is a radio's wake-up, active time and tail; a packet in the tail needs no wake-up", () => {
    expect(joules('10s')).to.be.closeTo(2 * (2 + 0.5 + 0.3), 0.03);
    expect(joules('2s')).to.be.closeTo(2 + (0.5 + 0.1) + (0.5 + 0.3), 0.03);
  });

  it('grows with each bit, and with the time for which a program keeps the screen lit', () => {
    const { energy, links } = twoBursts('2s', { power_per_mbit: '1W' }, { client: { screen: '2W' } });
    expect(energy.client.radios.a - joules('2s')).to.be.closeTo((links.a.bytes * 8) / 1e6, 1e-9);
    expect(energy.client.screen).to.be.closeTo(4, 0.001);
    expect(energy.client.total).to.be.closeTo(energy.client.screen + energy.client.radios.a, 1e-9);
    expect(energy).to.have.keys('client');
  });
});

describe('an expectation', () => {
  it('says what each measure was, if it is not met', () => {
    const wanted = {
      flows: { flow: { longest_gap: { min: '1s' } } },
      every: { reconnects: 1 },
      mean: { goodput: { min: '1Gbit' } },
      links: { a: { drops: 1 } },
      energy: { client: { max: '1mJ' } },
    };
    const spec = scenario(
      [{}],
      { send: 100 },
      { client: { screen: '1W' }, expect: [wanted, { ...wanted, except: 'refactored' }] },
    );
    const { expectations, flows, energy } = run(spec);
    expect(expectations.map(({ expected, actual }) => `${expected}; ${actual}`)).to.deep.equal([
      'flow: longest_gap is at least 1s; it is 0s',
      'flow: reconnects is 1; it is 0',
      `mean of the flows: goodput is at least 1000Mbit; it is ${flows.flow.goodput / 1e6}Mbit`,
      'link a: drops is 1; it is 0',
      `client: energy is at most 0.001J; it is ${Number(energy.client.total.toFixed(6))}J`,
    ]);
  });
});

describe('a scenario is refused', () => {
  const base = (rest, link = {}, flow = {}) => scenario([link], flow, rest);
  const viaRouter = (far) => ({
    routers: ['core', 'other'],
    links: { a: { between: ['client', 'core'] }, b: far },
  });
  const event = (change) => base({ events: [{ at: 0, link: 'a', ...change }] });

  for (const [message, spec, limits] of [
    ['unknown host or router "coer"; did you mean "core"?', base(viaRouter({ between: ['server', 'coer'] }))],
    ['no route is between "client" and "server"', base(viaRouter({ between: ['server', 'other'] }))],
    ['addresses of one family', base(viaRouter({ between: ['server', 'core'], family: 'ipv6' }))],
    ['first end, but "core" is a router', base(viaRouter({ between: ['core', 'server'], radio: 'lte' }))],
    ['routers[0]: the name "client" is taken', base({ routers: ['client'] })],
    ['"r" is a router, and only hosts run programs', base({ routers: ['r'] }, {}, { server: 'r' })],
    ['routers: a count of 2 is over the limit of 1', base({ routers: ['r', 's'] }), { routers: 1 }],
    ['it needs `repeat`', base({}, {}, { interval: '20ms' })],
    ['a total of 20000000000 bytes is over the limit', base({}, {}, { send: '1GB', repeat: 20 })],
    ['events[0].over: this goes only with a change of rate', event({ state: 'down', over: '1s' })],
    ['unknown host on this link "clint"; did you mean "client"?', event({ new_address: 'clint' })],
    ['unknown radio "3g"; expected one of wifi, lte', base({}, { radio: '3g' })],
    ['800 has no unit: write 800mW or 800W', base({ client: { screen: 800 } })],
    ['this host has no `screen` and no `radio`', base({ expect: { energy: { client: '1J' } } })],
    ['fat_tree.k: expected an even number', { fat_tree: { k: 3 } }],
    ['fat_tree.k: a count of 3456 hosts is over the limit', { fat_tree: { k: 24 } }],
    ['flows: expected at least one flow', { fat_tree: { k: 4 } }],
  ])
    it(`with ${message}`, () => expect(() => run(spec, { limits })).to.throw(InputError, message));
});
