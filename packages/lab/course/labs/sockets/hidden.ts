// Lab 1's hidden checks: other bytes, ports and protocols for each student, and the other way to ask not to block.

import { assert } from 'chai';
import {
  AF_INET,
  type Blocking,
  IPPROTO_TCP,
  MSG_DONTWAIT,
  MSG_OOB,
  SOCK_NONBLOCK,
  SOCK_STREAM,
  SyscallError,
  type Syscalls,
} from 'mptcp-lab';
import { labSeed } from 'mptcp-lab/chai';
import { alone, bind, errnoOf, PATCHED, same, sendUntilFull, STOCK, talk } from './checks.ts';

const pick = (label: string, least: number, most: number): number =>
  least + (labSeed(label) % (most - least + 1));

/** Every value of a byte, many times over, in an order of this student's. */
function noise(length: number): Uint8Array {
  const [first, stride] = [pick('first byte', 0, 255), 2 * pick('stride', 1, 127) + 1];
  return Uint8Array.from({ length }, (_, at) => first + at * stride + (at >> 8));
}

const LETTERS = [...'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz'].map((letter) =>
  letter.charCodeAt(0),
);
const ROT13 = new Map(LETTERS.map((byte, at) => [byte, LETTERS[at % 26 < 13 ? at + 13 : at - 13]]));

/** Adds to `got` what comes, in reads of this size, up to the end of the stream. */
function* readAll(sys: Syscalls, fd: number, size: number, got: number[]): Blocking<void> {
  for (let bytes; (bytes = yield* sys.recv(fd, size)).length > 0;) got.push(...bytes);
}

function assertRotated(got: number[], sent: Uint8Array, hint: string): void {
  const at = got.findIndex((byte, index) => byte !== (ROT13.get(sent[index]) ?? sent[index]));
  if (at >= 0 && at < sent.length)
    same(
      `Byte ${at} of the stream, which was written as ${sent[at]},`,
      got[at],
      ROT13.get(sent[at]) ?? sent[at],
      hint,
    );
  same('The number of bytes that arrive', got.length, sent.length, hint);
}

describe('sockets and ops tables, hidden', () => {
  for (const [direction, from, to] of [
    ['sends', PATCHED, STOCK],
    ['receives', STOCK, PATCHED],
  ]) {
    it(`rotates every letter of a long stream that it ${direction}, and no other byte [2 points]`, () => {
      const sent = noise(pick('length', 20_000, 40_000));
      const got: number[] = [];
      talk(
        { from, to },
        function* (sys, fd) {
          yield* sys.send(fd, sent.slice());
          yield* sys.close(fd);
        },
        (sys, fd) => readAll(sys, fd, pick('read size', 300, 3000), got),
      );
      assertRotated(got, sent, 'A buffer can have any length and any bytes, and need not be text.');
    });
  }

  it('says how much of a write was taken', () => {
    const offered = noise(pick('offered', 200_000, 250_000));
    const got: number[] = [];
    let taken = 0;
    talk(
      { from: PATCHED, to: STOCK },
      function* (sys, fd) {
        taken = yield* sys.send(fd, offered.slice(), MSG_DONTWAIT);
        yield* sys.close(fd);
      },
      (sys, fd) => readAll(sys, fd, 10_000, got),
    );
    assertRotated(
      got,
      offered.subarray(0, taken),
      'A write that must not block may take only a part. Return what TCP returns.',
    );
  });

  it('does not block a writer whose socket has SOCK_NONBLOCK [guard, 2 points]', () => {
    const hint = "Hand `nonblock` on to TCP. The call's flags are only one of its sources.";
    same('The outcome of a send() into a full buffer', sendUntilFull(SOCK_NONBLOCK, 0), 'EAGAIN', hint);
  });

  it('does not block a reader whose socket has SOCK_NONBLOCK [guard, 2 points]', () => {
    let outcome = 'a call that never returns';
    talk(
      { from: STOCK, to: PATCHED },
      (sys) => sys.sleep('10s'),
      function* (sys, fd) {
        outcome = yield* errnoOf(sys.recv(fd, 10));
      },
      SOCK_NONBLOCK,
    );
    const hint = "Hand `nonblock` on to TCP. The call's flags are only one of its sources.";
    same('The outcome of a recv() before any data', outcome, 'EAGAIN', hint);
  });

  it("hands a write's other flags on to TCP too [guard, edition 2]", () => {
    let urgent: number | string = 'a call that never returns';
    const digit = pick('urgent digit', 0x30, 0x39);
    talk(
      { from: PATCHED, to: STOCK },
      (sys, fd) => sys.send(fd, Uint8Array.of(0x20, digit), MSG_OOB),
      function* (sys, fd) {
        yield* sys.sleep('1s');
        try {
          [urgent] = yield* sys.recv(fd, 1, MSG_OOB);
        } catch (error) {
          if (!(error instanceof SyscallError)) throw error;
          urgent = error.code;
        }
      },
    );
    same('The urgent byte of a send() with MSG_OOB', urgent, digit, 'Does your Msghdr have `msg_flags`?');
  });

  it('refuses no port but 443, and knows no further protocol [guard]', () => {
    for (const port of [pick('low port', 81, 442), pick('high port', 445, 65_535), 442])
      same(`The outcome of bind() to port ${port}`, bind(IPPROTO_TCP, port), 'no error', 'Refuse only 443.');
    const protocol = pick('protocol', 143, 250);
    const outcome = alone((sys) => errnoOf(sys.socket(AF_INET, SOCK_STREAM, protocol)));
    assert(
      outcome === 'EPROTONOSUPPORT',
      `socket() with protocol ${protocol} should give EPROTONOSUPPORT, and gives ${outcome}. Give your tables only where \`prev\` has found TCP's.`,
    );
  });
});
