import { run } from '@lab/api';
import { expect } from 'chai';
import { runOk, scenario } from '../../support/index.ts';

const options = { stage: 'upstream', trace: false };
const withClient = (client, rest = {}) => scenario([{}, {}], { reply: '100kB' }, { client, ...rest });

describe('endpoints, counters and notes in a scenario', () => {
  for (const [endpoints, message] of [
    [{ b: 'subfow' }, /endpoints\.b.*did you mean "subflow"/],
    [{ c: 'signal' }, /endpoints\.c.*link of client/],
    [{ b: 'signal port 0' }, /from 1 to 65535 after port/],
    [{ b: 'subflow port 9' }, /a port goes with signal/],
    [{ b: 'signal fullmesh' }, /do not go together/],
    [{ a: 'id 3', b: 'id 3' }, /the same id/],
  ])
    it(`refuses ${JSON.stringify(endpoints)}`, () => {
      expect(() => run(withClient({ endpoints }), options)).to.throw(message);
    });

  it("has Linux's limits once endpoints are given, so no announced address is joined", () => {
    const count = (client) => runOk(withClient(client), options).flows.flow.subflows.length;
    expect([{}, { endpoints: {} }, { endpoints: { b: ['subflow'] } }].map(count)).to.deep.equal([2, 1, 2]);
  });

  it('checks counters, which no other stage can meet', () => {
    const expecting = (MPTcpExtAddAddr) =>
      withClient({}, { expect: { counters: { client: { MPTcpExtAddAddr } } } });
    expect(run(expecting(1), options).ok).to.equal(true);
    expect(run(expecting(0), options).expectations[0].actual).to.deep.equal(['it is 1']);
    expect(run(expecting(0), { trace: false }).expectations[0].actual[0]).to.contain('only upstream');
  });

  it('says what a stage lacks, and adds no key otherwise', () => {
    const coupled = withClient({ sysctl: { tcp_congestion_control: 'lia' } });
    expect(runOk(coupled, options).notes)
      .to.have.length(1)
      .and.to.match(/no coupled congestion control/);
    expect(runOk(scenario([{}], { user_timeout: '3s' }), options).notes[0]).to.contain('TCP_USER_TIMEOUT');
    expect(runOk(withClient({ endpoints: {} }), { trace: false }).notes[0]).to.contain('no endpoints');
    expect(runOk(coupled, { trace: false })).not.to.have.any.keys('notes', 'counters');
  });
});
