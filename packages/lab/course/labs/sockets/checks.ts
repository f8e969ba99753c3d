// Lab 1's checks: which sockets get your tables, and what passes through them.

import { assert } from 'chai';
import {
  AF_INET,
  type Blocking,
  IPPROTO_MPTCP,
  IPPROTO_TCP,
  Lab,
  MSG_DONTWAIT,
  MSG_MORE,
  run,
  type Scenario,
  SOCK_STREAM,
  SyscallError,
  type Syscalls,
  type Trace,
} from 'mptcp-lab';
import patch from './patch.ts';

export const STOCK = 'refactored';
export const PATCHED = `${STOCK}+${patch.name}`;
const [PLAIN, ROTATED] = ['Hello, world!', 'Uryyb, jbeyq!'];

const bytesOf = (text: string): Uint8Array => new TextEncoder().encode(text);
const textOf = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);

const transfer = (protocol: 'tcp' | 'mptcp'): Scenario => ({
  hosts: { client: {}, server: {} },
  links: { wire: { between: ['client', 'server'] } },
  flows: { flow: { client: 'client', server: 'server', protocol, send: '5kB', reply: '5kB' } },
});

/** Fails with what was wanted, what was found and a hint, unless the two are the same. */
export function same(what: string, found: unknown, wanted: unknown, hint: string): void {
  const [is, should] = [found, wanted].map((value) => JSON.stringify(value) ?? 'nothing');
  assert(is === should, `${what} should be ${should}, and is ${is}. ${hint}`);
}

/** A function is called, and only through this pointer. A patch may lack the function. */
function assertVia(trace: Trace, name: string, pointer: string, hint: string): void {
  const calls = trace.calls().filter(({ fn }) => fn === name);
  const found = calls.length === 0 ? 'is never called' : 'is called in another way';
  assert(
    calls.length > 0 && calls.every(({ via }) => via === pointer),
    `${name} should be called through ${pointer}, and ${found}. ${hint}`,
  );
}

export function* errnoOf(call: Blocking<unknown>): Blocking<string> {
  try {
    yield* call;
    return 'no error';
  } catch (error) {
    if (error instanceof SyscallError) return error.code;
    throw error;
  }
}

/** Runs a program on a patched host. */
export function alone<T>(program: (sys: Syscalls, protocols: () => string[]) => Blocking<T>): T | undefined {
  const lab = new Lab();
  const host = lab.addHost('host', { stage: PATCHED });
  const handle = host.spawn('program', (sys) =>
    program(sys, () => host.sockets().map(({ protocol }) => protocol)),
  );
  lab.run();
  return handle.result;
}

type Talker = (sys: Syscalls, fd: number) => Blocking<unknown>;

/** Connects a client to a server, and gives each its end of the connection. */
export function talk(stages: { from: string; to: string }, writer: Talker, reader: Talker, flags = 0): void {
  const lab = new Lab();
  const client = lab.addHost('client', { stage: stages.from });
  const server = lab.addHost('server', { stage: stages.to });
  const wire = lab.addLink('wire', client, server);
  server.spawn('reader', function* (sys) {
    const listener = yield* sys.socket();
    yield* sys.bind(listener, '0.0.0.0', 80);
    yield* sys.listen(listener);
    yield* reader(sys, yield* sys.accept(listener, flags));
  });
  client.spawn('writer', function* (sys) {
    const fd = yield* sys.socket(AF_INET, SOCK_STREAM | flags);
    yield* errnoOf(sys.connect(fd, wire.addressOf(server), 80));
    yield* sys.sleep('100ms');
    yield* writer(sys, fd);
  });
  lab.run('5s');
  assert(
    lab.violations.length === 0,
    "A transfer should break none of the kernel's rules, and breaks this one.",
  );
}

/** The client sends `message`. The server looks too early, then reads into a buffer that is full of x. */
function deliver(
  message: Uint8Array,
  stages: { from: string; to: string },
): { early: string; buffer: string } {
  const buffer = bytesOf('x'.repeat(message.length + 3));
  let early = 'a call that never returns';
  talk(
    stages,
    (sys, fd) => sys.send(fd, message),
    function* (sys, fd) {
      early = yield* errnoOf(sys.recv(fd, 10, MSG_DONTWAIT));
      yield* sys.recvInto(fd, buffer);
    },
  );
  return { early, buffer: textOf(buffer) };
}

/** What a writer that must not block gets, once a peer that never reads has let its buffer fill. */
export function sendUntilFull(socketFlags: number, sendFlags: number): string {
  let outcome = 'a call that never returns';
  talk(
    { from: PATCHED, to: STOCK },
    function* (sys, fd) {
      let errno = 'no error';
      for (let sends = 0; sends < 500 && errno === 'no error'; sends++)
        errno = yield* errnoOf(sys.send(fd, new Uint8Array(20_000), sendFlags));
      outcome = errno;
    },
    (sys) => sys.sleep('10s'),
    socketFlags,
  );
  return outcome;
}

export const bind = (protocol: number, port: number): string | undefined =>
  alone(function* (sys) {
    return yield* errnoOf(sys.bind(yield* sys.socket(AF_INET, SOCK_STREAM, protocol), '0.0.0.0', port));
  });

/** The `sk_prot` of each sock that one call of socket() makes. */
const socksOf = (protocol: number): string | undefined =>
  alone(function* (sys, protocols) {
    yield* sys.socket(AF_INET, SOCK_STREAM, protocol);
    return protocols().sort().join(' and ');
  });

describe('sockets and ops tables', () => {
  it("gives an application's TCP socket the new sk_prot (step 1) [2 points]", () => {
    same(
      "A TCP socket's sk_prot",
      socksOf(IPPROTO_TCP),
      'ROT13',
      'inet_create takes it from lookupProtocol.',
    );
    same('The sk_prot for protocol 0', socksOf(0), 'ROT13', 'That number also means TCP.');
  });

  it('leaves MPTCP and unknown protocols as they were (step 1) [guard]', () => {
    const hint = 'It is two socks, and the second belongs to a socket that the kernel made for itself.';
    same('The pair of tables in an MPTCP socket', socksOf(IPPROTO_MPTCP), 'MPTCP and TCP', hint);
    const unknown = alone((sys) => errnoOf(sys.socket(AF_INET, SOCK_STREAM, 99)));
    same('The error for protocol 99', unknown, 'EPROTONOSUPPORT', 'Look at what `prev` has found.');
  });

  it('reaches your functions through the table, and TCP through your functions (step 2) [2 points]', () => {
    const { ok, trace } = run(transfer('tcp'), { stage: STOCK, patch });
    for (const call of ['sendmsg', 'recvmsg']) {
      const hint = `inet_${call} calls whatever sk->sk_prot->${call} points at.`;
      assertVia(trace, `rot13_${call}`, `sk_prot->${call}`, hint);
      assert(
        trace.calls(`rot13_${call} >> tcp_${call}`).length > 0,
        `rot13_${call} should leave the work to tcp_${call}, and never calls it. It is in k.tcp_prot.`,
      );
    }
    assert(ok, 'Two patched hosts should understand each other, and do not. Do both directions rotate?');
  });

  it("rotates what it sends, and not the application's buffer (step 3) [2 points]", () => {
    const message = bytesOf(PLAIN);
    const read = deliver(message, { from: PATCHED, to: STOCK }).buffer.slice(0, PLAIN.length);
    same('What an unpatched peer reads', read, ROTATED, 'Which bytes does rot13_sendmsg hand to TCP?');
    same("The application's buffer after send()", textOf(message), PLAIN, 'The call only borrows it.');
  });

  it('does not block a writer that asks not to be (step 3) [guard]', () => {
    const what = 'The outcome of a send() with MSG_DONTWAIT into a full buffer';
    same(what, sendUntilFull(0, MSG_DONTWAIT), 'EAGAIN', 'TCP must be told of `nonblock`.');
  });

  it("hands a write's flags on to TCP (step 3) [guard, edition 2]", () => {
    let early = 'a call that never returns';
    talk(
      { from: PATCHED, to: STOCK },
      (sys, fd) => sys.send(fd, bytesOf(PLAIN), MSG_MORE),
      function* (sys, fd) {
        yield* sys.sleep('150ms');
        early = yield* errnoOf(sys.recv(fd, 10, MSG_DONTWAIT));
      },
    );
    const hint = 'That flag holds a small segment back. Does your Msghdr have `msg_flags`?';
    same("The outcome of the peer's read soon after a send() with MSG_MORE", early, 'EAGAIN', hint);
  });

  it('rotates just the bytes that have come, and passes errors on (step 3) [2 points]', () => {
    const { early, buffer } = deliver(bytesOf(ROTATED), { from: STOCK, to: PATCHED });
    const hint = 'TCP must be told of `nonblock`, and its error must reach the caller.';
    same('The outcome of a read with MSG_DONTWAIT before any data', early, 'EAGAIN', hint);
    const [read, rest] = [buffer.slice(0, PLAIN.length), buffer.slice(PLAIN.length)];
    same(`What an accepted socket reads of "${ROTATED}"`, read, PLAIN, 'Rotate after TCP has copied.');
    same('The rest of the buffer', rest, 'xxx', 'A read can be short, and `copied` says how short.');
  });

  it('refuses port 443, through the other table (step 4) [2 points]', () => {
    same(
      'The error of bind() to port 443',
      bind(IPPROTO_TCP, 443),
      'EINVAL',
      'Which table does sys_bind use?',
    );
    same(
      'The outcome of bind() to port 444',
      bind(IPPROTO_TCP, 444),
      'no error',
      'Refuse only the one port.',
    );
    const what = "The outcome of an MPTCP socket's bind() to port 443";
    same(what, bind(IPPROTO_MPTCP, 443), 'no error', 'It should not have your tables.');
    const { trace } = run(transfer('tcp'), { stage: STOCK, patch });
    assertVia(trace, 'rot13_bind', 'sock->ops->bind', 'Put it in the ProtoOps.');
  });

  it('costs the other sockets nothing [guard]', () => {
    const stock = run(transfer('mptcp'), { stage: STOCK, trace: false });
    const { trace, fingerprints } = run(transfer('mptcp'), { stage: STOCK, patch });
    const hint = 'A table changes only the sockets that point at it, and MPTCP has tables of its own.';
    const yours = trace.calls().find(({ fn }) => fn.startsWith('rot13_'));
    assert(!yours, `An MPTCP transfer should call none of your functions, and calls ${yours?.fn}. ${hint}`);
    assert(
      fingerprints.wire === stock.fingerprints.wire,
      `An MPTCP transfer should send the same packets as without your patch, and sends others. ${hint}`,
    );
  });
});
