// People grade by `expect:`, so none of it may pass for want of anything to check.

import { InputError, parseScenario, run } from '@lab/api';
import { definePatch } from '@lab/api/kernel';
import { expect } from 'chai';

const textOf = (block, { link = '', flows = '', top = '' } = {}) => `${top}
hosts: { client: {}, server: {}, idle: {} }
links: { wire: { between: [client, server], ${link} } }
flows: { echo: { client: client, server: server, send: 100B, reply: 100B }, ${flows} }
expect: ${block}
`;

/** Why a run has failed. */
function unmet(block, parts, options) {
  const { ok, expectations } = run(parseScenario(textOf(block, parts)), options);
  expect(ok).to.equal(false);
  return expectations.filter(({ met }) => !met).map(({ expected, actual }) => `${expected} / ${actual[0]}`);
}

describe('an expectation with nothing to check', () => {
  const REFUSED = {
    '{ every: { seconds: { min: 2s, max: 1s } } }': 'min is above max',
    '{ mean: { seconds: { max: .nan } } }': 'expected a time',
    '{ mean: { seconds: { max: .inf } } }': 'expected a time',
    '{ every: {} }': 'this expects nothing of the flow',
    '{ stages: [], calls: tcp_ack }': 'expected at least one stage',
    '{ stages: legacy, except: [tcp, Legacy], calls: tcp_ack }': 'this leaves no stage',
    '{ never: [] }': 'expected `flows`',
    '{ never: "" }': 'a path needs a name',
    '{ flows: { __proto__: { sent: 1 } }, calls: tcp_ack }': 'unknown flow "__proto__"',
  };
  for (const [block, message] of Object.entries(REFUSED))
    it(`is refused: ${block}`, () =>
      expect(() => parseScenario(textOf(block))).to.throw(InputError, message));

  it('is passed over, and not counted as met, on a stage that its author has left out', () => {
    for (const stages of ['stages: legacy', 'except: refactored'])
      expect(run(parseScenario(textOf(`{ ${stages}, never: tcp_ack }`)))).to.deep.include({
        ok: true,
        expectations: [],
      });
  });

  it('fails on a host that ran nothing', () => {
    expect(unmet('{ host: idle, never: tcp_ack }')).to.deep.equal([
      'idle never calls tcp_ack / nothing ran on idle',
    ]);
  });

  it('fails on a run that a violation has halted', () => {
    const patch = definePatch({
      name: 'never-locks',
      replaces: () => ({ *lock_sock() {} }),
    });
    const [why, ...others] = unmet('{ never: tcp_retransmit_skb }', {}, { patch });
    expect(why).to.match(/^the run never calls tcp_retransmit_skb \/ a violation of .* halted the run$/);
    expect(others).to.be.empty;
  });

  it('fails for a flow that never started', () => {
    const parts = { top: 'until: 1s', flows: 'late: { client: client, server: server, start: 2s }' };
    expect(unmet('{ flows: { late: { complete: false, error: null } } }', parts)).to.deep.equal([
      'late: error is null / it is not known: the flow never started',
      'late: complete is false / it is not known: the flow never started',
    ]);
  });

  it('fails for what a flow without a connection cannot show', () => {
    const facts =
      'complete: false, protocol: mptcp, intact: true, seconds: { max: 1s }, longest_gap: { max: 1s }';
    expect(unmet(`{ every: { ${facts} } }`, { link: 'loss: 100%' })).to.deep.equal([
      'echo: protocol is mptcp / it is not known: the flow never connected',
      'echo: intact is true / it is not known: no data arrived',
      'echo: seconds is at most 1s / it is not known: no data arrived',
      'echo: longest_gap is at most 1s / it is not known: no data arrived',
    ]);
  });

  it('does not leave the worst flow out of a mean', () => {
    const parts = { top: 'until: 100ms', flows: 'slow: { client: client, server: server, reply: 1MB }' };
    const block = '{ flows: { slow: { complete: false } }, mean: { latency: { max: 1s } } }';
    expect(unmet(block, parts)).to.deep.equal([
      'mean of the flows: latency is at most 1s / it is not known: in slow, no round was finished',
    ]);
  });

  it('does not excuse changed bytes in a flow that is only expected to be unfinished', () => {
    const parts = {
      top: 'until: 200ms',
      link: 'middleboxes: [{ type: rewrite-payload, from: 70ms }]',
      flows: 'long: { client: client, server: server, reply: 1MB, start: 50ms }',
    };
    const ok = (facts) =>
      run(parseScenario(textOf(`{ flows: { long: { ${facts} } } }`, parts)), { stage: 'tcp', trace: false })
        .ok;
    expect(['complete: false', 'complete: false, intact: false'].map(ok)).to.deep.equal([false, true]);
  });
});
