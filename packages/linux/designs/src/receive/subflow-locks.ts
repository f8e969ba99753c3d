// Locking under the subflow-queues design. The order is meta, then subflow. Code that holds a subflow therefore
// never waits for the meta: it leaves its work to a tasklet, or to the `release_cb` of the task that owns the meta.

import {
  bh_lock_sock,
  bh_unlock_sock,
  type Exports,
  type Kernel,
  lockdep_sock_is_held,
  type Patch,
  sock_owned_by_me,
  sock_owned_by_user,
  tasklet_schedule,
} from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';

declare module '@lab/mptcp' {
  interface MptcpCb {
    /** What subflows have left to be done under the meta's lock. */
    deferred: (() => void)[];
  }
}

export const separateLocks = (k: Kernel) => ({
  /** From under a subflow's lock: leaves an action to be run under the meta's, once nobody else holds that. */
  withMeta(meta_sk: TcpSock, action: () => void): void {
    const { deferred } = meta_sk.mpcb;
    if (deferred.push(action) === 1)
      tasklet_schedule(() => deferred.length > 0 && k.mptcp_tasklet_func(meta_sk));
  },

  /** No other task can own the subflow, since it would have to own the meta too. */
  withSubflow(sub_sk: TcpSock, action: () => void): void {
    sock_owned_by_me(sub_sk.meta_sk);
    if (lockdep_sock_is_held(sub_sk)) return action();
    bh_lock_sock(sub_sk);
    action();
    bh_unlock_sock(sub_sk);
  },

  /** Does what subflows have left for the meta, unless a task owns that. Softirq; takes the meta's spinlock. */
  mptcp_tasklet_func(meta_sk: TcpSock): void {
    bh_lock_sock(meta_sk);
    if (!sock_owned_by_user(meta_sk)) k.runDeferredActions(meta_sk);
    bh_unlock_sock(meta_sk);
  },

  runDeferredActions({ mpcb }: TcpSock): void {
    const { deferred } = mpcb;
    for (const action of deferred) action();
    while (deferred.length > 0) deferred.pop();
  },
});

export const runDeferred: Patch = (k, prev) => ({
  /** First does what subflows have left for the meta: a DATA_ACK may make a timer needless. */
  mptcp_release_cb(meta_sk: TcpSock): void {
    k.runDeferredActions(meta_sk);
    prev.mptcp_release_cb(meta_sk);
    k.releasePathManager(meta_sk);
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Omit<Exports<typeof separateLocks>, 'withMeta' | 'withSubflow'> {}
}
