// The calls that make sockets, and begin and end their connections.

import { IPPROTO_MPTCP } from '@lab/designs';
import { AF_UNSPEC, SOCK_NONBLOCK, SOCK_STREAM } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import { IPPROTO_TCP } from '@lab/wire';
import type { Value } from '../../language/syntax.ts';
import { addressOf } from '../../peer/addresses.ts';
import { refuse } from '../../verdicts.ts';
import { integer, member } from '../values.ts';
import { type Calls, type Context, fileOf, liveFd, socketOf } from './context.ts';

/** The host numbers its descriptors itself, so a new one is whichever the script says. */
function newFd({ call }: Context, live: number): number {
  return integer(call.result) < 0 ? live : integer(call.result);
}

function endOf(value: Value, address: string, port: number): [string, number] {
  if (value.kind === 'any') return [address, port];
  if (value.kind !== 'struct') refuse('an address is "..." or a structure');
  const text = member(value, 2);
  return [String(addressOf(text?.kind === 'text' ? text.value : '')), integer(member(value, 1))];
}

/** The family stands in the place of the address, or first in its structure. */
function isUnspecified(address: Value): boolean {
  const family = address.kind === 'struct' ? member(address, 0) : address;
  return family?.kind === 'name' && integer(family) === AF_UNSPEC;
}

function* accept(listener: Value, flags: number, context: Context): Blocking<number> {
  const live = yield* context.sys.accept(liveFd(listener, context), flags);
  const fd = newFd(context, live);
  if (context.call.errno === null)
    context.sockets.accepted(integer(listener), fd, live, fileOf(live, context).sk.inet_dport);
  return fd;
}

export const CONNECTION_CALLS: Calls = {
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
      if (isUnspecified(address)) {
        yield* context.sys.disconnect(socket.live);
        return 0;
      }
      const to = endOf(address, String(context.peer.addresses.peer), context.settings.connectPort);
      context.sockets.connecting(socket);
      yield* context.sys.connect(socket.live, ...to);
      return 0;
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
};
