import { parseScenario, run } from '@lab/api';
import { builtinText } from '@lab/scenario';
import { expect } from 'chai';

const withExpect = (block, base = builtinText('connect')) =>
  parseScenario(`${base}expect:\n${block}\n`, { file: 'f.yaml' });

describe('expect: in a scenario', () => {
  const BLOCK = `
  - flows: { echo: { replied: 100B, subflows: 1, seconds: { min: 20ms, max: 1s }, error: null } }
  - { stages: [legacy], host: client, calls: tcp_v4_rcv >> sk_clone_lock }
  - { stages: [refactored], host: client, never: [sk_clone_lock] }`;

  it('is checked on the stages that it names, traced or not', () => {
    const results = ['tcp', 'legacy', 'new-recv'].map((stage) =>
      run(withExpect(BLOCK), { stage, trace: false }),
    );
    expect(results.map(({ ok, expectations }) => [ok, expectations.length])).to.deep.equal([
      [true, 4],
      [true, 5],
      [true, 5],
    ]);
  });

  it('fails the run, and says what happened instead', () => {
    const block =
      '  { flows: { echo: { protocol: tcp, seconds: { max: 1ms } } }, host: client, calls: sk_clone_lock, never: sys_socket }';
    const { ok, expectations } = run(withExpect(block));
    expect(ok).to.equal(false);
    expect(
      expectations.map(({ expected, actual }) => `${expected} / ${actual[0]}`.replace(/0\.04\d*s/, '0.04s')),
    ).to.deep.equal([
      'echo: protocol is tcp / it is mptcp',
      'echo: seconds is at most 0.001s / it is 0.04s',
      'client calls sk_clone_lock / sk_clone_lock never ran here',
      'client never calls sys_socket / it does, at 0 ms: sys_socket',
    ]);
  });

  it('goes by the stages that the hosts run, where they name their own', () => {
    const pinned = builtinText('connect').replaceAll('{}', '{ stage: legacy }');
    expect(run(withExpect('  { stages: legacy, never: tcp_v4_rcv }', pinned)).ok).to.equal(false);
    const both = '  - { stages: refactored, never: tcp_v4_rcv }\n  - { stages: legacy, calls: tcp_v4_rcv }';
    expect(run(withExpect(both, pinned)).expectations).to.deep.equal([
      { expected: 'the run calls tcp_v4_rcv', met: true, actual: [] },
    ]);
  });

  it('lets a flow fail in the way that it expects', () => {
    const dark = builtinText('connect').replace('10ms', '10ms, loss: 100%');
    const ok = (error) => run(withExpect(`  flows: { echo: { error: ${error} } }`, dark)).ok;
    expect(['ETIMEDOUT', 'ECONNRESET'].map(ok)).to.deep.equal([true, false]);
  });

  it('is refused with its line for a misspelt name, or if it expects nothing', () => {
    const cases = {
      '  - never: [sk_clone_lok]':
        'f.yaml:9: expect[0].never[0]: unknown function "sk_clone_lok"; did you mean "sk_clone_lock"?',
      '  - flows: { ecoh: { intact: true } }':
        'f.yaml:9: expect[0].flows.ecoh: unknown flow "ecoh"; did you mean "echo"?',
      '  - { stages: legasy, calls: tcp_ack }': 'did you mean "legacy"?',
      '  - { call: tcp_ack }': 'did you mean "calls"?',
      '  - { host: client }':
        'expected `flows`, `every`, `mean`, `links`, `energy`, `counters`, `calls` or `never`',
    };
    for (const [block, message] of Object.entries(cases)) expect(() => withExpect(block)).to.throw(message);
  });
});
