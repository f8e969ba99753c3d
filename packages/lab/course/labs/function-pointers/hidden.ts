// Lab 5's hidden checks: tests that have only gone out of sight, other transfers for each student, and more corks.

import { assert } from 'chai';
import { run, type Scenario } from 'mptcp-lab';
import { labSeed } from 'mptcp-lab/chai';
import { definePatch, type TcpSock } from 'mptcp-lab/kernel';
import { assertCorks, assertThroughPointers } from './checks.ts';
import patch from './patch.ts';

const pick = (label: string, least: number, most: number): number =>
  least + (labSeed(label) % (most - least + 1));

const between: [string, string] = ['client', 'server'];
const transfer: Scenario = {
  seed: labSeed('transfer'),
  hosts: { client: {}, server: {} },
  links: {
    wifi: {
      between,
      delay: `${pick('near', 2, 10)}ms`,
      middleboxes: [{ type: 'drop', match: 'DATA', nth: pick('lost', 2, 12) }],
    },
    lte: { between, delay: `${pick('far', 5, 20)}ms`, family: 'ipv6' },
  },
  flows: { talk: { client: 'client', server: 'server', send: pick('send', 10_000, 20_000), reply: '20kB' } },
};

describe('function pointers, hidden', () => {
  it('calls whatever the pointer holds for a meta and its subflows too', () =>
    assertThroughPointers(transfer));

  it("has no test behind plain TCP's pointers either", () => {
    const reached = new Set<string>();
    let plain: Partial<TcpSock> | undefined;
    const probe = definePatch({
      name: 'stale-pointers',
      wraps: (_k, prev) => ({
        setRole(sk, role) {
          plain ??= { set_rto: sk.set_rto, __select_window: sk.__select_window };
          prev.setRole(sk, role);
        },
        tcp_set_rto: (sk) => prev.tcp_set_rto(Object.assign(sk, plain)),
        __tcp_select_window: (sk) => prev.__tcp_select_window(Object.assign(sk, plain)),
        mptcp_set_rto(sk) {
          reached.add('mptcp_set_rto');
          prev.mptcp_set_rto(sk);
        },
        __mptcp_select_window(sk) {
          reached.add('__mptcp_select_window');
          return prev.__mptcp_select_window(sk);
        },
      }),
    });
    run({ ...transfer, until: '100ms' }, { stage: 'legacy', patch: [patch, probe], trace: false });
    const hint =
      'A test of sk.mpc or sk.role inside the function that a pointer holds is still made at each call.';
    assert(
      reached.size === 0,
      `With plain TCP's pointers a subflow should reach none of MPTCP's functions, and it reaches ${[...reached].join(' and ')}. ${hint}`,
    );
  });

  it('leaves the wire as it was for an upload with a loss, and a subflow over IPv6 [guard]', () => {
    const before = run(transfer, { stage: 'legacy', trace: false });
    const after = run(transfer, { stage: 'legacy', patch, trace: false });
    assert(
      after.fingerprints.wire === before.fingerprints.wire,
      "The packets should be legacy's, and are not. Does each kind of socket get all that the old code gave it?",
    );
  });

  it('takes the cork out for close, of plain TCP and of a meta [2 points, edition 2]', () => {
    for (const mptcp of [false, true])
      assertCorks(
        { mptcp, lift: 'close', bytes: pick('closed', 1, 12_000) },
        'close() does not call tcp_shutdown. Which function do both call?',
      );
  });

  it('corks plain TCP from before connect(), and ends a cork of a meta for shutdown [edition 2]', () => {
    assertCorks(
      { mptcp: false, early: true, bytes: pick('early', 1, 12_000) },
      'The option was set before connect().',
    );
    assertCorks(
      { mptcp: true, early: true, lift: 'shutdown', bytes: pick('shut', 1, 12_000) },
      "A meta's shutdown does not run TCP's own tcp_shutdown.",
    );
  });
});
