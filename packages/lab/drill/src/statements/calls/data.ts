// The calls that move data, or wait until it can be moved.

import { MSG_DONTWAIT, MSG_MORE, MSG_OOB } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { Value } from '../../language/syntax.ts';
import { Mismatch, refuse } from '../../verdicts.ts';
import { integer, itemsOf, member, MESSAGE_FLAGS, nameIn } from '../values.ts';
import { type Calls, check, type Context, liveFd } from './context.ts';

const LARGEST_BUFFER = 2 ** 26;
const MSG_NOSIGNAL = 0x4000;

function size(value: Value | undefined): number {
  const bytes = integer(value);
  return bytes >= 0 && bytes <= LARGEST_BUFFER
    ? bytes
    : refuse(`a buffer has from 0 to ${LARGEST_BUFFER} bytes`);
}

const vectorSize = (vector: Value | undefined): number =>
  size({ kind: 'number', value: itemsOf(vector).reduce((sum, item) => sum + size(member(item, 1)), 0) });

function messageSize(message: Value): number {
  const control = member(message, 'msg_control');
  if (control && itemsOf(control).length > 0) refuse('control messages are not modelled');
  return vectorSize(member(message, 'msg_iov'));
}

/** No signal is ever sent, so MSG_NOSIGNAL changes nothing. */
function messageFlags(value?: Value): number {
  const flags = value ? integer(value) & ~MSG_NOSIGNAL : 0;
  const lacking = flags & ~(MSG_OOB | MSG_DONTWAIT | MSG_MORE);
  const bit = lacking & -lacking;
  if (bit) refuse(`${nameIn(MESSAGE_FLAGS, bit) ?? `the flag ${bit}`} is not modelled`);
  return flags;
}

function* send(fd: Value, bytes: number, flags: Value | undefined, context: Context): Blocking<number> {
  return yield* context.sys.send(liveFd(fd, context), new Uint8Array(bytes), messageFlags(flags));
}

function* receive(fd: Value, bytes: number, flags: Value | undefined, context: Context): Blocking<number> {
  const buffer = new Uint8Array(bytes);
  const count = yield* context.sys.recvInto(liveFd(fd, context), buffer, messageFlags(flags));
  if (buffer.subarray(0, count).some((byte) => byte !== 0))
    throw new Mismatch(`${context.call.name} gave other data than had arrived`);
  return count;
}

/** A buffer's contents are always zeros. */
function zeros(buffer: Value, length: Value): number {
  return buffer.kind === 'any' ? size(length) : refuse('a buffer is written "...", and holds zeros');
}

export const DATA_CALLS: Calls = {
  write: [[3], ([fd, buffer, length], context) => send(fd, zeros(buffer, length), undefined, context)],
  writev: [[3], ([fd, vector], context) => send(fd, vectorSize(vector), undefined, context)],
  send: [[4], ([fd, buffer, length, flags], context) => send(fd, zeros(buffer, length), flags, context)],
  sendto: [[6], ([fd, buffer, length, flags], context) => send(fd, zeros(buffer, length), flags, context)],
  sendmsg: [[3], ([fd, message, flags], context) => send(fd, messageSize(message), flags, context)],
  read: [[3], ([fd, buffer, length], context) => receive(fd, zeros(buffer, length), undefined, context)],
  readv: [[3], ([fd, vector], context) => receive(fd, vectorSize(vector), undefined, context)],
  recv: [[4], ([fd, buffer, length, flags], context) => receive(fd, zeros(buffer, length), flags, context)],
  recvfrom: [
    [6],
    ([fd, buffer, length, flags], context) => receive(fd, zeros(buffer, length), flags, context),
  ],
  recvmsg: [
    [3],
    function* ([fd, message, flags], context) {
      const count = yield* receive(fd, messageSize(message), flags, context);
      const wanted = member(message, 'msg_flags');
      if (wanted) check('msg_flags', integer(flags) & MSG_OOB, integer(wanted));
      return count;
    },
  ],
  poll: [
    [3],
    function* ([list, count, timeout], context) {
      const entries = itemsOf(list);
      if (entries.length !== integer(count))
        refuse(`poll is given ${entries.length} descriptors, not ${integer(count)}`);
      const fds = entries.map((entry) => ({
        fd: liveFd(member(entry, 'fd') as Value, context),
        events: integer(member(entry, 'events')),
      }));
      const found = yield* context.sys.poll(fds, integer(timeout) < 0 ? undefined : `${integer(timeout)}ms`);
      entries.forEach((entry, i) =>
        check('revents', found[i], integer(member(entry, 'revents') ?? { kind: 'number', value: 0 })),
      );
      return found.filter((events) => events !== 0).length;
    },
  ],
};
