// No assertion passes for want of something to judge, negated or not, under `expect` or under `assert`.

import { join } from 'node:path';
import { inspect } from 'node:util';
import { importTrace, InputError, run, Script } from '@lab/api';
import { callPaths, despite } from '@lab/api/chai';
import { bh_lock_sock, definePatch } from '@lab/api/kernel';
import { assert, AssertionError, expect, use } from 'chai';
import { cli } from '../../support/cli.ts';
import { scenario, scratch } from '../../support/index.ts';

use(callPaths);

const [legacy, tables, refactored] = ['legacy', 'ops-tables', 'refactored'].map((stage) =>
  run('connect', { stage }),
);
const negation = (name) => `not${name[0].toUpperCase()}${name.slice(1)}`;

/** The four ways to write one assertion. */
const forms = (name, subject, args) => [
  () => expect(subject).to.have[name](...args),
  () => expect(subject).not.to.have[name](...args),
  () => assert[name](subject, ...args),
  () => assert[negation(name)](subject, ...args),
];

function expectEachToThrow(name, subject, args, kind, message) {
  for (const form of forms(name, subject, args))
    expect(form, `${name}(${inspect(args)})`).to.throw(kind, message);
}

/** For each assertion, arguments for which it holds on `tables`, and some for which it does not. */
const SAMPLES = {
  callPath: [['tcp_v4_rcv >> sk_clone_lock'], ['mptcp_v4_connect']],
  callCount: [
    ['sys_connect', 1],
    ['sys_connect', 2],
  ],
  callOrder: [
    ['sys_socket', 'sys_close'],
    ['sys_sendto', 'sys_connect'],
  ],
  callVia: [
    ['mptcp_write_xmit', 'ops->write_xmit'],
    ['mptcp_write_xmit', 'ops->send_fin'],
  ],
  callUnderLock: [
    ['mptcp_write_xmit', 'meta'],
    ['mptcp_write_xmit', 'listener'],
  ],
  queueSequence: [['meta prequeue', 'receive'], ['reinject']],
  sameWireAs: [[legacy], [refactored]],
  sameCallsAs: [[tables], [refactored]],
};

describe('assert', () => {
  for (const [name, [holds, fails]] of Object.entries(SAMPLES)) {
    it(`has ${name} and ${negation(name)}, which take a message`, () => {
      const withMessage = (args) => (/Order|Sequence/.test(name) ? [args, 'mine'] : [...args, 'mine']);
      assert[name](tables, ...holds);
      assert[negation(name)](tables, ...fails);
      expect(() => assert[name](tables, ...withMessage(fails))).to.throw(
        AssertionError,
        /^mine: expected the trace to/,
      );
      expect(() => assert[negation(name)](tables, ...withMessage(holds))).to.throw(
        AssertionError,
        /^mine: expected the trace not to/,
      );
    });
  }
});

describe('a missing argument', () => {
  it('is an error in every place of every assertion', () => {
    for (const [name, [args]] of Object.entries({ ...SAMPLES, traceSnapshot: [['file']] })) {
      expectEachToThrow(name, tables, [], InputError);
      for (const nothing of [undefined, null, '', {}]) {
        expectEachToThrow(name, nothing, args, InputError);
        // A role is optional.
        for (const index of name === 'callUnderLock' && nothing === undefined ? [0] : args.keys())
          expectEachToThrow(name, tables, args.with(index, nothing), InputError);
      }
    }
    expectEachToThrow('callOrder', tables, [undefined, undefined], InputError, 'expected a call path');
  });

  it('is an error in a query and in a script, where it would select everything', () => {
    const script = new Script();
    script.call((sys) => sys.socket());
    for (const attempt of [
      () => legacy.trace.on(undefined),
      () => legacy.trace.journey(undefined),
      () => script.expectCalls(undefined),
      () => script.expectSegment(undefined),
      () => script.expectQueue('tcp', 'receive', ''),
      () => script.finish(undefined),
    ])
      expect(attempt, String(attempt)).to.throw(InputError);
  });
});

describe('an assertion on how something happened', () => {
  it('fails, and says so, if that never happened', () => {
    for (const [name, ...args] of [
      ['callUnderLock', 'tcp_read_sock'],
      ['callVia', 'tcp_read_sock', 'ops->write_xmit'],
      ['callOrder', 'tcp_read_sock', 'sys_close'],
      ['callOrder', 'sys_close', 'sys_socket', 'tcp_read_sock'],
    ])
      expectEachToThrow(name, legacy, args, AssertionError, 'tcp_read_sock never happened');
    const sockets = legacy.trace.filter({ subtree: ['sys_socket'] });
    expectEachToThrow('queueSequence', sockets, ['backlog'], AssertionError, 'no skb entered any queue');
    expectEachToThrow('callUnderLock', legacy, ['sys_socket'], AssertionError, 'is given no socket');
  });

  it('is an error if the trace or the run holds nothing of that kind', () => {
    const only = (type) => {
      const lines = [...legacy.trace.jsonLines()].filter(
        (line, index) => index === 0 || JSON.parse(line).type === type,
      );
      return importTrace(lines).trace;
    };
    expectEachToThrow('callPath', only('lock'), ['tcp_ack'], InputError, 'no call at all');
    expectEachToThrow('sameCallsAs', only('lock'), [only('packet')], InputError, 'neither trace has a call');
    expectEachToThrow('callUnderLock', only('call'), ['tcp_ack'], InputError, 'without its locks');
    expectEachToThrow(
      'traceSnapshot',
      only('lock'),
      [join(scratch(), 'a')],
      InputError,
      'would hold nothing',
    );
    const silent = run(scenario([{}], { start: '2s' }, { until: '1s' }));
    expectEachToThrow('sameWireAs', silent, [silent], InputError, 'neither run sent a packet');
  });

  it('says of a step that it leaves no frame, and whose part it is', () => {
    expectEachToThrow(
      'callPath',
      legacy,
      ['becomeMeta'],
      InputError,
      /is a step, which leaves no frame.*part of .*mptcp_alloc_mpcb/,
    );
  });
});

describe('a run that a violation has halted', () => {
  const patch = definePatch({
    name: 'locks-twice',
    wraps: (_k, prev) => ({
      tcp_v4_do_rcv(sk, skb) {
        bh_lock_sock(sk);
        return prev.tcp_v4_do_rcv(sk, skb);
      },
    }),
  });
  const halted = run('connect', { stage: 'ops-tables', patch });
  const NAMED = /a violation of double-lock halted this run on server: .*\n.*despite\('double-lock'/;

  it('is an error in every assertion, on either side', () => {
    for (const [name, [args]] of Object.entries({ ...SAMPLES, traceSnapshot: [[join(scratch(), 'a')]] }))
      expectEachToThrow(name, halted, args, InputError, NAMED);
    for (const name of ['sameWireAs', 'sameCallsAs'])
      expectEachToThrow(name, legacy, [halted], InputError, NAMED);
    const untraced = run('connect', { patch, trace: false });
    expectEachToThrow('sameWireAs', untraced, [untraced], InputError, NAMED);
  });

  it('is still known as such when its trace is narrowed, or saved and read again', () => {
    const client = halted.trace.on('client');
    for (const trace of [client, importTrace(client.jsonLines()).trace])
      expectEachToThrow('callPath', trace, ['sk_clone_lock'], InputError, NAMED);
  });

  it('can be tested by one who names the violation', () => {
    expect(despite('double-lock', halted)).to.have.callPath('tcp_v4_rcv').and.not.sameWireAs(legacy);
    assert.notCallPath(despite('double-lock', halted.trace.on('client')), 'sk_clone_lock');
    expect(() => expect(halted).to.have.callPath('tcp_v4_rcv')).to.throw(NAMED);
    expect(() => despite('lock-order', halted)).to.throw(InputError, 'it was halted by double-lock');
    expect(() => despite('double-lock', legacy)).to.throw(InputError, 'nothing halted it');
  });
});

describe('a trace as text', () => {
  it('is the graph that the command prints, and one line in a log', () => {
    const { stdout } = cli('trace connect --stage legacy --host client'.split(' '));
    expect(`${legacy.trace.on('client')}\n`).to.equal(stdout);
    expect(inspect(legacy.trace)).to.equal(
      `Trace of ${legacy.trace.length} events (String(trace) gives its graph)`,
    );
  });
});
