// The socket lock has two halves. A task owns a socket between `lock_sock` and `release_sock`, and may sleep
// meanwhile. Softirq and timer code cannot wait for that: it takes the spinlock, and if it finds the socket
// owned, leaves its packet in the backlog for the owner.

import type { Blocking } from '@lab/sim';
import { NO_PARENT } from '@lab/trace';
import { here, violation } from '../check/violation.ts';
import { cpu } from '../core/cpu.ts';
import { might_sleep, type Process, remove, wait_event, WaitQueue } from '../core/process.ts';
import type { Kernel } from '../kernel.ts';
import { kfree_skb, type SkBuff } from '../skb/skbuff.ts';
import type { Sock } from './sock.ts';

/** struct socket_lock_t */
export class SocketLock {
  slock = false;
  owner: Process | null = null;
  readonly wq = new WaitQueue();
  /** For the checker: a socket whose lock protects this one too. */
  coveredBy: Sock | null = null;
  /** For the checker: its spinlock comes last in the order, so no other may be taken under it. */
  innermost = false;
  /** Where it was last taken. */
  site = NO_PARENT;
}

/** Whether a task is between lock_sock and release_sock. */
export const sock_owned_by_user = (sk: Sock): boolean => sk.sk_lock.owner !== null;

/** Whether the running code holds this socket's own lock, in a way that lets it change the socket. */
export function lockdep_sock_is_held({ sk_lock }: Sock): boolean {
  return sk_lock.owner ? sk_lock.owner === cpu.task : sk_lock.slock;
}

/** Asserts that the running code may change the socket. */
export function sock_owned_by_me(sk: Sock): void {
  const { coveredBy } = sk.sk_lock;
  if (lockdep_sock_is_held(sk) || sk.born === cpu.entry || (coveredBy && lockdep_sock_is_held(coveredBy)))
    return;
  const { owner, site } = (coveredBy ?? sk).sk_lock;
  const message = owner
    ? `it is changed while ${owner.comm} holds its lock`
    : 'it is changed without its lock';
  violation('lock-not-held', sk, message, owner ? { locked: site } : {});
}

/** Asserts that the running code holds the socket's spinlock, which guards some fields even while a task owns it. */
export function lockdep_assert_held(sk: Sock): void {
  if (!sk.sk_lock.slock) violation('lock-not-held', sk, 'it is changed without its spinlock');
}

/** Takes the socket's spinlock, as softirq and timer code must. A task may still own the socket. */
export function bh_lock_sock(sk: Sock): void {
  const lock = sk.sk_lock;
  if (lock.slock)
    violation('double-lock', sk, 'deadlock: its spinlock is held already', { locked: lock.site });
  const outer = cpu.spinlocks.length > 0 ? cpu.spinlocks[cpu.spinlocks.length - 1] : null;
  if (outer?.sk_lock.innermost)
    violation('lock-order', sk, `its spinlock is taken under that of ${outer}, which must come last`, {
      'outer lock': outer.sk_lock.site,
    });
  lock.slock = true;
  cpu.spinlocks.push(sk);
  if (!cpu.recorder) return;
  if (!lock.owner) lock.site = here();
  cpu.recorder.record('lock', 'spinlock', '', sk);
}

/** Releases the socket's spinlock. */
export function bh_unlock_sock(sk: Sock): void {
  if (!sk.sk_lock.slock) violation('lock-not-held', sk, 'its spinlock is released without being held');
  sk.sk_lock.slock = false;
  remove(cpu.spinlocks, sk);
  cpu.recorder?.record('unlock', 'spinlock', '', sk);
}

const lockClass = (sk: Sock): string => (sk.role === 'master' ? 'subflow' : sk.role);

/** Like lockdep: learns in which order kinds of socket are locked, and objects to the opposite order. */
function checkLockOrder(task: Process, sk: Sock): void {
  if (sk.sk_lock.owner === task) {
    violation('double-lock', sk, `deadlock: ${task.comm} holds its lock already`, {
      locked: sk.sk_lock.site,
    });
  }
  for (const held of task.locks) {
    const [outer, inner] = [lockClass(held), lockClass(sk)];
    if (outer === inner) continue;
    const opposite = sk.net.lockOrder[inner]?.[outer];
    if (opposite !== undefined) {
      const message = `it is locked under ${held}, but elsewhere the order is ${inner}, then ${outer}`;
      violation('lock-order', sk, message, { 'outer lock': held.sk_lock.site, 'opposite order': opposite });
    }
    (sk.net.lockOrder[outer] ??= {})[inner] = here();
  }
}

export const socketLock = (k: Kernel) => ({
  /** Makes the running task the socket's owner. Process context; sleeps while another task owns it. */
  *lock_sock(sk: Sock): Blocking<void> {
    const task = might_sleep(sk);
    const lock = sk.sk_lock;
    checkLockOrder(task, sk);
    if (lock.owner) yield* wait_event(lock.wq, { event: 'the lock', sk }, () => !lock.owner);
    lock.owner = task;
    lock.site = here();
    task.locks.push(sk);
    cpu.recorder?.record('lock', 'socket', '', sk);
  },

  /** Gives the socket up, after doing all that softirq and timers had to leave to its owner. */
  release_sock(sk: Sock): void {
    const lock = sk.sk_lock;
    const task = lock.owner;
    if (!task || task !== cpu.task)
      violation('lock-not-held', sk, 'it is released by one who does not own it');
    if (sk.sk_backlog.qlen > 0) k.__release_sock(sk);
    sk.sk_prot.release_cb(sk);
    lock.owner = null;
    remove(task.locks, sk);
    cpu.recorder?.record('unlock', 'socket', '', sk);
    lock.wq.wake_up();
  },

  /** Processes the backlog, in the owner's context. */
  __release_sock(sk: Sock): void {
    for (let skb; (skb = sk.sk_backlog.dequeue());) k.sk_backlog_rcv(sk, skb);
  },

  /** Processes a packet that has waited, by whatever function the socket has for that. */
  sk_backlog_rcv(sk: Sock, skb: SkBuff): void {
    sk.sk_backlog_rcv(sk, skb);
  },

  /** Leaves a packet for the socket's owner, unless too much is waiting. Softirq, under the spinlock. */
  sk_add_backlog(sk: Sock, skb: SkBuff): void {
    const waiting = sk.sk_backlog.truesize + sk.sk_rmem_alloc;
    if (waiting > sk.sk_rcvbuf + sk.sk_sndbuf) kfree_skb(skb, 'the backlog is full', sk);
    else sk.sk_backlog.queue_tail(skb);
  },
});
