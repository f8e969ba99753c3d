// The paper's alternative: MPTCP in a process, over the kernel's TCP sockets.
//
// The library is the last stage of the series, linked once more with this design for its receive path. The meta and
// its queues are in the library's memory, so an application's `send` and `recv` on it are plain calls. Everything that
// concerns a subflow is a system call.
//
//   downwards.ts   MPTCP calls TCP      ->  sendmsg, setsockopt
//   upwards.ts     poll, recvmsg        ->  TCP calls MPTCP
//   listener.ts    upcalls and accept   ->  MPTCP's request operations

import type { Design, Patch } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { joinsAtListener, lingeringListener } from '../../receive/listener-joins.ts';
import { oneLock, pushUpwards } from '../../receive/meta-queues.ts';
import { DAEMON, daemonThread } from './descriptor.ts';
import { libraryCosts, subflowCalls } from './downwards.ts';
import { listenerCalls, listenerEvents, roomInBacklog } from './listener.ts';
import { subflowEvents, switchToKernel } from './upwards.ts';

/** A process has no softirq. A timer starts a thread, which waits for the lock as any other does. */
function inThread(sk: TcpSock, action: () => void): void {
  const k = sk.kernel;
  daemonThread(sk.net, function* (): Blocking<void> {
    const owner = k.lockOwner(sk);
    yield* k.lock_sock(owner);
    action();
    k.release_sock(owner);
  });
}

const threadsForTimers: Patch = (k) => ({
  workerName(): string {
    return DAEMON;
  },

  runOrDefer(sk: TcpSock, flag: number): void {
    inThread(sk, () => {
      sk.tsq_flags |= flag;
      k.runFlaggedTimers(sk);
    });
  },

  *lockOrDefer(meta_sk: TcpSock, action: () => void): Blocking<void> {
    yield* k.lock_sock(meta_sk);
    action();
    k.release_sock(meta_sk);
  },

  /** The timer has fired. */
  mptcp_ack_handler(sub_sk: TcpSock): void {
    inThread(sub_sk, () => k.mptcp_ack_retransmit_timer(sub_sk));
  },
});

export const shadowSockets: Design = {
  name: 'shadow-sockets',
  summary: "subflows are the kernel's sockets, and the library keeps a shadow of each",
  needs: ['socket-switch', 'meta-sendmsg'],
  adds: [pushUpwards, joinsAtListener, subflowEvents, listenerEvents],
  replaces: [subflowCalls, listenerCalls, threadsForTimers],
  wraps: [oneLock, lingeringListener, roomInBacklog, switchToKernel, libraryCosts],
};
