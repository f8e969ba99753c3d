// Three locks, always in this order:
//
//   1. the msk's socket lock    a task holds it through a system call, and may sleep
//   2. a subflow's socket lock  that task takes it for a moment; a softirq takes its spinlock, as for any TCP socket
//   3. the msk's data lock      the spinlock half of the first
//
// A packet's softirq starts at 2, so it can never have 1. It needs only 3 to move data up and to note a DATA_ACK, even
// while a task owns the msk. For anything more it checks that no task does, or else leaves a flag for `mptcp_release_cb`.

import { bh_lock_sock, bh_unlock_sock, sock_owned_by_user, withoutSleeping } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import type { MptcpSock, ReleaseFlag } from './mptcp-sock.ts';

export const mptcp_data_lock = (msk: MptcpSock): void => bh_lock_sock(msk);
export const mptcp_data_unlock = (msk: MptcpSock): void => bh_unlock_sock(msk);

/** Under the data lock: whether a task owns the msk. If so, it will do what the flag stands for before it lets go. */
export function leftToOwner(msk: MptcpSock, flag: ReleaseFlag): boolean {
  if (sock_owned_by_user(msk)) msk.cb_flags.add(flag);
  return sock_owned_by_user(msk);
}

/** Locks a subflow for the task that owns its msk. It never waits, since no other task can hold it. */
export const lock_sock_fast = (ssk: TcpSock): void => withoutSleeping(ssk, ssk.kernel.lock_sock(ssk));
