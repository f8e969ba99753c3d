// The system calls of a script. Each gives what Linux's would return, and checks what that would write through pointers.

import { IPPROTO_MPTCP } from '@lab/designs';
import { type IoctlRequest, type SocketOption, SyscallError, type Syscalls } from '@lab/emulator';
import { unknownName } from '@lab/input';
import { MSG_DONTWAIT, MSG_MORE, MSG_OOB, SOCK_NONBLOCK, SOCK_STREAM, type Socket } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import { IPPROTO_TCP } from '@lab/wire';
import type { Call, Value } from '../language/syntax.ts';
import { addressOf } from '../peer/addresses.ts';
import { Mismatch, refuse } from '../verdicts.ts';
import type { Session } from './session.ts';
import type { ScriptSocket } from './sockets.ts';
import {
  CONSTANTS,
  ERRNOS,
  integer,
  IOCTLS,
  itemsOf,
  member,
  MESSAGE_FLAGS,
  nameIn,
  pointedAt,
  socketOption,
} from './values.ts';

const [O_RDWR, O_NONBLOCK] = [2, 0x800];
const LARGEST_BUFFER = 2 ** 26;
const MSG_NOSIGNAL = 0x4000;

interface Context extends Session {
  sys: Syscalls;
  call: Call;
}

type Handler = (args: Value[], context: Context) => Blocking<number>;

function socketOf(fd: Value, { sockets, call }: Context): ScriptSocket & { live: number } {
  const socket = sockets.get(integer(fd));
  if (!socket || socket.isClosed) throw new SyscallError(call.name, 'EBADF');
  if (socket.live === null) refuse(`descriptor ${socket.fd} only names a subflow, and takes no calls`);
  return socket as ScriptSocket & { live: number };
}

const liveFd = (fd: Value, context: Context): number => socketOf(fd, context).live;

const fileOf = (live: number, { rig }: Context): Socket => rig.host.net.files.get(live) as Socket;

/** The host numbers its descriptors itself, so a new one is whichever the script says. */
function newFd({ call }: Context, live: number): number {
  return integer(call.result) < 0 ? live : integer(call.result);
}

function endOf(value: Value, address: string, port: number): [string, number] {
  if (value.kind === 'any') return [address, port];
  if (value.kind !== 'struct') refuse('an address is "..." or a structure; AF_UNSPEC is not modelled');
  const text = member(value, 2);
  return [String(addressOf(text?.kind === 'text' ? text.value : '')), integer(member(value, 1))];
}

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

function check<T extends number | string>(what: string, found: T, wanted: T): void {
  if (found !== wanted) throw new Mismatch(`${what} is ${found}, not ${wanted}`);
}

/** Refuses an option that the stack does not know, unless the script expects just that. */
function* withOption<T>(name: string, { call }: Context, use: Blocking<T>): Blocking<T> {
  try {
    return yield* use;
  } catch (error) {
    const isUnknown =
      error instanceof SyscallError && error.code === 'ENOPROTOOPT' && call.errno !== error.code;
    if (isUnknown) refuse(`${call.name} of ${name} is not modelled`);
    throw error;
  }
}

function* accept(listener: Value, flags: number, context: Context): Blocking<number> {
  const live = yield* context.sys.accept(liveFd(listener, context), flags);
  const fd = newFd(context, live);
  if (context.call.errno === null)
    context.sockets.accepted(integer(listener), fd, live, fileOf(live, context).sk.inet_dport);
  return fd;
}

/** By name: how many arguments a call takes, and what it does. */
const CALLS: Record<string, [counts: number[], Handler]> = {
  socket: [
    [3],
    function* ([domain, type, protocol], context) {
      const { sys, settings, sockets } = context;
      if ((integer(type) & ~SOCK_NONBLOCK) !== SOCK_STREAM) refuse('only SOCK_STREAM is modelled');
      // Before there is an IPPROTO_MPTCP, a TCP socket is an MPTCP one.
      const asked = integer(protocol);
      const number =
        asked === IPPROTO_MPTCP && !sys.supports(asked) && settings.hasMptcp ? IPPROTO_TCP : asked;
      const live = yield* sys.socket(
        domain.kind === 'any' ? settings.family : integer(domain),
        integer(type),
        number,
      );
      return sockets.add(newFd(context, live), live).fd;
    },
  ],
  bind: [
    [3],
    function* ([fd, address], context) {
      const socket = socketOf(fd, context);
      const [host, port] = endOf(address, '0.0.0.0', context.settings.bindPort++);
      yield* context.sys.bind(socket.live, host, port);
      context.sockets.bound(socket, port || fileOf(socket.live, context).sk.inet_sport);
      return 0;
    },
  ],
  listen: [
    [2],
    function* ([fd, backlog], context) {
      const socket = socketOf(fd, context);
      yield* context.sys.listen(socket.live, integer(backlog));
      context.sockets.bound(socket, socket.port || fileOf(socket.live, context).sk.inet_sport);
      return 0;
    },
  ],
  accept: [[3], ([fd], context) => accept(fd, 0, context)],
  accept4: [[4], ([fd, , , flags], context) => accept(fd, integer(flags), context)],
  mp_join_accept: [
    [1],
    function* ([listener], { sockets, call }) {
      const isNamed = sockets.get(integer(call.result))?.live === null;
      if (!isNamed && !sockets.accepted(integer(listener), integer(call.result), null))
        refuse('no subflow of this socket is left to name');
      return integer(call.result);
    },
  ],
  connect: [
    [3],
    function* ([fd, address], context) {
      const socket = socketOf(fd, context);
      const to = endOf(address, String(context.peer.addresses.peer), context.settings.connectPort);
      context.sockets.connecting(socket);
      yield* context.sys.connect(socket.live, ...to);
      return 0;
    },
  ],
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
  shutdown: [
    [2],
    function* ([fd, how], context) {
      yield* context.sys.shutdown(liveFd(fd, context), integer(how));
      return 0;
    },
  ],
  close: [
    [1],
    function* ([fd], context) {
      const named = context.sockets.get(integer(fd));
      const socket = named?.live === null ? named : socketOf(fd, context);
      socket.isClosed = true;
      if (socket.live !== null) yield* context.sys.close(socket.live);
      return 0;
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
  fcntl: [
    [2, 3],
    function* ([fd, command, flags], context) {
      const file = fileOf(liveFd(fd, context), context);
      if (integer(command) === CONSTANTS.get('F_GETFL')) return O_RDWR | (file.nonblock ? O_NONBLOCK : 0);
      if (integer(command) !== CONSTANTS.get('F_SETFL'))
        refuse('of fcntl, only F_GETFL and F_SETFL are modelled');
      file.nonblock = (integer(flags) & O_NONBLOCK) !== 0;
      return 0;
    },
  ],
  ioctl: [
    [3],
    function* ([fd, request, value], context) {
      const name =
        nameIn(IOCTLS, integer(request)) ?? refuse(`the ioctl ${integer(request)} is not modelled`);
      check(name, yield* context.sys.ioctl(liveFd(fd, context), name as IoctlRequest), pointedAt(value));
      return 0;
    },
  ],
  setsockopt: [
    [5],
    function* ([fd, level, option, value, length], context) {
      const socket = socketOf(fd, context);
      const name = socketOption(level, option);
      if (name === 'TCP_CONGESTION' && value.kind === 'text') {
        yield* withOption(
          name,
          context,
          context.sys.setsockopt(socket.live, name, value.value.slice(0, integer(length))),
        );
        return 0;
      }
      if (integer(length) < (name === 'SO_LINGER' ? 8 : 4)) throw new SyscallError('setsockopt', 'EINVAL');
      // Each socket that is bound gets a port of its own, so there is nothing to reuse.
      if (name === 'SO_REUSEADDR') return 0;
      if (name === 'SO_LINGER' && integer(member(value, 0)) === 0)
        return socket.lingers ? refuse('turning SO_LINGER off again is not modelled') : 0;
      if (name !== 'SO_LINGER' && value.kind !== 'list')
        refuse(`setsockopt of ${name} with such a value is not modelled`);
      socket.lingers ||= name === 'SO_LINGER';
      const number = name === 'SO_LINGER' ? integer(member(value, 1)) : pointedAt(value);
      yield* withOption(name, context, context.sys.setsockopt(socket.live, name as SocketOption, number));
      return 0;
    },
  ],
  getsockopt: [
    [5],
    function* ([fd, level, option, value, length], context) {
      const name = socketOption(level, option);
      if (name === 'TCP_CONGESTION' && value.kind === 'text') {
        check(
          name,
          yield* context.sys.getsockopt(liveFd(fd, context), name),
          value.value.replace(/\\0.*/, ''),
        );
        return 0;
      }
      if (value.kind !== 'list') refuse(`getsockopt of ${name} with such a value is not modelled`);
      const found = yield* withOption(
        name,
        context,
        context.sys.getsockopt(liveFd(fd, context), name as SocketOption),
      );
      check(name, typeof found === 'string' ? (ERRNOS.get(found) as number) : found, pointedAt(value));
      check(`the length of ${name}`, 4, pointedAt(length));
      return 0;
    },
  ],
};

/** Refuses a call that there is not, before anything has run. */
export function checkCall({ name, args, result, errno }: Call): void {
  if (!Object.hasOwn(CALLS, name)) refuse(`${unknownName('system call', name, Object.keys(CALLS))}`);
  const [counts] = CALLS[name];
  if (!counts.includes(args.length))
    refuse(`${name} takes ${counts.join(' or ')} arguments, not ${args.length}`);
  if (errno !== null && !ERRNOS.has(errno)) refuse(unknownName('errno', errno, ERRNOS.keys()));
  integer(result);
}

/** Makes a call, and throws a Mismatch unless it ends as the script says. */
export function* makeCall(call: Call, sys: Syscalls, session: Session): Blocking<void> {
  const wanted = integer(call.result);
  let [result, errno]: [number, string | null] = [-1, null];
  try {
    result = yield* CALLS[call.name][1](call.args, { ...session, sys, call });
  } catch (error) {
    if (!(error instanceof SyscallError)) throw error;
    errno = error.code;
  }
  if (result === wanted && (call.errno === null || ERRNOS.get(call.errno) === ERRNOS.get(errno ?? '')))
    return;
  const text = (number: number, name: string | null): string => (name ? `${number} ${name}` : String(number));
  throw new Mismatch(`${call.name} returned ${text(result, errno)}, not ${text(wanted, call.errno)}`);
}
