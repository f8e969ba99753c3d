// The calls that change a socket's settings, or ask about it.

import { type IoctlRequest, type SocketOption, SyscallError } from '@lab/emulator';
import type { Blocking } from '@lab/sim';
import { refuse } from '../../verdicts.ts';
import { CONSTANTS, ERRNOS, integer, IOCTLS, member, nameIn, pointedAt, socketOption } from '../values.ts';
import { type Calls, check, type Context, fileOf, liveFd, socketOf } from './context.ts';

const [O_RDWR, O_NONBLOCK] = [2, 0x800];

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

export const OPTION_CALLS: Calls = {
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
