// Each assertion passes where it should, and fails with a message that teaches.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { importTrace, InputError, run } from '@lab/api';
import { callPaths, forEachStage } from '@lab/api/chai';
import { AssertionError, expect, use } from 'chai';
import { scratch } from '../../support/index.ts';

use(callPaths);

const [legacy, tables, refactored] = ['legacy', 'ops-tables', 'refactored'].map((stage) =>
  run('connect', { stage }),
);
const client = legacy.trace.on('client');

function failure(assertion) {
  try {
    assertion();
  } catch (error) {
    expect(error).to.be.instanceOf(AssertionError);
    return error.message;
  }
  return 'it passed';
}

describe('callPath', () => {
  it('takes direct calls, calls at any depth and wildcards, on a trace or a run', () => {
    expect(client).to.have.callPath('tcp_v4_rcv >> mptcp_alloc_mpcb > sk_clone_*');
    expect(legacy).to.have.callPath('sys_connect').and.callPath('sys_accept4');
    expect(refactored.trace.on('client')).not.to.have.callPath('sk_clone_lock');
  });

  it('says where the path parts from the nearest that happened', () => {
    expect(
      failure(() =>
        expect(client).to.have.callPath('tcp_v4_rcv >> mptcp_create_master_sk > sk_clone_lock'),
      ).split('\n'),
    ).to.deep.equal([
      'expected the trace to have the call path tcp_v4_rcv >> mptcp_create_master_sk > sk_clone_lock',
      '  it holds as far as: tcp_v4_rcv >> mptcp_create_master_sk',
      '  it parts at: > sk_clone_lock; there mptcp_create_master_sk calls mptcp_alloc_mpcb, mptcp_add_sock, inet_unhash, __inet_hash_nolisten',
      '  the nearest path that did: ip_rcv > ip_local_deliver_finish > tcp_v4_rcv > tcp_v4_do_rcv > tcp_rcv_state_process > ' +
        'tcp_rcv_synsent_state_process > mptcp_rcv_synsent_state_process > mptcp_create_master_sk > mptcp_alloc_mpcb > sk_clone_lock',
    ]);
    expect(failure(() => expect(client).to.have.callPath('mptcp_v4_connect > tcp_v4_connect'))).to.match(
      /mptcp_v4_connect never ran here\n.*__inet_stream_connect > tcp_v4_connect$/,
    );
  });

  it('negated, shows the call that should not be there', () => {
    expect(failure(() => expect(client, 'early').not.to.have.callPath('sk_clone_lock'))).to.match(
      /^early: expected the trace not to have.*\n {2}it has 1; the first: client, softirq, 20\.\d+ ms: ip_rcv > /,
    );
  });
});

describe('the other assertions', () => {
  it('callCount', () => {
    expect(legacy).to.have.callCount('sk_clone_lock', 3).and.not.callCount('sk_clone_lock', 1);
    expect(failure(() => expect(legacy).to.have.callCount('sk_clone_lock', 1))).to.contain(
      'to have 1 of sk_clone_lock\n  it has 3',
    );
  });

  it('callOrder', () => {
    expect(client).to.have.callOrder('sys_socket', 'sk_clone_lock', 'sys_sendto');
    expect(failure(() => expect(client).to.have.callOrder('sys_sendto', 'sk_clone_lock'))).to.contain(
      'no sk_clone_lock after that; the last was earlier',
    );
    expect(failure(() => expect(client).not.to.have.callOrder('sys_socket', 'sys_close'))).to.contain(
      'not to call, in this order, sys_socket, sys_close',
    );
  });

  it('callVia', () => {
    expect(tables).to.have.callVia('mptcp_write_xmit', 'ops->write_xmit');
    expect(failure(() => expect(legacy).to.have.callVia('mptcp_write_xmit', 'ops->write_xmit'))).to.match(
      /via ops->write_xmit\n {2}it is called directly$/,
    );
  });

  it('callUnderLock', () => {
    expect(refactored).to.have.callUnderLock('tcp_read_sock').and.callUnderLock('tcp_read_sock', 'meta');
    expect(client).to.have.callUnderLock('mptcp_data_ready', 'meta');
    expect(failure(() => expect(client).to.have.callUnderLock('mptcp_data_ready'))).to.match(
      /that call holds meta sock \d+$/,
    );
    expect(failure(() => expect(refactored).to.have.callUnderLock('mptcp_data_ready', 'meta'))).to.match(
      /that call holds master sock \d+$/,
    );
    expect(failure(() => expect(client).to.have.callUnderLock('tcp_read_sock'))).to.contain(
      'tcp_read_sock never ran here',
    );
  });

  it('queueSequence', () => {
    expect(client).to.have.queueSequence('meta prequeue', 'receive');
    expect(refactored).to.have.queueSequence('master receive', 'meta receive');
    expect(failure(() => expect(refactored).to.have.queueSequence('prequeue')))
      .to.contain('went through:\n')
      .and.contain('    master receive, meta receive');
  });

  it('sameWireAs', () => {
    expect(legacy).to.have.sameWireAs(tables).and.not.sameWireAs(refactored);
    expect(failure(() => expect(legacy).to.have.sameWireAs(refactored))).to.match(
      /13 packets against 15; they part at packet \d+:\n {2}- .*\n {2}\+ /,
    );
    expect(
      failure(() => expect(legacy).to.have.sameWireAs(run('connect', { stage: 'legacy', seed: 2 }))),
    ).to.contain('differ in their numbers or data');
  });

  it('sameCallsAs', () => {
    expect(legacy).to.have.sameCallsAs(run('connect', { stage: 'legacy', seed: 2 }));
    expect(failure(() => expect(legacy).to.have.sameCallsAs(tables))).to.contain('tcp->ops = tcp_specific');
  });

  it('never pass, even negated, on a misspelt name or on what is no trace', () => {
    const attempts = [
      [() => expect(client).not.to.have.callPath('sk_clone_lok'), 'did you mean "sk_clone_lock"?'],
      [() => expect(client).to.have.callCount('tcp_akc', 0), 'did you mean "tcp_ack"?'],
      [() => expect(client).not.to.have.callPath('tcp_ack >'), 'a path needs a name on each side'],
      [() => expect(client).to.have.callPath('tcp_ack', 'tcp_close'), 'callPath takes 1 argument, and got 2'],
      [() => expect(client).not.to.have.callVia('tcp_ack'), 'callVia takes 2 arguments, and got 1'],
      [() => expect(client.on('server')).not.to.have.callPath('tcp_ack'), 'this trace is empty'],
      [() => client.filter({ until: '1s' }), 'filter.until: expected a number of seconds'],
      [() => client.filter({ subtree: 'tcp_ack' }), 'filter.subtree: expected a list'],
      [
        () => expect(importTrace(' 0)   2.595 us    |  tcp_ack();')).not.to.have.callUnderLock('tcp_ack'),
        "a real kernel's trace has no locks",
      ],
      [() => expect(client).to.have.traceSnapshot(scratch()), 'this is a folder'],
      [() => forEachStage('legacy', () => {}), 'forEachStage takes a list'],
      [() => forEachStage({ form: 'legacy' }, () => {}), 'did you mean "from"?'],
      [
        () => expect(client).not.to.have.callVia('tcp_ack', 'ops->writexmit'),
        'did you mean "ops->write_xmit"?',
      ],
      [() => expect(client).not.to.have.queueSequence('meta prequeu'), 'did you mean "prequeue"?'],
      [() => expect(client).not.to.have.callUnderLock('tcp_ack', 'mta'), 'did you mean "meta"?'],
      [() => expect(undefined).not.to.have.callPath('tcp_ack'), 'expected a trace'],
      [() => expect(client).not.to.have.sameWireAs(client), 'two results of run() or drill()'],
    ];
    for (const [attempt, message] of attempts) expect(attempt).to.throw(InputError, message);
  });
});

describe('traceSnapshot', () => {
  const socket = (result) => result.trace.on('client').filter({ subtree: ['sys_socket'], depth: 5 });
  const saved = { CI: process.env.CI, UPDATE_SNAPSHOTS: process.env.UPDATE_SNAPSHOTS };
  let file;
  beforeEach(() => {
    file = join(scratch(), 'new', 'socket.txt');
    Object.assign(process.env, { CI: '', UPDATE_SNAPSHOTS: '' });
  });
  afterEach(() => Object.entries(saved).forEach(([name, value]) => (process.env[name] = value ?? '')));

  it('is written as text the first time, and compared from then on', () => {
    expect(socket(legacy)).to.have.traceSnapshot(file);
    expect(readFileSync(file, 'utf8')).to.match(
      /^# mptcp-lab snapshot, version 1\n\[client echo\]\nsys_socket\(\) \{\n/,
    );
    writeFileSync(file, `\uFEFF${readFileSync(file, 'utf8').replaceAll('\n', '\r\n')}`);
    expect(socket(legacy)).to.have.traceSnapshot(file);
    expect(failure(() => expect(socket(refactored)).to.have.traceSnapshot(file))).to.match(
      /\n {2}\+ +mptcp_v4_init_sock[^]*UPDATE_SNAPSHOTS=1$/,
    );
  });

  it('is rewritten under UPDATE_SNAPSHOTS, but a file that is no snapshot never is', () => {
    expect(socket(legacy)).to.have.traceSnapshot(file);
    process.env.UPDATE_SNAPSHOTS = '1';
    expect(socket(refactored)).to.have.traceSnapshot(file);
    expect(readFileSync(file, 'utf8')).to.contain('mptcp_v4_init_sock');
    writeFileSync(file, 'my notes');
    expect(() => expect(socket(legacy)).to.have.traceSnapshot(file)).to.throw(
      InputError,
      'this is not a snapshot',
    );
  });

  it('fails under CI when it is missing, negated or not', () => {
    process.env.CI = 'true';
    expect(failure(() => expect(socket(legacy)).to.have.traceSnapshot(file))).to.contain(
      'there is no such file',
    );
    expect(failure(() => expect(socket(legacy)).not.to.have.traceSnapshot(file))).to.contain(
      'there is no such file',
    );
  });
});

describe('forEachStage', () => {
  const named = (...which) => {
    const names = [];
    forEachStage(...which, (stage) => names.push(stage));
    return names;
  };
  it('takes all stages, a list or a stretch, and never none', () => {
    expect([
      named().length,
      named(['legacy']),
      named({ from: 'early-alloc' }),
      named({ to: 'legacy' }),
    ]).to.deep.equal([
      11,
      ['legacy'],
      ['early-alloc', 'new-recv', 'meta-send', 'fallback-switch', 'userspace'],
      ['tcp', 'legacy'],
    ]);
    expect(() => named({ from: 'refactored', to: 'legacy' })).to.throw(InputError, 'no test would run');
  });

  it('reaches upstream only if it is asked to', () => {
    expect(named({ all: true })).to.deep.equal([...named(), 'upstream']);
    expect(named({ from: 'userspace', to: 'upstream' })).to.deep.equal(['userspace', 'upstream']);
    expect(named({ from: 'upstream' })).to.deep.equal(['upstream']);
    expect(named({ all: true, to: 'legacy' })).to.deep.equal(['tcp', 'legacy']);
  });

  it('leaves out the stages of `except`, by any of their names', () => {
    const except = ['refactored', 'userspace'];
    expect(named({ from: 'new-recv', all: true, except })).to.deep.equal([
      'meta-send',
      'fallback-switch',
      'upstream',
    ]);
    expect(named({ all: true, except: ['upstream'] })).to.deep.equal(named());
    expect(() => named({ except: ['upstrem'] })).to.throw(InputError, 'did you mean "upstream"?');
    expect(() => named({ except: 'tcp' })).to.throw(InputError, 'except must be a list');
    expect(() => named({ all: 'yes' })).to.throw(InputError, 'all must be true or false');
  });
});

describe('queries without chai', () => {
  it('narrow by task, socket and time', () => {
    const [master] = client.calls('tcp_finish_connect');
    expect(client.filter({ task: 'kworker' }).calls('sys_*')).to.be.empty;
    expect(new Set([...client.filter({ sock: master.sock })].map(({ sock }) => sock))).to.have.keys(
      master.sock,
    );
    expect(
      client
        .filter({ from: 0.02, until: 0.021 })
        .events('packet')
        .map(({ labels }) => labels)[0],
    ).to.equal('SYN ACK MP_CAPABLE');
    expect(() => client.filter({ task: 'ecoh' })).to.throw(InputError, 'did you mean "echo"?');
    expect(() => client.filter({ hots: 'client' })).to.throw(InputError, 'did you mean "host"?');
  });

  it('follow an skb through queues and clones', () => {
    const { skb } = refactored.trace.events('enqueue').find(({ queue }) => queue === 'receive');
    expect(
      refactored.trace.journey(skb).map(({ type, action, role }) => action ?? `${type} ${role ?? ''}`.trim()),
    ).to.deep.equal([
      'alloc',
      'packet',
      'enqueue master',
      'clone',
      'enqueue meta',
      'dequeue master',
      'free',
      'dequeue meta',
      'free',
    ]);
  });
});
