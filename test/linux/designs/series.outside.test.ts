import { run } from '@lab/api';
import { footprint } from '@lab/inspect';
import { builtinScenario } from '@lab/scenario';
import { diffTraces } from '@lab/trace';
import { expect } from 'chai';
import { LESSONS, USE_CASES } from '../../support/builtins.ts';
import { expectOk, MPTCP_STAGES, observe, onEach, runOk, scenario, STAGES } from '../../support/index.ts';

const PURE = ['legacy', 'fn-pointers', 'ops-tables', 'request-sock', 'dss-in-cb'];
const lossy = (client, server, flow) =>
  scenario([{ loss: '1%' }, { loss: '1%', delay: '25ms' }], flow, {
    client: { stage: client },
    server: { stage: server },
  });

describe('5 MB over two paths with 1% loss', () => {
  for (const client of STAGES) {
    for (const server of STAGES) {
      const protocol = client === 'tcp' ? 'tcp' : server === 'tcp' ? 'fallback' : 'mptcp';
      it(`arrives intact as ${protocol} between ${client} and ${server}`, () => {
        const { flow } = runOk(lossy(client, server, { send: '100kB', reply: '5MB' }), {
          trace: false,
        }).flows;
        expect(flow).to.include({ protocol, replied: 5e6, intact: true });
        expect(flow.subflows.filter(({ bytes }) => bytes > 500_000)).to.have.length(
          protocol === 'mptcp' ? 2 : 1,
        );
      });
    }
  }
});

describe('the series', () => {
  const SPECS = [
    ...LESSONS.filter((name) => name !== 'hot-swap'),
    lossy(undefined, undefined, { reply: '300kB' }),
  ];

  it('puts the same bytes on the wire from legacy to dss-in-cb, by different calls', () => {
    for (const spec of SPECS) {
      const runs = PURE.map((stage) => runOk(spec, { stage }));
      expect(new Set(runs.map(({ fingerprints }) => fingerprints.wire)).size).to.equal(1);
      runs
        .slice(1)
        .forEach(({ trace }, i) =>
          expect(diffTraces(runs[i].trace, trace).equal, PURE[i + 1]).to.equal(false),
        );
    }
  });

  it('leaves the wire of a plain TCP flow the same on every stage', () => {
    for (const spec of [
      'plain-tcp',
      lossy(undefined, undefined, { reply: '1MB', protocol: 'tcp', read_pause: '1ms' }),
    ]) {
      expect(
        new Set(STAGES.map((stage) => runOk(spec, { stage, trace: false }).fingerprints.wire)).size,
      ).to.equal(1);
    }
  });

  it('has a wire fingerprint that follows the seed and the packets, and not the tracing', () => {
    const wire = (options) => run('two-paths', options).fingerprints.wire;
    expect(wire({ trace: false })).to.equal(wire({ trace: true }));
    expect(new Set([wire({}), wire({ seed: 2 }), wire({ stage: 'legacy' })]).size).to.equal(3);
  });

  it('never makes plain TCP run more tests for MPTCP, and fewer at fn-pointers, request-sock and new-recv', () => {
    for (const name of ['plain-tcp', 'connect', 'queues']) {
      const tests = Object.fromEntries(
        STAGES.map((stage) => [stage, footprint(builtinScenario(name), stage).plainTcpTests]),
      );
      expect(tests.tcp).to.equal(0);
      MPTCP_STAGES.slice(1, MPTCP_STAGES.indexOf('userspace')).forEach((stage, i) => {
        const falls = ['fn-pointers', 'request-sock', 'new-recv'].includes(stage);
        expect(tests[stage], `${name} on ${stage}`).to.be.at.most(tests[MPTCP_STAGES[i]] - Number(falls));
      });
    }
  });

  it('lists as testing every function of Linux that a trace shows to test', () => {
    for (const stage of MPTCP_STAGES) {
      const { testingFunctions } = footprint(builtinScenario('connect'), stage);
      const events = [...run('plain-tcp', { stage }).trace];
      const testers = new Set(
        events
          .filter(({ type, parent }) => type === 'branch' && parent !== null)
          .map(({ parent }) => events[parent].fn),
      );
      expect(testingFunctions, stage).to.include.members([...testers]);
    }
  });
});

describe('the built-in scenarios', () => {
  for (const name of LESSONS) onEach(STAGES, `${name} succeeds`, (stage) => expectOk(run(name, { stage })));

  for (const [name, spec] of Object.entries(USE_CASES)) {
    it(`${name} succeeds before, at both ends of, and after the stages that share one wire`, () => {
      const stages = STAGES.filter((stage) => !PURE.slice(1, -1).includes(stage));
      const wires = new Map(
        stages.map((stage) => [stage, runOk(spec, { stage, trace: false }).fingerprints.wire]),
      );
      expect(wires.get(PURE[0])).to.equal(wires.get(PURE.at(-1)));
    });
  }

  it('queues uses all four queues and the direct route on legacy', () => {
    const trace = run('queues', { stage: 'legacy' }).trace.on('client');
    expect(trace.events('enqueue').map(({ queue }) => queue)).to.include.members([
      'backlog',
      'prequeue',
      'receive',
      'out_of_order',
    ]);
    expect(trace.calls('tcp_v4_rcv > tcp_v4_do_rcv >> tcp_queue_rcv')).not.to.be.empty;
  });

  it('two-paths beats one path', () => {
    const seconds = (stage) => run('two-paths', { stage }).flows.download.seconds;
    expect(Math.max(seconds('legacy'), seconds('refactored'))).to.be.below(0.75 * seconds('tcp'));
  });
});

describe('swapping stages in mid-run', () => {
  it('keeps a live connection, and its later join, on the kernel that it was born with', () => {
    const { trace, flows } = runOk('hot-swap');
    const swapped = trace.events('stage')[0].t;
    expect(Object.values(flows).map(({ subflows }) => subflows.length)).to.deep.equal([2, 2]);
    const tasks = (path) => [...new Set(trace.calls(path).map(({ task }) => task))];
    expect(trace.calls('mptcp_v4_join_init_req').map(({ t }) => t > swapped)).to.deep.equal([true]);
    expect(trace.calls('mptcp_sk_clone')).to.have.length(1);
    expect([tasks('mptcp_recvmsg'), tasks('inet_recvmsg > tcp_recvmsg')]).to.deep.equal([
      ['before'],
      ['after'],
    ]);
  });

  for (const [from, to] of [
    ['refactored', 'tcp'],
    ['tcp', 'legacy'],
    ['refactored', 'legacy'],
    ['early-alloc', 'fn-pointers'],
  ]) {
    it(`from ${from} to ${to} works at any moment of a handshake`, () => {
      for (const at of ['5ms', '15ms', '25ms', '35ms', '55ms', '65ms']) {
        const events = ['client', 'server'].map((host) => ({ at, host, stage: to }));
        let stages;
        const prepare = (lab) =>
          lab.at(
            '150ms',
            () => (stages = lab.hosts.flatMap((host) => host.sockets().map(({ stage }) => stage))),
          );
        const result = observe(scenario([{}, {}], { send: 10, reply: '500kB' }, { events }), from, {
          prepare,
        });
        expectOk(result);
        expect(result.flow.subflows).to.have.length(from === 'tcp' ? 1 : 2);
        expect([...new Set(stages)]).to.deep.equal([from.replace('refactored', 'new-recv')]);
      }
    });
  }
});
