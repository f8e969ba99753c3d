import { builtinText, parseScenario, run, withConnection, withSwap } from '@lab/scenario';
import { MS } from '@lab/sim';
import { expect } from 'chai';

describe('a swap of stages', () => {
  it("shows in each connection's stages", () => {
    const { before, after } = run('hot-swap', { trace: false }).flows;
    expect([before.stages, after.stages]).to.deep.equal([
      [{ client: 'new-recv', server: 'new-recv' }],
      [{ client: 'legacy', server: 'legacy' }],
    ]);
  });

  it('shows in the stage of each call, whichever connection it is for', () => {
    const { trace } = run('hot-swap');
    const stagesOf = (calls) => [...new Set(calls.map(({ id }) => trace.recorder.stageOf(id)))];
    const of = (name) => trace.calls().filter(({ task }) => task === name);
    expect(stagesOf(of('before'))).to.deep.equal(['new-recv']);
    expect(stagesOf(of('after'))).to.deep.equal(['legacy']);
    expect(stagesOf(trace.calls('mptcp_v4_join_init_req'))).to.deep.equal(['new-recv']);
  });

  it('can be written into a scenario, whose run stays the same until then', () => {
    const swapped = withSwap(builtinText('connect'), 30 * MS, 'client', 'legacy');
    const { flows, trace } = run(parseScenario(withConnection(swapped, 31 * MS, 'client')));
    expect(Object.values(flows).map(({ stages }) => stages[0].client)).to.deep.equal(['new-recv', 'legacy']);
    expect(flows.later).to.include({ complete: true });
    expect(flows.later.stages[0].server).to.equal('new-recv');
    const past = (whole) => whole.calls().filter(({ t }) => t <= 30 * MS);
    expect(past(trace)).to.deep.equal(past(run('connect').trace)).and.not.be.empty;
  });

  const REST = `links: { l: { between: [007, b] } }\nflows: { later: { client: 007, server: b, send: 1 } }\n`;
  const TEXTS = {
    'no events': `# mine\nhosts:\n  007:\n  b:\n${REST}`,
    'empty events': `# mine\nhosts: { 007: {}, b: {} }\nevents:\n${REST}`,
    'a list in brackets': `# mine\nhosts: { 007: &h {}, b: { <<: *h } }\nevents: [{ at: 1s, link: l, state: down }]\n${REST}`,
  };
  for (const [what, text] of Object.entries(TEXTS)) {
    it(`keeps the comments and the names of a text with ${what}`, () => {
      const amended = withConnection(withSwap(text, 0, '007', 'tcp'), 1000, '007');
      const [old, { events, flows, hosts }] = [text, amended].map((each) => parseScenario(each));
      expect(amended).to.contain('# mine');
      expect(hosts).to.deep.equal(old.hosts);
      expect(events).to.deep.equal([...(old.events ?? []), { at: '0.001ms', host: '007', stage: 'tcp' }]);
      expect(flows).to.have.keys('later', 'later-2');
    });
  }

  it('leaves JSON as JSON', () => {
    const json = JSON.stringify(parseScenario(builtinText('hot-swap')));
    expect(JSON.parse(withSwap(json, 60 * MS, 'server', 'tcp')).events.at(-1)).to.include({ stage: 'tcp' });
  });
});
