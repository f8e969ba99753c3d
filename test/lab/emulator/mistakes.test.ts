import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, run } from '@lab/api';
import { consume_skb, copyTime, definePatch, wait_event } from '@lab/api/kernel';
import { expect } from 'chai';
import { cli } from '../../support/cli.ts';
import { runOk, scratch } from '../../support/index.ts';

const lossy = {
  hosts: { client: {}, server: {} },
  links: { a: { between: ['client', 'server'], loss: '5%' }, b: { between: ['client', 'server'] } },
  flows: { flow: { client: 'client', server: 'server', send: '100kB' } },
};

/** The error that ends the run, traced or not. Its stack must lead into this file. */
function expectMistake(spec, message, scenario = 'connect', stage = 'refactored') {
  for (const trace of [true, false]) {
    const patch = definePatch({ name: 'slip', ...spec });
    expect(() => run(scenario, { stage, patch, trace }))
      .to.throw(InputError, message)
      .with.property('stack')
      .that.matches(/mistakes\.test\.ts:\d+/);
  }
}

const aroundSendmsg = (first) => ({
  wraps: (k, prev) => ({
    *tcp_sendmsg(sk, ...rest) {
      yield* first(k, sk) ?? [];
      return yield* prev.tcp_sendmsg(sk, ...rest);
    },
  }),
});

describe("a patch's call of what may sleep", () => {
  const DROPPED = {
    'through k': [(k, sk) => void k.lock_sock(sk), 'lock_sock'],
    'through a pointer': [(_, sk) => void sk.sk_prot.close(sk), 'tcp_close'],
    'of wait_event': [(_, sk) => void wait_event(sk.sk_wq, { event: 'x', sk }, () => true), 'wait_event'],
    'that leads to a violation': [(k, sk) => (k.lock_sock(sk), k.release_sock(sk)), 'lock_sock'],
    'in a loop that waits for it': [
      (k, sk) => {
        for (;;) k.lock_sock(sk);
      },
      'lock_sock',
    ],
  };
  for (const [how, [first, callee]] of Object.entries(DROPPED)) {
    it(`${how} ends the run if it lacks yield*`, () =>
      expectMistake(
        aroundSendmsg(first),
        `patch slip: tcp_sendmsg calls ${callee} without \`yield*\``,
        'connect',
        'tcp',
      ));
  }

  it('through prev ends the run if it is returned without yield*', () => {
    const wraps = (_, prev) => ({
      *tcp_sendmsg(...all) {
        return prev.tcp_sendmsg(...all);
      },
    });
    expectMistake({ wraps }, 'tcp_sendmsg calls tcp_sendmsg without `yield*`', 'connect', 'tcp');
  });

  it('ends the run if the caller may not sleep', () => {
    const pathManager = (k) => ({ fully_established: (meta_sk) => k.lock_sock(meta_sk) });
    expectMistake({ pathManager }, /slip_fully_established calls lock_sock .* only a generator can call/);
    expectMistake({ pathManager }, 'calls lock_sock', 'connect', 'userspace');
  });

  it('ends the run if it has yield for yield*', () => {
    const yielding = (what) =>
      aroundSendmsg(function* (k, sk) {
        yield what(k, sk);
      });
    const [call, own] = [yielding((k, sk) => k.lock_sock(sk)), yielding(function* () {})];
    expectMistake(call, 'calls lock_sock with `yield`, where it needs `yield*`', 'connect', 'tcp');
    expectMistake(own, 'tcp_sendmsg has a `yield` of something that is no time', 'connect', 'tcp');
  });

  it('may be started later in its function, or by the caller of a helper that returns it', () => {
    const patch = definePatch({
      name: 'roundabout',
      on: 'tcp',
      adds: (k) => ({ take_lock: (sk) => k.lock_sock(sk) }),
      ...aroundSendmsg(function* (k, sk) {
        const locking = k.take_lock(sk);
        yield copyTime(10);
        yield* locking;
        k.release_sock(sk);
      }),
    });
    expect(runOk('connect', { patch }).trace.calls('tcp_sendmsg > take_lock')).not.to.have.length(0);
  });
});

describe("a patch's module", () => {
  const first = ({ mpcb }) => mpcb.connection_list[0];
  const reno = { ssthresh: () => 5, cong_avoid() {} };
  const CASES = [
    [
      { scheduler: () => ({ get_subflow: (meta_sk) => meta_sk }) },
      'slip_get_subflow returned the meta, where',
    ],
    [{ scheduler: () => ({ get_subflow: ({ mpcb }) => mpcb.connection_list }) }, 'returned an array'],
    [{ scheduler: () => ({ get_subflow: () => 1 }) }, 'returned 1, where it must return one of the subflows'],
    [{ replaces: () => ({ get_available_subflow: (sk) => sk }) }, 'get_available_subflow returned the meta'],
    [
      { scheduler: () => ({ get_subflow: first, next_segment: first }) },
      /next_segment returned the sock "\w+ \d+"/,
    ],
    [{ scheduler: () => ({ *get_subflow() {} }) }, "its scheduler's get_subflow may not sleep"],
    [{ pathManager: () => ({ *new_session() {} }) }, "its pathManager's new_session may not sleep"],
    [
      { pathManager: () => ({ new_session: ({ mpcb }) => (mpcb.add_addr = true), addr_signal: () => true }) },
      'addr_signal returned true, where it must return an MPTCP option',
    ],
    [{ congestionControl: () => ({ ...reno, ssthresh() {} }) }, 'ssthresh returned undefined'],
    [
      { congestionControl: () => ({ ...reno, cong_avoid: (sk) => (sk.snd_cwnd += sk.no_such) }) },
      'cong_avoid left NaN in snd_cwnd',
    ],
  ];
  for (const [spec, message] of CASES) it(`is told: ${message}`, () => expectMistake(spec, message, lossy));

  it('is told when its scheduler returns a subflow of another connection', () => {
    let kept;
    const scheduler = () => ({ get_subflow: (meta_sk) => (kept ??= first(meta_sk)) });
    expect(() => run('connect', { patch: definePatch({ name: 'slip', scheduler }) })).to.throw(
      /patch slip: slip_get_subflow returned the sock "\w+ \d+", where it must return one of the subflows/,
    );
  });
});

describe('the place of a mistake', () => {
  it("is in a violation's stack, which JSON leaves out", () => {
    function freesTwice(skb) {
      consume_skb(skb);
    }
    const wraps = (_, prev) => ({
      ip_queue_xmit: (sk, skb) => (prev.ip_queue_xmit(sk, skb), freesTwice(skb)),
    });
    const [violation] = run('connect', { patch: definePatch({ name: 'careless', wraps }) }).violations;
    expect(violation.stack).to.match(/at freesTwice .*mistakes\.test\.ts/);
    expect(JSON.parse(JSON.stringify(violation))).not.to.have.property('stack');
  });

  for (const statement of ['k.lock_sock(sk);', 'yield k.lock_sock(sk);']) {
    it(`is the line of ${statement} in the command`, () => {
      const cwd = scratch();
      writeFileSync(
        join(cwd, 'slip.ts'),
        `import { definePatch } from 'mptcp-lab/kernel';
        export default definePatch({ name: 'slip', on: 'tcp', wraps: (k, prev) => ({
          *tcp_sendmsg(sk, msg) {
            ${statement}
            k.release_sock(sk);
            return yield* prev.tcp_sendmsg(sk, msg);
          },
        }) });`,
      );
      const { status, stderr } = cli(['run', 'connect', '--patch', 'slip.ts'], { cwd });
      expect(stderr).to.match(/^mptcp-lab: slip\.ts:4: patch slip: tcp_sendmsg calls lock_sock with/);
      expect(status).to.equal(2);
    });
  }
});
