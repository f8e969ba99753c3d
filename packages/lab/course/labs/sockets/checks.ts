import { expect, use } from 'chai';
import {
  AF_INET,
  type Blocking,
  IPPROTO_MPTCP,
  IPPROTO_TCP,
  Lab,
  MSG_DONTWAIT,
  run,
  type Scenario,
  SOCK_STREAM,
  SyscallError,
  type Syscalls,
} from 'mptcp-lab';
import { callPaths } from 'mptcp-lab/chai';
import patch from './patch.ts';

use(callPaths);

const STOCK = 'refactored';
const PATCHED = `${STOCK}+${patch.name}`;
const [PLAIN, ROTATED] = ['Hello, world!', 'Uryyb, jbeyq!'];

const bytesOf = (text: string): Uint8Array => new TextEncoder().encode(text);
const textOf = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);

const transfer = (protocol: 'tcp' | 'mptcp'): Scenario => ({
  hosts: { client: {}, server: {} },
  links: { wire: { between: ['client', 'server'] } },
  flows: { flow: { client: 'client', server: 'server', protocol, send: '5kB', reply: '5kB' } },
});

function* errnoOf(call: Blocking<unknown>): Blocking<string> {
  try {
    yield* call;
    return 'no error';
  } catch (error) {
    if (error instanceof SyscallError) return error.code;
    throw error;
  }
}

/** Runs a program on a patched host. */
function alone<T>(program: (sys: Syscalls, protocols: () => string[]) => Blocking<T>): T | undefined {
  const lab = new Lab();
  const host = lab.addHost('host', { stage: PATCHED });
  const handle = host.spawn('program', (sys) =>
    program(sys, () => host.sockets().map(({ protocol }) => protocol)),
  );
  lab.run();
  return handle.result;
}

/** The client sends `message`. The server looks too early, then reads into a buffer that is full of x. */
function deliver(
  message: Uint8Array,
  stages: { from: string; to: string },
): { early?: string; buffer: string } {
  const lab = new Lab();
  const [client, server] = [
    lab.addHost('client', { stage: stages.from }),
    lab.addHost('server', { stage: stages.to }),
  ];
  const wire = lab.addLink('wire', client, server);
  const buffer = bytesOf('x'.repeat(message.length + 3));
  const reader = server.spawn('reader', function* (sys) {
    const listener = yield* sys.socket();
    yield* sys.bind(listener, '0.0.0.0', 80);
    yield* sys.listen(listener);
    const fd = yield* sys.accept(listener);
    const early = yield* errnoOf(sys.recv(fd, 10, MSG_DONTWAIT));
    yield* sys.recvInto(fd, buffer);
    return early;
  });
  client.spawn('writer', function* (sys) {
    const fd = yield* sys.socket();
    yield* sys.connect(fd, wire.addressOf(server), 80);
    yield* sys.sleep('100ms');
    yield* sys.send(fd, message);
  });
  lab.run();
  expect(lab.violations.length, 'violations that the checkers found').to.equal(0);
  return { early: reader.result, buffer: textOf(buffer) };
}

/** What a writer that must not block gets, once a peer that never reads has let its buffer fill. */
function sendUntilFull(): string | undefined {
  const lab = new Lab();
  const [client, server] = [
    lab.addHost('client', { stage: PATCHED }),
    lab.addHost('server', { stage: STOCK }),
  ];
  const wire = lab.addLink('wire', client, server);
  server.spawn('deaf', function* (sys) {
    const listener = yield* sys.socket();
    yield* sys.bind(listener, '0.0.0.0', 80);
    yield* sys.listen(listener);
    yield* sys.sleep('2s');
  });
  const writer = client.spawn('writer', function* (sys) {
    const fd = yield* sys.socket();
    yield* sys.connect(fd, wire.addressOf(server), 80);
    let errno = 'no error';
    for (let sends = 0; sends < 500 && errno === 'no error'; sends++)
      errno = yield* errnoOf(sys.send(fd, new Uint8Array(20_000), MSG_DONTWAIT));
    return errno;
  });
  lab.run('1s');
  return writer.result ?? 'it blocked';
}

/** The `sk_prot` of each sock that one call of socket() makes. */
const socksOf = (protocol: number): string | undefined =>
  alone(function* (sys, protocols) {
    yield* sys.socket(AF_INET, SOCK_STREAM, protocol);
    return protocols().sort().join(' and ');
  });

describe('sockets and ops tables', () => {
  it("gives an application's TCP socket the new sk_prot (step 1) [2 points]", () => {
    expect(socksOf(IPPROTO_TCP), 'the sk_prot that inet_create gave IPPROTO_TCP').to.equal('ROT13');
    expect(socksOf(0), 'protocol 0 also means TCP; its sk_prot').to.equal('ROT13');
  });

  it('leaves MPTCP and unknown protocols as they were (step 1) [guard]', () => {
    const hint =
      'an MPTCP socket is two socks, and the second belongs to a socket that the kernel made for itself; their sk_prot';
    expect(socksOf(IPPROTO_MPTCP), hint).to.equal('MPTCP and TCP');
    const unknown = alone((sys) => errnoOf(sys.socket(AF_INET, SOCK_STREAM, 99)));
    expect(unknown, 'socket() with protocol 99').to.equal('EPROTONOSUPPORT');
  });

  it('reaches your functions through the table, and TCP through your functions (step 2) [2 points]', () => {
    const result = run(transfer('tcp'), { stage: STOCK, patch });
    for (const call of ['sendmsg', 'recvmsg']) {
      const hint = `inet_${call} calls whatever sk->sk_prot->${call} points at`;
      expect(result, hint).to.have.callVia(`inet_${call} > rot13_${call}`, `sk_prot->${call}`);
      expect(result, 'TCP should still do the work').to.have.callPath(`rot13_${call} >> tcp_${call}`);
    }
    expect(result.ok, 'whether two patched hosts understand each other').to.equal(true);
  });

  it("rotates what it sends, and not the application's buffer (step 3) [2 points]", () => {
    const message = bytesOf(PLAIN);
    const { buffer } = deliver(message, { from: PATCHED, to: STOCK });
    expect(buffer.slice(0, PLAIN.length), 'what an unpatched peer reads').to.equal(ROTATED);
    expect(textOf(message), "send() only borrows the application's buffer; afterwards it holds").to.equal(
      PLAIN,
    );
  });

  it('does not block a writer that asks not to be (step 3) [guard]', () => {
    const hint = 'TCP must be told of `nonblock`; a send() with MSG_DONTWAIT into a full buffer';
    expect(sendUntilFull(), hint).to.equal('EAGAIN');
  });

  it('rotates just the bytes that have come, and passes errors on (step 3) [2 points]', () => {
    const { early, buffer } = deliver(bytesOf(ROTATED), { from: STOCK, to: PATCHED });
    expect(early, 'a non-blocking read before any data').to.equal('EAGAIN');
    expect(buffer.slice(0, PLAIN.length), `what accept()'s socket reads of "${ROTATED}"`).to.equal(PLAIN);
    expect(buffer.slice(PLAIN.length), 'a read can be short; the rest of the buffer').to.equal('xxx');
  });

  it('refuses port 443, through the other table (step 4) [2 points]', () => {
    const bind = (protocol: number, port: number): string | undefined =>
      alone(function* (sys) {
        return yield* errnoOf(sys.bind(yield* sys.socket(AF_INET, SOCK_STREAM, protocol), '0.0.0.0', port));
      });
    expect(bind(IPPROTO_TCP, 443), 'bind() to port 443 (which table does sys_bind use?)').to.equal('EINVAL');
    expect(bind(IPPROTO_TCP, 444), 'bind() to port 444').to.equal('no error');
    expect(bind(IPPROTO_MPTCP, 443), "an MPTCP socket's bind() to port 443").to.equal('no error');
    expect(run(transfer('tcp'), { stage: STOCK, patch })).to.have.callVia('rot13_bind', 'sock->ops->bind');
  });

  it('costs the other sockets nothing [guard]', () => {
    const result = run(transfer('mptcp'), { stage: STOCK, patch });
    const hint = 'a table changes only the sockets that point at it, and MPTCP has tables of its own';
    expect(result, hint).to.have.sameWireAs(run(transfer('mptcp'), { stage: STOCK }));
    expect(result, hint).not.to.have.callPath('rot13_*');
  });
});
