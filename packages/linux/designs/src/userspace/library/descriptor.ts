// The library's only way to the kernel: system calls on descriptors of its own.

import {
  cpu,
  type Errno,
  isErrno,
  type Kernel,
  might_sleep,
  type Net,
  perNet,
  POLLPRI,
  Process,
  SOCK_NONBLOCK,
  SOCK_STREAM,
  type SockAddr,
  type Socket,
} from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { IPPROTO_TCP } from '@lab/wire';
import type { Notice, ReadableOptions, SegmentOptions, SettableOptions, UpcallAnswer } from '../interface.ts';

export const DAEMON = 'mptcpd';

const filesOf = perNet(() => new Map<number, Socket>());

/** The time that each task's calls have taken, and that it has not yet spent. */
const owed = new WeakMap<Process, number>();

/**
 * Makes a call that does not sleep. MPTCP's functions are plain ones, as they are in the kernel, and cannot give up
 * the processor in the middle. So the time of a copy is noted here, and `timeOwed` has the task spend it afterwards.
 */
function syscall<T>(call: () => Blocking<T> | T): T {
  const task = might_sleep(null);
  const { files } = task;
  task.files = filesOf(task.net);
  // The library's locks are no business of the kernel's lock checker.
  const held = task.locks.splice(0);
  let result = call();
  if (typeof result === 'object' && result !== null && Symbol.iterator in result && 'next' in result) {
    const steps = result as Blocking<T>;
    let step = steps.next();
    for (; !step.done; step = steps.next()) {
      if (typeof step.value !== 'number') throw new Error('a non-blocking system call has slept');
      owed.set(task, (owed.get(task) ?? 0) + step.value);
    }
    result = step.value;
  }
  task.files = files;
  task.locks.push(...held);
  return result as T;
}

/** Yield it. */
export function timeOwed(): number {
  const task = might_sleep(null);
  const time = owed.get(task) ?? 0;
  owed.delete(task);
  return time;
}

/** Starts a thread of the daemon. */
export function daemonThread(net: Net, body: () => Blocking<void>): void {
  Object.assign(new Process(net, DAEMON, body), { files: filesOf(net), isDaemon: true });
}

/** A non-blocking TCP socket of the kernel's, whose options the library supplies. */
export class Descriptor {
  private constructor(
    private readonly kernel: Kernel,
    private readonly fd: number,
  ) {}

  static open(kernel: Kernel, family: number): Descriptor {
    const fd = syscall(() => kernel.sys_socket(family, SOCK_STREAM | SOCK_NONBLOCK, IPPROTO_TCP));
    const descriptor = new Descriptor(kernel, fd as number);
    descriptor.set('TCP_USER_OPTIONS', true);
    return descriptor;
  }

  bind(to: SockAddr): Errno | null {
    return syscall(() => this.kernel.sys_bind(this.fd, to));
  }

  connect(to: SockAddr): Errno | null {
    return syscall(() => this.kernel.sys_connect(this.fd, to));
  }

  listen(backlog: number): Errno | null {
    return syscall(() => this.kernel.sys_listen(this.fd, backlog));
  }

  accept(): Descriptor | null {
    const fd = syscall(() => this.kernel.sys_accept4(this.fd, SOCK_NONBLOCK));
    return isErrno(fd) ? null : new Descriptor(this.kernel, fd);
  }

  shutdown(how: number): void {
    syscall(() => this.kernel.sys_shutdown(this.fd, how));
  }

  close(): void {
    syscall(() => this.kernel.sys_close(this.fd));
  }

  set<Name extends keyof SettableOptions>(name: Name, value: SettableOptions[Name]): void;
  set(name: 'TCP_CONGESTION', value: string): void;
  set(
    name:
      | `SO_${string}`
      | 'IP_RECVERR'
      | 'IP_TOS'
      | 'IPV6_TCLASS'
      | `TCP_KEEP${string}`
      | 'TCP_NODELAY'
      | 'TCP_MAXSEG'
      | 'TCP_CORK'
      | 'TCP_WINDOW_CLAMP'
      | 'TCP_USER_TIMEOUT',
    value: number,
  ): void;
  set(name: string, value: unknown): void {
    syscall(() => this.kernel.sys_setsockopt(this.fd, name, value as number));
  }

  get<Name extends keyof ReadableOptions>(name: Name): ReadableOptions[Name] {
    return syscall(() => this.kernel.sys_getsockopt(this.fd, name)) as never;
  }

  sendmsg(buffer: Uint8Array, cmsg: SegmentOptions | UpcallAnswer): void {
    syscall(() => this.kernel.sys_sendmsg(this.fd, { buffer, copied: 0, msg_control: [cmsg] }, 0));
  }

  recvmsg(buffer: Uint8Array): Notice[] {
    const msg_control: Notice[] = [];
    syscall(() => this.kernel.sys_recvmsg(this.fd, { buffer, copied: 0, msg_control }, 0));
    return msg_control;
  }

  /** Sleeps until the socket has news. Only for a thread of the daemon. */
  *poll(): Blocking<void> {
    yield* this.kernel.sys_poll([{ fd: this.fd, events: POLLPRI }], Infinity);
  }

  /** What the descriptor stands for. The library never looks inside it. */
  get sk(): TcpSock {
    return filesOf(cpu.net).get(this.fd)?.sk as TcpSock;
  }

  /** Gives the socket away, as passing a descriptor to another process and closing it here would. */
  pass(): TcpSock {
    const { sk } = this;
    filesOf(cpu.net).delete(this.fd);
    sk.sk_socket = null;
    sk.holders.clear();
    return sk;
  }
}
