import { assert } from 'chai';
import { run, type RunOptions, type RunResult, type Scenario, type Trace } from 'mptcp-lab';
import { definePatch, type TcpSock } from 'mptcp-lab/kernel';
import patch from './patch.ts';

const POINTERS = {
  write_xmit: 'tcp_write_xmit',
  __select_window: '__tcp_select_window',
  set_rto: 'tcp_set_rto',
} as const;
type Pointer = keyof typeof POINTERS;
const pointers = Object.keys(POINTERS) as Pointer[];

/** The client opens a second subflow, its request is lost until a timeout, and it reads slowly. */
const JOINED: Scenario = {
  hosts: { client: {}, server: {} },
  links: {
    wifi: {
      between: ['client', 'server'],
      rate: '2Mbit',
      middleboxes: [{ type: 'drop', match: 'DATA', count: 1 }],
    },
    lte: { between: ['client', 'server'], rate: '2Mbit' },
  },
  flows: {
    download: {
      client: 'client',
      server: 'server',
      send: 100,
      reply: '30kB',
      rcvbuf: '15kB',
      read_pause: '9ms',
    },
  },
};

/** Several checks look at the same run. */
function remembered(options: RunOptions): (scenario: string | Scenario) => RunResult {
  const results = new Map<string | Scenario, RunResult>();
  return (scenario) => {
    const result = results.get(scenario) ?? run(scenario, options);
    results.set(scenario, result);
    return result;
  };
}
const legacy = remembered({ stage: 'legacy' });
const patched = remembered({ stage: 'legacy', patch });

/** The tests for MPTCP that are made directly in a function. */
function testsIn(trace: Trace, fn: string): number {
  return trace.filter({ only: [fn] }).count('branch');
}

/** Runs a scenario with a look at each socket that one of the three functions is called for. */
function watching(scenario: string | Scenario, look: (sk: TcpSock, pointer: Pointer) => void): void {
  const watcher = definePatch({
    name: 'watcher',
    wraps: (_k, prev) =>
      Object.fromEntries(
        pointers.map((pointer) => [
          POINTERS[pointer],
          (sk: TcpSock, mss?: number) => {
            assert(
              sk[pointer],
              `${POINTERS[pointer]} runs for a ${sk.role} sock whose ${pointer} was never set.`,
            );
            look(sk, pointer);
            return prev[POINTERS[pointer]](sk, mss);
          },
        ]),
      ),
  });
  run(scenario, { stage: 'legacy', patch: [patch, watcher] });
}

describe('from conditionals to function pointers', () => {
  it("takes the test out of three functions on plain TCP's path [2 points]", () => {
    const { trace } = patched('plain-tcp');
    for (const fn of Object.values(POINTERS)) {
      const tests = testsIn(trace, fn);
      assert(
        tests === 0,
        `${fn} still asks a plain TCP socket about MPTCP, ${tests} times in one short fetch.`,
      );
    }
    assert(
      !trace.calls().some(({ fn }) => fn === 'mptcp_init_tcp_sock') &&
        trace.calls('tcp_write_xmit').length > 0,
      'This is the built-in design. The lab asks for a step of your own.',
    );
  });

  it('calls whatever the pointer holds, even for plain TCP [2 points]', () => {
    const calls = new Map(pointers.map((pointer) => [pointer, { made: 0, through: 0 }]));
    watching('plain-tcp', (sk, pointer) => {
      const [count, target] = [calls.get(pointer) as { made: number; through: number }, sk[pointer]];
      count.made++;
      const once = (self: TcpSock, mss?: number): unknown => {
        count.through++;
        Object.assign(sk, { [pointer]: target });
        return target(self, mss);
      };
      Object.assign(sk, { [pointer]: once });
    });
    for (const [pointer, { made, through }] of calls) {
      assert(
        through === made,
        `${through} of ${made} calls of ${POINTERS[pointer]} went through sk.${pointer}. A test of sk.mpc or sk.role is still a test, though no trace shows it.`,
      );
    }
  });

  it("gives every subflow TCP's write_xmit, and only the meta MPTCP's [2 points]", () => {
    watching('connect', (sk) => {
      assert(
        (sk.write_xmit.name === 'mptcp_write_xmit') === (sk.role === 'meta'),
        `A ${sk.role} sock's write_xmit is ${sk.write_xmit.name}. Which of the two tests did tcp_write_xmit make? Only the meta has no wire of its own.`,
      );
    });
  });

  it("sets pointers when a socket's kind changes, and reaches MPTCP through them [2 points]", () => {
    const { trace } = patched('connect');
    const routes = [
      ['mptcp_write_xmit', 'write_xmit'],
      ['__mptcp_select_window', '__select_window'],
    ];
    for (const [fn, pointer] of routes) {
      assert(
        trace.calls(fn).some(({ via }) => via === pointer),
        `${fn} is never reached through ${pointer}. Point it at k.${fn} itself, with assignPointers. If you do, read k.${fn} when the pointer is set, and not into a constant while the kernel is being linked.`,
      );
    }
    for (const fn of Object.values(POINTERS)) {
      assert(
        testsIn(trace, fn) === 0,
        `The test has left plain TCP's path, but a subflow still meets it in ${fn}.`,
      );
      assert(trace.filter({ only: [fn] }).count('pointer') === 0, `${fn} sets a pointer at each call.`);
    }
  });

  it('does the same work as legacy, in the same order [guard]', () => {
    // A function of your own between two of the kernel's is no change.
    const known = new Set(
      legacy(JOINED)
        .trace.calls()
        .map(({ fn }) => fn),
    );
    // Nor is one more look at the send buffer's size, which the given code of an earlier release takes.
    known.delete('mptcp_update_sndbuf');
    const work = ({ trace }: RunResult): string[] =>
      trace
        .calls()
        .flatMap(({ fn, role, host }) => (known.has(fn) ? `${fn} (${host}, ${role ?? 'no sock'})` : []));
    const [before, after] = [legacy(JOINED), patched(JOINED)].map(work);
    const at = [...before, 'nothing'].findIndex((call, index) => call !== (after[index] ?? 'nothing'));
    const hint = after.some((call) => call.startsWith('mptcp_write_xmit '))
      ? 'Which of the old tests chose between two functions, and which added one to the other?'
      : 'No trace shows mptcp_write_xmit at all, so mend the pointers first.';
    assert(
      at < 0,
      `After ${before[at - 1]}, legacy calls ${before[at] ?? 'nothing'}, and your patch ${after[at] ?? 'nothing'}. ${hint}`,
    );
  });

  it('leaves the wire as it was: for TCP, for a fallback, and for two subflows [guard]', () => {
    for (const scenario of ['plain-tcp', 'fallback', JOINED]) {
      const name = typeof scenario === 'string' ? scenario : 'a download over two subflows, with a timeout,';
      const [before, after] = [legacy(scenario), patched(scenario)];
      assert(after.ok, `${name} fails. ${after.violations.map(({ message }) => message).join('; ')}`);
      assert(
        after.fingerprints.wire === before.fingerprints.wire,
        `In ${name} the packets differ from legacy's, so this is no refactoring. Does each kind of socket get all that the old code gave it? A subflow still needs a timeout of its own.`,
      );
    }
  });
});
