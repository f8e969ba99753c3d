import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, run, Script } from '@lab/api';
import { consume_skb, definePatch, isAvailable, preferredPaths } from '@lab/api/kernel';
import { expect } from 'chai';
import { cli } from '../../support/cli.ts';
import { runOk, scratch } from '../../support/index.ts';

describe("a user's patch", () => {
  it('wraps and adds functions on top of any stage, and they show in traces', () => {
    const patch = definePatch({
      name: 'counting',
      adds: () => ({ count_ack() {} }),
      wraps: (k, prev) => ({ tcp_ack: (sk, skb) => (k.count_ack(sk), prev.tcp_ack(sk, skb)) }),
    });
    for (const stage of ['tcp', 'legacy', 'refactored']) {
      const { trace, fingerprints } = runOk('connect', { stage, patch });
      expect(trace.calls('tcp_ack > count_ack')).to.have.length(trace.calls('tcp_ack').length);
      expect(fingerprints).to.deep.equal(run('connect', { stage }).fingerprints);
    }
  });

  it('goes under a scripted peer together with another, as it does under run', () => {
    const patch = ['one', 'two'].map((name) => definePatch({ name, adds: () => ({ [`say_${name}`]() {} }) }));
    expect(new Script({ stage: 'legacy', patch }).host.stage).to.equal('legacy+one+two');
  });

  it('replaces a function, and a new definition under its name takes over', () => {
    const prequeued = (replaces) => {
      definePatch({ name: 'low-latency', on: 'legacy', replaces });
      return runOk('queues', { stage: 'low-latency' })
        .trace.events('enqueue')
        .some(({ queue }) => queue === 'prequeue');
    };
    expect([prequeued(() => ({ tcp_prequeue: () => false })), prequeued(() => ({}))]).to.deep.equal([
      false,
      true,
    ]);
  });

  it('rebinds a concern', () => {
    const patch = definePatch({ name: 'old-dss', rebinds: { dss: 'dss-in-headroom' } });
    expect(runOk('connect', { patch }).trace.events('mark')[0].text).to.equal(
      'DSS written into the headroom',
    );
  });

  it('adds a scheduler, a path manager or a congestion control, which patched hosts then use', () => {
    const get_subflow = ({ mpcb }, avoid) => {
      const newest = mpcb.connection_list.findLast(
        (sub_sk) => preferredPaths(mpcb) & (1 << (sub_sk.mptcp.path_index - 1)),
      );
      return newest && isAvailable(newest, ~avoid) ? newest : null;
    };
    const newest = runOk('two-paths', {
      patch: definePatch({ name: 'newest-first', scheduler: () => ({ get_subflow }) }),
    });
    expect(newest.trace.calls('newest_first_get_subflow')[0].via).to.equal('sched_ops->get_subflow');
    expect(newest.flows.download.subflows[1].bytes).to.be.above(
      run('two-paths').flows.download.subflows[1].bytes,
    );

    expect(
      runOk('two-paths', { patch: definePatch({ name: 'lonely', pathManager: () => ({}) }) }).flows.download
        .subflows,
    ).to.have.length(1);

    const fixed = definePatch({
      name: 'fixed',
      congestionControl: () => ({ ssthresh: () => 10, cong_avoid() {} }),
    });
    expect(runOk('two-paths', { stage: 'tcp', patch: fixed }).flows.download.seconds).to.be.above(
      500_000 / ((10 * 1448) / 0.02),
    );
  });

  it('is watched by the checkers', () => {
    const patch = definePatch({
      name: 'careless',
      wraps: (_k, prev) => ({ ip_queue_xmit: (sk, skb) => (prev.ip_queue_xmit(sk, skb), consume_skb(skb)) }),
    });
    expect(run('connect', { patch }).violations[0].rule).to.equal('double-free');
  });

  it('is told what is wrong with it', () => {
    const cases = [
      [{ wraps: () => ({ tcp_akc() {} }) }, 'did you mean "tcp_ack"?'],
      [{ wrap: () => ({}) }, 'did you mean "wraps"?'],
      [{ wraps: () => {} }, 'wraps must return an object of functions'],
      [{ wraps: () => ({ tcp_sendmsg: () => 0 }) }, 'tcp_sendmsg may sleep, so it must be a generator'],
      [{ scheduler: () => ({}) }, 'its scheduler has no get_subflow'],
      [{ rebinds: { dss: 'dss-in-headrom' } }, 'did you mean "dss-in-headroom"?'],
      [
        { on: 'legacy', rebinds: { receive: 'subflow-queues' } },
        'design subflow-queues needs design early-allocation',
      ],
    ];
    for (const [spec, message] of cases)
      expect(() => run('connect', { patch: definePatch({ name: 'broken', ...spec }) })).to.throw(
        InputError,
        message,
      );
  });
});

describe('--patch', () => {
  const cwd = scratch();
  const source = (body) => `import { definePatch, type TcpSock } from 'mptcp-lab/kernel';
export default definePatch({
  name: 'mine',
  on: 'legacy',
  replaces: () => ({
    /** Never. */
    tcp_prequeue(sk: TcpSock): boolean {
      ${body}
    },
  }),
});
`;
  const FILES = {
    'good.ts': source('return false;'),
    'throws.ts': source('return sk.no.such;'),
    'syntax.ts': source('return ('),
    'empty.ts': '',
  };
  before(() => Object.entries(FILES).forEach(([name, text]) => writeFileSync(join(cwd, name), text)));
  const lab = (line) => cli(line.split(' '), { cwd });

  it('goes into diff, compare and show', () => {
    expect(lab('diff connect legacy legacy --patch good.ts').stdout).to.match(
      /^--- legacy\n\+\+\+ legacy\+mine\n[^]*- +tcp_prequeue_process/,
    );
    expect(
      JSON.parse(lab('compare connect --patch good.ts --json').stdout).map(({ stage }) => stage),
    ).to.deep.equal(['legacy', 'legacy+mine']);
    const [part] = JSON.parse(lab('show tcp_prequeue --patch good.ts --json').stdout).parts;
    expect(part).to.include({
      file: 'good.ts',
      line: 6,
      text: '/** Never. */\ntcp_prequeue(sk: TcpSock): boolean {\n  return false;\n},',
    });
  });

  it('is in the command that a failed trace suggests, with all else that shaped the run', () => {
    const flags = '--patch good.ts --seed 3 --set until=1ms';
    const { stderr } = lab(`trace connect ${flags} --only tcp_prequeue`);
    const [, again] = /for the reason: .*?(run .*)/.exec(stderr);
    expect(again).to.equal(`run connect --stage mine ${flags}`);
    expect(lab(again).stdout).to.contain('unfinished');
  });

  const ERRORS = {
    'throws.ts': /^mptcp-lab: throws\.ts:8: Cannot read properties of undefined \(reading 'such'\)\n$/,
    'syntax.ts': /^mptcp-lab: syntax\.ts:9: Unexpected "\}"\n$/,
    'empty.ts': /^mptcp-lab: empty\.ts: expected `export default definePatch/,
  };
  for (const [file, message] of Object.entries(ERRORS)) {
    it(`reports the error in ${file} with its own file and line`, () => {
      const { status, stderr } = lab(`run connect --patch ${file}`);
      expect(stderr).to.match(message);
      expect(status).to.equal(2);
    });
  }
});
