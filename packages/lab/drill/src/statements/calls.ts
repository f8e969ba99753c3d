// The system calls of a script. Each gives what Linux's would return, and checks what that would write through pointers.

import { SyscallError, type Syscalls } from '@lab/emulator';
import { unknownName } from '@lab/input';
import type { Blocking } from '@lab/sim';
import type { Call } from '../language/syntax.ts';
import { Mismatch, refuse } from '../verdicts.ts';
import { CONNECTION_CALLS } from './calls/connections.ts';
import type { Calls } from './calls/context.ts';
import { DATA_CALLS } from './calls/data.ts';
import { OPTION_CALLS } from './calls/options.ts';
import type { Session } from './session.ts';
import { ERRNOS, integer } from './values.ts';

const CALLS: Calls = { ...CONNECTION_CALLS, ...DATA_CALLS, ...OPTION_CALLS };

/** Refuses a call that there is not, before anything has run. */
export function checkCall({ name, args, result, errno }: Call): void {
  if (!Object.hasOwn(CALLS, name)) refuse(unknownName('system call', name, Object.keys(CALLS)));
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
