// What the kernel needs back from a scheduler, a path manager or a congestion control. It trusts its own, and would fail
// far from the cause if a patch's gave it something else.

import { connectionOf } from '@lab/designs';
import { type Kernel, SkBuff, Sock, TableSpec } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { inWords } from '../values/words.ts';

/** Says what is wrong, if anything is. `sk` is the operation's first argument. */
export type ResultCheck = (result: unknown, sk: TcpSock) => string | false;

function describe(value: unknown): string {
  if (value instanceof Sock) return `the sock "${inWords(value, '', Number)}"`;
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return 'a function';
  return typeof value === 'object' ? inWords(value, '', Number) : String(value);
}

const isNumber = (value: unknown): boolean => typeof value === 'number' && !Number.isNaN(value);

const returned = (result: unknown, expected: string): string =>
  `returned ${describe(result)}, where it must return ${expected}`;

const CHECKS: Record<string, ResultCheck | undefined> = {
  'sched_ops->get_subflow': (result, meta_sk) => {
    if (!result || connectionOf(meta_sk).subflows.includes(result as TcpSock)) return false;
    const expected = 'one of the subflows in mpcb.connection_list, or null';
    return result === meta_sk
      ? `returned the meta, where it must return ${expected}`
      : returned(result, expected);
  },
  'sched_ops->next_segment': (result) =>
    Boolean(result) && !(result instanceof SkBuff) && returned(result, 'an skb, or undefined'),
  'pm_ops->addr_signal': (result) =>
    Boolean(result) &&
    typeof (result as { subtype?: unknown }).subtype !== 'string' &&
    returned(result, "an MPTCP option such as { subtype: 'ADD_ADDR', ... }, or null"),
  'icsk_ca_ops->ssthresh': (result) => !isNumber(result) && returned(result, 'a number of segments'),
  'icsk_ca_ops->undo_cwnd': (result) => !isNumber(result ?? 0) && returned(result, 'a number of segments'),
  'icsk_ca_ops->cong_avoid': (_, { snd_cwnd }) =>
    !isNumber(snd_cwnd) && `left ${describe(snd_cwnd)} in snd_cwnd, which must be a number of segments`,
};

/** The path manager's other operations, whose result is not used. */
const NOTIFICATIONS = `
  new_session fully_established new_subflow delete_subflow new_remote_address address_echoed release_sock close_session
`
  .trim()
  .split(' ')
  .map((member) => `pm_ops->${member}`);

/** Whether the kernel calls through a pointer such as `pm_ops->new_session`. A module may also have members for itself. */
export const isOperation = (pointer: string): boolean => pointer in CHECKS || NOTIFICATIONS.includes(pointer);

/** The check for a function of a linked kernel, if a table has that function as such an operation. */
export function checkFor(k: Kernel, name: string): ResultCheck | null {
  for (const [table, [{ value }]] of k.image.definitions) {
    if (!(value instanceof TableSpec)) continue;
    for (const [member, target] of Object.entries(k[table as keyof Kernel] as object)) {
      const pointer = `${value.pointer}->${member}`;
      if (isOperation(pointer) && typeof target === 'function' && target.name === name)
        return CHECKS[pointer] ?? ((): false => false);
    }
  }
  return null;
}
