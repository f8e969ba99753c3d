// Lab 5's checks: where calls go, that the wire is legacy's, and a cork that is made of a pointer.

import { assert } from 'chai';
import {
  type Blocking,
  Lab,
  run,
  SHUT_WR,
  type Syscalls,
  type RunOptions,
  type RunResult,
  type Scenario,
  type Trace,
} from 'mptcp-lab';
import { definePatch, type TcpSock } from 'mptcp-lab/kernel';
import patch from './patch.ts';

export const POINTERS = {
  write_xmit: 'tcp_write_xmit',
  __select_window: '__tcp_select_window',
  set_rto: 'tcp_set_rto',
} as const;
export type Pointer = keyof typeof POINTERS;
export const pointers = Object.keys(POINTERS) as Pointer[];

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
export function watching(scenario: string | Scenario, look: (sk: TcpSock, pointer: Pointer) => void): void {
  const watcher = definePatch({
    name: 'watcher',
    wraps: (_k, prev) =>
      Object.fromEntries(
        pointers.map((pointer) => [
          POINTERS[pointer],
          (sk: TcpSock, mss?: number) => {
            assert(
              sk[pointer],
              `${POINTERS[pointer]} runs for a ${sk.role} sock whose ${pointer} was never set. Every sock needs all three, from the moment that it is made.`,
            );
            look(sk, pointer);
            return prev[POINTERS[pointer]](sk, mss);
          },
        ]),
      ),
  });
  run(scenario, { stage: 'legacy', patch: [patch, watcher] });
}

export function assertThroughPointers(scenario: string | Scenario): void {
  const calls = new Map(pointers.map((pointer) => [pointer, { made: 0, through: 0 }]));
  watching(scenario, (sk, pointer) => {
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
}

export interface Corking {
  mptcp: boolean;
  /** Whether the option is set before `connect`, and not after it. */
  early?: boolean;
  bytes?: number;
  lift?: 'the option is cleared' | 'shutdown' | 'close';
  /** Whether the socket gets its old pointer back behind the patch's back, before it writes. */
  undone?: boolean;
}

/** A client corks its socket, writes, waits and lifts the cork. Says how much the server had before that, and after. */
export function corking({ mptcp, early = false, bytes = 8000, lift, undone }: Corking): [number, number] {
  let moved = false;
  const probe = definePatch({
    name: 'cork-probe',
    wraps: (_k, prev) => ({
      *tcp_setsockopt(sk, name, value) {
        const { write_xmit } = sk;
        const error = yield* prev.tcp_setsockopt(sk, name, value);
        moved ||= sk.write_xmit !== write_xmit;
        if (undone) Object.assign(sk, { write_xmit });
        return error;
      },
    }),
  });
  const lab = new Lab();
  const sysctl = { mptcp_enabled: mptcp };
  const client = lab.addHost('client', { stage: `legacy+${patch.name}+${probe.name}`, sysctl });
  const server = lab.addHost('server', { stage: 'legacy' });
  const wifi = lab.addLink('wifi', client, server, { delay: '2ms' });
  lab.addLink('lte', client, server, { delay: '1ms' });
  let [before, received] = [-1, 0];
  server.spawn('reader', function* (sys) {
    const listener = yield* sys.socket();
    yield* sys.bind(listener, '0.0.0.0', 80);
    yield* sys.listen(listener);
    const fd = yield* sys.accept(listener);
    for (let read; (read = yield* sys.recv(fd, 10_000)).length > 0;) received += read.length;
  });
  function* uncork(sys: Syscalls, fd: number): Blocking<void> {
    if (lift === 'close') yield* sys.close(fd);
    else if (lift === 'shutdown') yield* sys.shutdown(fd, SHUT_WR);
    else if (lift) yield* sys.setsockopt(fd, 'TCP_CORK', 0);
  }
  client.spawn('writer', function* (sys) {
    const fd = yield* sys.socket();
    if (early) yield* sys.setsockopt(fd, 'TCP_CORK', 1);
    yield* sys.connect(fd, wifi.addressOf(server), 80);
    if (!early) yield* sys.setsockopt(fd, 'TCP_CORK', 1);
    yield* sys.send(fd, new Uint8Array(bytes));
    yield* sys.sleep('50ms');
    before = received;
    yield* uncork(sys, fd);
    yield* sys.sleep('1s');
  });
  // The probe timer would send a segment after 200 ms.
  lab.run('150ms');
  assert(
    lab.violations.length === 0,
    "A corked socket should break none of the kernel's rules, and breaks this one.",
  );
  assert(
    moved,
    'Setting TCP_CORK should point sk.write_xmit at another function, and leaves it as it was. A test of sk.cork at each call is what this lab does away with.',
  );
  return [before, received];
}

/** Nothing arrives while the cork is in, and everything once it is out. */
export function assertCorks(options: Corking, hint: string): void {
  const { bytes = 8000, lift = 'the option is cleared' } = options;
  const [before, after] = corking({ ...options, bytes, lift });
  assert(before === 0, `A corked socket should send nothing, and ${before} bytes have arrived. ${hint}`);
  assert(
    after === bytes,
    `After ${lift} all ${bytes} bytes should arrive at once, and ${after} did. ${hint}`,
  );
}

describe('from conditionals to function pointers', () => {
  it("takes the test out of three functions on plain TCP's path [2 points]", () => {
    const { trace } = patched('plain-tcp');
    for (const fn of Object.values(POINTERS)) {
      const tests = testsIn(trace, fn);
      assert(
        tests === 0,
        `${fn} should not ask a plain TCP socket about MPTCP, and does so ${tests} times in one short fetch. See step 4.`,
      );
    }
    assert(
      !trace.calls().some(({ fn }) => fn === 'mptcp_init_tcp_sock') &&
        trace.calls('tcp_write_xmit').length > 0,
      'This is the built-in design. The lab asks for a step of your own.',
    );
  });

  it('calls whatever the pointer holds, even for plain TCP [2 points]', () => {
    assertThroughPointers('plain-tcp');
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
        `No socket should meet a test in ${fn}, and a subflow still does. Its pointer can hold the answer too.`,
      );
      assert(
        trace.filter({ only: [fn] }).count('pointer') === 0,
        `${fn} should only call its pointer, and it sets one. Do that where the socket's kind changes.`,
      );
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
      assert(
        after.ok,
        `${name} should end well, as on legacy, and fails. Compare your table with the three old tests.`,
      );
      assert(
        after.fingerprints.wire === before.fingerprints.wire,
        `In ${name} the packets differ from legacy's, so this is no refactoring. Does each kind of socket get all that the old code gave it? A subflow still needs a timeout of its own.`,
      );
    }
  });

  it('corks plain TCP by a pointer, and sends at once when the cork is out [3 points, edition 2]', () => {
    assertCorks({ mptcp: false }, 'Which pointer does the push inside do_tcp_setsockopt find?');
  });

  it("corks a meta, and gives it back MPTCP's function [3 points, edition 2]", () => {
    assertCorks({ mptcp: true }, "The meta's write_xmit is not TCP's, before the cork or after it.");
  });

  it('keeps a cork while the socket becomes a meta [2 points, edition 2]', () => {
    assertCorks(
      { mptcp: true, early: true },
      'The option was set before connect(). What does setRole do to the meta, and to its clone?',
    );
  });

  it('takes the cork out for shutdown [2 points, edition 2]', () => {
    assertCorks(
      { mptcp: false, lift: 'shutdown' },
      'The FIN waits behind the data, and `show tcp_shutdown` has a place to end the cork.',
    );
  });

  it('has nothing but the pointer hold data back [edition 2]', () => {
    const [arrived] = corking({ mptcp: false, undone: true });
    assert(
      arrived > 0,
      'The check gave a corked socket its old pointer back, so full segments should leave, and none did. Is sk.cork tested somewhere on the way?',
    );
  });
});
