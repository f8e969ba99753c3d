// A sock from allocation to freeing, and the callbacks that it starts with.

import { cpu } from '../core/cpu.ts';
import type { Kernel } from '../kernel.ts';
import { indirect } from '../link/tracer.ts';
import { bh_lock_sock } from './lock.ts';
import type { Proto, Sock } from './sock.ts';
import type { Socket } from './socket.ts';

/** What tells one sock from another, even from its clone. */
export const IDENTITY = new Set(['id', 'born', 'site', 'sk_refcnt']);

/** Part of the structure itself, such as a queue or a timer, as against a pointer to something shared. */
const isEmbedded = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && !Object.isFrozen(value);

export const sockLife = (k: Kernel) => ({
  /** The task that does a sock's deferred work. */
  workerName(): string {
    return 'kworker';
  },

  /** A blank sock of the protocol's kind. */
  sk_prot_alloc(prot: Proto): Sock {
    const sk = prot.alloc();
    cpu.net.liveSocks.add(sk);
    return sk;
  },

  /** A new sock for a protocol. */
  sk_alloc(family: number, prot: Proto): Sock {
    const sk = k.sk_prot_alloc(prot);
    sk.sk_family = family;
    sk.sk_prot = prot;
    cpu.recorder?.record('socket', 'create', prot.name, sk);
    return sk;
  },

  /** Gives a sock the callbacks that wake its application, and ties it to its socket. */
  sock_init_data(sock: Socket | null, sk: Sock): void {
    if (sock) k.sock_graft(sk, sock);
    sk.sk_state_change = indirect('sk_state_change', k.sock_def_wakeup);
    sk.sk_data_ready = indirect('sk_data_ready', k.sock_def_readable);
    sk.sk_write_space = indirect('sk_write_space', k.sk_stream_write_space);
    sk.sk_error_report = indirect('sk_error_report', k.sock_def_error_report);
    sk.sk_backlog_rcv = indirect('sk_backlog_rcv', sk.sk_prot.backlog_rcv);
  },

  /** Copies every number and pointer. The copy keeps its own queues, timers and lock. */
  sock_copy(newsk: Sock, sk: Sock): void {
    const to = newsk as unknown as Record<string, unknown>;
    for (const [field, value] of Object.entries(sk)) {
      if (!IDENTITY.has(field) && !isEmbedded(to[field])) to[field] = value;
    }
  },

  /** An identical copy of a sock, with empty queues and no application. It is returned with its spinlock held. */
  sk_clone_lock<S extends Sock>(sk: S): S {
    const newsk = k.sk_prot_alloc(sk.sk_prot) as S;
    k.sock_copy(newsk, sk);
    newsk.role = 'tcp';
    newsk.sk_socket = null;
    newsk.sk_err = null;
    newsk.sk_shutdown = 0;
    newsk.standby = newsk.SOCK_DEAD = newsk.SOCK_DONE = newsk.SOCK_BINDPORT_LOCK = false;
    cpu.recorder?.record('socket', 'clone', sk.sk_prot.name, newsk, 0, sk.id);
    bh_lock_sock(newsk);
    return newsk;
  },

  /** Hands a sock to an application. */
  sock_graft(sk: Sock, sock: Socket): void {
    sock.sk = sk;
    sk.sk_socket = sock;
  },

  /** Takes a sock from its application. It lives on until its connection is over. */
  sock_orphan(sk: Sock): void {
    sk.SOCK_DEAD = true;
    sk.sk_socket = null;
  },

  /** Ends a sock's life. Its backlog is left to the task that holds its lock. */
  sk_free(sk: Sock): void {
    cpu.net.liveSocks.delete(sk);
    cpu.recorder?.record('socket', 'free', sk.sk_prot.name, sk);
    sk.sk_destruct?.(sk);
  },

  /** Tells the application that the state has changed. */
  sock_def_wakeup(sk: Sock): void {
    sk.sk_wq.wake_up();
  },

  /** Tells the application that there is something to read or accept. */
  sock_def_readable(sk: Sock): void {
    sk.sk_wq.wake_up();
  },

  /** Tells the application that `sk_err` is set. */
  sock_def_error_report(sk: Sock): void {
    sk.sk_wq.wake_up();
  },
});
