// What users report from the field, written as scenarios.

import { run } from '@lab/api';
import { expect } from 'chai';
import { expectOk, MPTCP_STAGES, observe, onEach, scenario, STAGES } from '../../support/index.ts';

const SOME = ['tcp', 'legacy', 'refactored', 'userspace'].filter((stage) => STAGES.includes(stage));
const from = (host, packets) => packets.filter((packet) => packet.host === host);

describe('a scenario can say that', () => {
  const behindNat = (flow) =>
    scenario([{ middleboxes: [{ type: 'nat', timeout: '30s' }] }], {
      send: 100,
      reply: 100,
      repeat: 2,
      interval: '60s',
      ...flow,
    });

  onEach(SOME, 'a NAT forgets an idle connection, unless keepalive is on', (stage) => {
    const forgotten = observe(behindNat({}), stage);
    expect(forgotten.flow).to.include({ replied: 100, error: 'ETIMEDOUT' });
    expect(forgotten.why).to.include('nat: it has forgotten the idle connection');
    expect(forgotten.stalls[0].why).to.include('SO_KEEPALIVE is off');
    expectOk(observe(behindNat({ keepalive: '20s' }), stage));
    // Too late for the NAT, but the server finds out.
    expect(observe(behindNat({ keepalive: '40s' }), stage).stalls).to.deep.equal([]);
  });

  onEach(MPTCP_STAGES, 'a firewall resets one subflow, and the path manager opens it again', (stage) => {
    const links = [{}, { middleboxes: [{ type: 'reset', from: '150ms', count: 1 }, { type: 'nat' }] }];
    const paths = (mptcp_create_on_err) => {
      const flow = { send: '2kB', reply: '2kB', repeat: 5, interval: '100ms' };
      const result = observe(
        scenario(links, flow, { sysctl: { mptcp_create_on_err, mptcp_scheduler: 'roundrobin' } }),
        stage,
      );
      expectOk(result);
      const resets = result.received.filter((packet) => packet.is('RST'));
      expect([...new Set(resets.map(({ host, link }) => `${host} ${link}`))]).to.have.members([
        'client b',
        'server b',
      ]);
      return result.flow.subflows.map(({ links }) => links[0]);
    };
    expect(paths(false)).to.deep.equal(['a', 'b']);
    expect(paths(true)).to.deep.equal(['a', 'b', 'b']);
  });

  it('a firewall refuses a SYN, and such a join is not tried again', () => {
    const refusing = { middleboxes: [{ type: 'reset', match: 'SYN' }] };
    expect(observe(scenario([refusing], { send: 1 }), 'tcp').flow.error).to.equal('ECONNREFUSED');
    const result = observe(
      scenario([{}, refusing], { send: '100kB' }, { sysctl: { mptcp_create_on_err: true } }),
      'legacy',
    );
    expectOk(result);
    expect(result.sent.filter((packet) => packet.is('SYN', 'MP_JOIN'))).to.have.length(1);
  });

  it('a link has another rate up than down', () => {
    const link = { rate: '1Mbit', reverse_rate: '4Mbit', delay: '1ms' };
    const goodput = (flow, events = []) => observe(scenario([link], flow, { events }), 'tcp').flow.goodput;
    expect(goodput({ send: '100kB' })).to.be.within(0.9e6, 1e6);
    expect(goodput({ reply: '100kB' })).to.be.within(3.6e6, 4e6);
    expect(goodput({ reply: '100kB' }, [{ at: 0, link: 'a', reverse_rate: '2Mbit' }])).to.be.within(
      1.8e6,
      2e6,
    );
  });

  onEach(SOME, 'the client half-closes, and the reply comes after its end of the stream', (stage) => {
    const result = observe(scenario([{}], { send: '1kB', reply: '30kB', ending: 'half-close' }), stage);
    expectOk(result);
    const end = from('server', result.received).find((packet) => packet.is('FIN') || packet.is('DATA_FIN'));
    expect(from('server', result.sent).find((packet) => packet.is('DATA')).ms).to.be.at.least(end.ms);
  });

  onEach(SOME, 'the client aborts', (stage) => {
    const { flow, sent, stalls, violations } = observe(
      scenario([{}], { send: '1kB', reply: '1kB', ending: 'abort' }),
      stage,
    );
    expect(flow).to.include({ complete: true, error: 'ECONNRESET' });
    expect(
      from('client', sent).some((packet) => packet.is(stage === 'tcp' ? 'RST' : 'MP_FASTCLOSE')),
    ).to.equal(true);
    expect([...stalls, ...violations]).to.deep.equal([]);
  });

  onEach(SOME.slice(1), 'each end has its own protocol', (stage) => {
    const outcome = (protocol, server_protocol) =>
      observe(scenario([{}], { send: 100, protocol, server_protocol }), stage).flow;
    expect(outcome('mptcp', 'tcp')).to.include({ protocol: 'fallback', complete: true });
    expect(outcome('tcp', 'mptcp')).to.include({ protocol: 'tcp', complete: true });
  });

  onEach(SOME, 'the listener stays open while its connection is served', (stage) => {
    const ports = (keep_listening) => {
      const flow = { send: 100, reply: 100, repeat: 2, interval: '1s', keep_listening };
      expectOk(observe(scenario([{}], flow), stage));
      return observe(scenario([{}], flow, { until: '500ms' }), stage).lab.hosts[1].net.files.size;
    };
    expect([ports(false), ports(true)]).to.deep.equal([1, 2]);
  });

  it('the nth segments are dropped', () => {
    const lost = (nth) => {
      const box = { type: 'drop', match: 'DATA', nth };
      const { sent, received } = observe(scenario([{ middleboxes: [box] }], { send: '14kB' }), 'tcp');
      const arrived = new Set(from('server', received).map(({ id }) => id));
      const data = sent.filter((packet) => packet.is('DATA'));
      return data.flatMap(({ id }, index) => (arrived.has(id) ? [] : [index + 1]));
    };
    expect([lost(3), lost([2, 5]), lost('1 4')]).to.deep.equal([[3], [2, 5], [1, 4]]);
  });

  it('is refused where the keys make no sense', () => {
    const box = (settings) => () => run(scenario([{ middleboxes: [settings] }], {}));
    const flow = (settings) => () => run(scenario([{}], settings));
    expect(box({ type: 'drop', nth: 0 })).to.throw(/nth/);
    expect(box({ type: 'drop', nth: [] })).to.throw(/expected 1 to 1000 numbers/);
    expect(box({ type: 'drop', timeout: '1s' })).to.throw(/timeout/);
    expect(box({ type: 'nat', timeout: 0 })).to.throw(/above 0/);
    expect(flow({ keepalive: '500ms' })).to.throw(/whole seconds/);
    expect(flow({ keep_listening: true, reconnect: '1s' })).to.throw(/a listener of its own/);
  });
});
