// What the handlers of all system calls share.

import { SyscallError, type Syscalls } from '@lab/emulator';
import type { Socket } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { Call, Value } from '../../language/syntax.ts';
import { Mismatch, refuse } from '../../verdicts.ts';
import type { Session } from '../session.ts';
import type { ScriptSocket } from '../sockets.ts';
import { integer } from '../values.ts';

export interface Context extends Session {
  sys: Syscalls;
  call: Call;
}

type Handler = (args: Value[], context: Context) => Blocking<number>;

/** By name: how many arguments a call takes, and what it does. */
export type Calls = Record<string, [counts: number[], Handler]>;

export function socketOf(fd: Value, { sockets, call }: Context): ScriptSocket & { live: number } {
  const socket = sockets.get(integer(fd));
  if (!socket || socket.isClosed) throw new SyscallError(call.name, 'EBADF');
  if (socket.live === null) refuse(`descriptor ${socket.fd} only names a subflow, and takes no calls`);
  return socket as ScriptSocket & { live: number };
}

export const liveFd = (fd: Value, context: Context): number => socketOf(fd, context).live;

export const fileOf = (live: number, { rig }: Context): Socket => rig.host.net.files.get(live) as Socket;

export function check<T extends number | string>(what: string, found: T, wanted: T): void {
  if (found !== wanted) throw new Mismatch(`${what} is ${found}, not ${wanted}`);
}
