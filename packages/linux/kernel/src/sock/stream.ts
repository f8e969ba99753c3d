// How a stream socket's application waits. Each wait is entered and left with the socket locked.

import type { Blocking } from '@lab/sim';
import { copyBytes } from '@lab/wire';
import { cpu, now } from '../core/cpu.ts';
import type { Errno } from '../core/errno.ts';
import { might_sleep, schedule } from '../core/process.ts';
import type { Kernel } from '../kernel.ts';
import type { SkBuff } from '../skb/skbuff.ts';
import { isConnecting, SEND_SHUTDOWN, SHUTDOWN_MASK, type Sock, sock_error } from './sock.ts';
import type { Msghdr } from './socket.ts';

export const sk_stream_memory_free = (sk: Sock): boolean => sk.sk_wmem_queued < sk.sk_sndbuf;

/** A writer is woken only when a third of the buffer is free, so that it has a batch to write. */
export const sk_stream_is_writeable = (sk: Sock): boolean => 3 * sk.sk_wmem_queued <= 2 * sk.sk_sndbuf;

export const sk_stream_is_open = (sk: Sock): boolean => !sk.sk_err && !(sk.sk_shutdown & SEND_SHUTDOWN);

/** Why nothing more can be written, if that is so. */
export const sk_stream_error = (sk: Sock): Errno | null =>
  sock_error(sk) ?? (sk.sk_shutdown & SEND_SHUTDOWN ? 'EPIPE' : null);

const sk_stream_closing = ({ sk_state }: Sock): boolean =>
  sk_state === 'FIN_WAIT1' || sk_state === 'CLOSING' || sk_state === 'LAST_ACK';

export const stream = (k: Kernel) => ({
  /** Lets go of the socket until the next wake-up. That may come from the backlog, before it ever sleeps. */
  *sleepUnlocked(sk: Sock, event: string, timeout = Infinity): Blocking<void> {
    const task = might_sleep(sk);
    const queue = sk.sk_wq;
    queue.prepare_to_wait(task);
    k.release_sock(sk);
    yield* schedule(task, { event, sk }, timeout);
    queue.finish_wait(task);
    yield* k.lock_sock(sk);
  },

  /** Sleeps until something may have arrived. */
  *sk_wait_data(sk: Sock): Blocking<void> {
    yield* k.sleepUnlocked(sk, 'data');
  },

  /** Sleeps until the handshake is over. */
  *sk_stream_wait_connect(sk: Sock, nonblock: boolean): Blocking<Errno | null> {
    while (isConnecting(sk)) {
      if (nonblock) return 'EAGAIN';
      yield* k.sleepUnlocked(sk, 'the handshake');
    }
    return sk.sk_state === 'ESTABLISHED' || sk.sk_state === 'CLOSE_WAIT' ? null : (sock_error(sk) ?? 'EPIPE');
  },

  /** Sleeps until the send buffer has room, or the connection has failed. */
  *sk_stream_wait_memory(sk: Sock, nonblock: boolean): Blocking<Errno | null> {
    while (!sk_stream_memory_free(sk) && sk_stream_is_open(sk)) {
      sk.SOCK_NOSPACE = true;
      if (nonblock) return 'EAGAIN';
      yield* k.sleepUnlocked(sk, 'room in the send buffer');
    }
    return null;
  },

  /** Sleeps until the peer has acknowledged all that was written, and its end, or until the time is up. */
  *sk_stream_wait_close(sk: Sock, timeout: number): Blocking<void> {
    const deadline = now() + timeout;
    sk.sk_shutdown = SHUTDOWN_MASK;
    while (sk_stream_closing(sk) && now() < deadline)
      yield* k.sleepUnlocked(sk, 'the ACK of its FIN', deadline - now());
  },

  /** Wakes a writer if enough of the send buffer is free. */
  sk_stream_write_space(sk: Sock): void {
    if (!sk_stream_is_writeable(sk)) return;
    sk.SOCK_NOSPACE = false;
    sk.sk_wq.wake_up();
  },

  /** Copies payload to user space, as much as fits, and returns how much that was. */
  skb_copy_datagram_iovec(skb: SkBuff, offset: number, msg: Msghdr): number {
    const bytes = Math.min(skb.len - offset, msg.buffer.length - msg.copied);
    copyBytes(msg.buffer, msg.copied, skb.page, skb.page_offset + offset, bytes);
    cpu.net.world.copiedBytes += bytes;
    msg.copied += bytes;
    return bytes;
  },
});
