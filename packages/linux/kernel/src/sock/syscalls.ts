// The system calls. Each finds the socket behind a descriptor and calls its operations.

import type { Blocking } from '@lab/sim';
import { cpu, now } from '../core/cpu.ts';
import { type Errno, isErrno } from '../core/errno.ts';
import { might_sleep, schedule } from '../core/process.ts';
import type { Kernel } from '../kernel.ts';
import {
  MSG_DONTWAIT,
  type Msghdr,
  POLLERR,
  POLLHUP,
  POLLNVAL,
  SOCK_NONBLOCK,
  SOCK_STREAM,
  type SockAddr,
  Socket,
} from './socket.ts';

export const FIRST_FD = 3;

const files = (): Map<number, Socket> => (cpu.task ?? cpu.net).files;

const dontWait = (sock: Socket, flags: number): boolean => sock.nonblock || (flags & MSG_DONTWAIT) !== 0;

function fd_install(sock: Socket): number {
  let fd = FIRST_FD;
  while (files().has(fd)) fd++;
  files().set(fd, sock);
  return fd;
}

export const syscalls = (k: Kernel) => ({
  /** Runs a call on a descriptor's socket, which stays open until the call is over. */
  *withSocket<T>(fd: number, call: (sock: Socket) => Blocking<T>): Blocking<T | Errno> {
    const sock = files().get(fd);
    if (!sock) return 'EBADF';
    sock.f_count++;
    const result = yield* call(sock);
    if (--sock.f_count === 0) yield* k.sock_close(sock);
    return result;
  },

  /** Gives a socket the lowest free descriptor. */
  sock_map_fd(sock: Socket): number {
    return fd_install(sock);
  },

  /** A blank socket. */
  sock_alloc(): Socket {
    return new Socket();
  },

  /** Makes a socket, and has the address family fill it in. */
  __sock_create(family: number, type: number, protocol: number, kern: boolean): Socket | Errno {
    if (type !== SOCK_STREAM) return 'ESOCKTNOSUPPORT';
    const sock = k.sock_alloc();
    return k.inet_family_ops.create(sock, family, protocol, kern) ?? sock;
  },

  /** Makes a socket for an application. */
  sock_create(family: number, type: number, protocol: number): Socket | Errno {
    return k.__sock_create(family, type, protocol, false);
  },

  /** Makes a socket for the kernel's own use. It has no descriptor. */
  sock_create_kern(family: number, type: number, protocol: number): Socket | Errno {
    return k.__sock_create(family, type, protocol, true);
  },

  /** Called when the last user of a descriptor is gone. */
  *sock_close(sock: Socket): Blocking<void> {
    yield* k.sock_release(sock);
  },

  /** Closes a socket, whether an application's or the kernel's. */
  *sock_release(sock: Socket): Blocking<void> {
    yield* sock.ops.release(sock);
  },

  /** Writes to a socket, whether an application's or the kernel's. */
  *sock_sendmsg(sock: Socket, msg: Msghdr, flags: number): Blocking<number | Errno> {
    msg.msg_flags = flags;
    return yield* sock.ops.sendmsg(sock, msg, dontWait(sock, flags));
  },

  /** Reads from a socket, whether an application's or the kernel's. */
  *sock_recvmsg(sock: Socket, msg: Msghdr, flags: number): Blocking<number | Errno> {
    msg.msg_flags = flags;
    return yield* sock.ops.recvmsg(sock, msg, dontWait(sock, flags));
  },

  /** socket(2) */
  sys_socket(family: number, type: number, protocol: number): number | Errno {
    const sock = k.sock_create(family, type & ~SOCK_NONBLOCK, protocol);
    if (isErrno(sock)) return sock;
    sock.nonblock = (type & SOCK_NONBLOCK) !== 0;
    return k.sock_map_fd(sock);
  },

  /** bind(2) */
  *sys_bind(fd: number, to: SockAddr): Blocking<Errno | null> {
    return yield* k.withSocket(fd, (sock) => sock.ops.bind(sock, to));
  },

  /** listen(2) */
  *sys_listen(fd: number, backlog: number): Blocking<Errno | null> {
    return yield* k.withSocket(fd, (sock) =>
      sock.ops.listen(sock, Math.min(backlog, cpu.net.sysctl.somaxconn)),
    );
  },

  /** accept4(2) */
  *sys_accept4(fd: number, flags: number): Blocking<number | Errno> {
    const newsock = k.sock_alloc();
    newsock.nonblock = (flags & SOCK_NONBLOCK) !== 0;
    const error = yield* k.withSocket(fd, (sock) => sock.ops.accept(sock, newsock, sock.nonblock));
    return error ?? fd_install(newsock);
  },

  /** connect(2) */
  *sys_connect(fd: number, to: SockAddr): Blocking<Errno | null> {
    return yield* k.withSocket(fd, (sock) => sock.ops.connect(sock, to, sock.nonblock));
  },

  /** send(2) */
  *sys_sendto(fd: number, buffer: Uint8Array, flags: number): Blocking<number | Errno> {
    return yield* k.withSocket(fd, (sock) =>
      k.sock_sendmsg(sock, { buffer, copied: 0, msg_flags: 0 }, flags),
    );
  },

  /** recv(2) */
  *sys_recvfrom(fd: number, buffer: Uint8Array, flags: number): Blocking<number | Errno> {
    return yield* k.withSocket(fd, (sock) =>
      k.sock_recvmsg(sock, { buffer, copied: 0, msg_flags: 0 }, flags),
    );
  },

  /** sendmsg(2) */
  *sys_sendmsg(fd: number, msg: Msghdr, flags: number): Blocking<number | Errno> {
    return yield* k.withSocket(fd, (sock) => k.sock_sendmsg(sock, msg, flags));
  },

  /** recvmsg(2) */
  *sys_recvmsg(fd: number, msg: Msghdr, flags: number): Blocking<number | Errno> {
    return yield* k.withSocket(fd, (sock) => k.sock_recvmsg(sock, msg, flags));
  },

  /** shutdown(2) */
  *sys_shutdown(fd: number, how: number): Blocking<Errno | null> {
    return yield* k.withSocket(fd, (sock) => sock.ops.shutdown(sock, how));
  },

  /** setsockopt(2) */
  *sys_setsockopt(fd: number, name: string, value: number): Blocking<Errno | null> {
    return yield* k.withSocket(fd, ({ sk }) => sk.sk_prot.setsockopt(sk, name, value));
  },

  /** getsockopt(2) */
  sys_getsockopt(fd: number, name: string): number | Errno {
    const sk = files().get(fd)?.sk;
    return sk ? sk.sk_prot.getsockopt(sk, name) : 'EBADF';
  },

  /** ioctl(2), for the requests that give a number. */
  sys_ioctl(fd: number, request: string): number | Errno {
    const sk = files().get(fd)?.sk;
    return sk ? (sk.sk_prot.ioctl?.(sk, request) ?? 'ENOTTY') : 'EBADF';
  },

  /** close(2) */
  *sys_close(fd: number): Blocking<Errno | null> {
    const sock = files().get(fd);
    if (!sock) return 'EBADF';
    files().delete(fd);
    if (--sock.f_count === 0) yield* k.sock_close(sock);
    return null;
  },

  /** poll(2): the events of each descriptor, once one has any or the time is up. */
  *sys_poll(fds: readonly { fd: number; events: number }[], timeout: number): Blocking<number[]> {
    const task = might_sleep(null);
    const deadline = now() + timeout;
    for (;;) {
      const socks = fds.map(({ fd }) => files().get(fd));
      const revents = socks.map((sock, i) =>
        sock ? sock.ops.poll(sock) & (fds[i].events | POLLERR | POLLHUP) : POLLNVAL,
      );
      if (revents.some((events) => events !== 0) || now() >= deadline) return revents;

      const queues = (socks as Socket[]).map((sock) => sock.sk.sk_wq);
      for (const queue of queues) queue.prepare_to_wait(task);
      task.woken = false;
      yield* schedule(task, { event: 'a polled event', sk: socks[0]?.sk ?? null }, deadline - now());
      for (const queue of queues) queue.finish_wait(task);
    }
  },
});
