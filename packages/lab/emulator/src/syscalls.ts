// The system calls as a program sees them. Each is called with `yield*`, and throws a SyscallError if it fails.

import { InputError, quote, time, validate } from '@lab/input';
import {
  AF_INET,
  AF_UNSPEC,
  cpu,
  type Errno,
  ERRNO_TEXT,
  isErrno,
  type Kernel,
  SOCK_STREAM,
  type SockAddr,
} from '@lab/kernel';
import { type Blocking, SECOND } from '@lab/sim';
import type { TcpInfo } from '@lab/tcp';
import { INADDR_ANY, IpAddress } from '@lab/wire';
import type { Host } from './host.ts';

export type Program<T = void> = (sys: Syscalls) => Blocking<T>;

/** MPTCP_ENABLED exists on the stages without IPPROTO_MPTCP. SO_LINGER takes seconds, and 0 makes `close` reset. */
export type SocketOption =
  | 'SO_RCVBUF'
  | 'SO_SNDBUF'
  | 'SO_LINGER'
  | 'SO_KEEPALIVE'
  | 'TCP_KEEPIDLE'
  | 'TCP_KEEPINTVL'
  | 'TCP_KEEPCNT'
  | 'TCP_DEFER_ACCEPT'
  | 'IP_RECVERR'
  | 'IP_TOS'
  | 'IPV6_TCLASS'
  | 'TCP_NODELAY'
  | 'TCP_MAXSEG'
  | 'TCP_USER_TIMEOUT'
  | 'TCP_CORK'
  | 'TCP_QUICKACK'
  | 'TCP_WINDOW_CLAMP'
  | 'SO_OOBINLINE'
  | 'SO_REUSEADDR'
  | 'MPTCP_ENABLED';

/** The options that can only be read, and that give a number. */
type ReadOnlyOption = 'SO_ERROR' | 'SO_TYPE' | 'SO_DOMAIN' | 'SO_ACCEPTCONN';

export type IoctlRequest = 'SIOCINQ' | 'SIOCOUTQ' | 'SIOCOUTQNSD' | 'SIOCATMARK';

export class SyscallError extends Error {
  override readonly name = 'SyscallError';

  constructor(
    readonly syscall: string,
    readonly code: Errno,
  ) {
    super(`${syscall}: ${code}, ${ERRNO_TEXT[code]}`);
  }
}

const LARGEST_READ = 2 ** 24;

function checked<T>(syscall: string, result: T | Errno): T {
  if (isErrno(result)) throw new SyscallError(syscall, result);
  return result;
}

/** A call is made again for as long as the kernel asks for that, as in Linux on the way back to user space. */
function mustRestart(result: unknown): boolean {
  if (result !== 'ERESTARTSYS') return false;
  cpu.recorder?.record('mark', 'ERESTARTSYS: the system call is made again');
  return true;
}

const whole = (syscall: string, value: number, most = Number.MAX_SAFE_INTEGER): number =>
  checked(syscall, Number.isInteger(value) && value >= 0 && value <= most ? value : 'EINVAL');

function sockAddr(syscall: string, text: string, port: number): SockAddr {
  const address = typeof text === 'string' ? IpAddress.parse(text) : undefined;
  if (!address)
    throw new InputError(
      `${syscall}: expected an IP address such as link.addressOf(host) gives, got ${quote(text)}`,
    );
  return { address, port: whole(syscall, port, 65535) };
}

export class Syscalls {
  /** @internal */
  constructor(private readonly host: Host) {}

  /** Virtual time, in seconds. */
  get now(): number {
    return this.host.net.clock.now / SECOND;
  }

  /** Whether `socket` would take this protocol number now. */
  supports(protocol: number): boolean {
    const { kernel } = this.host;
    return (kernel.image.library ?? kernel).lookupProtocol(protocol, true) !== null;
  }

  *socket(family = AF_INET, type = SOCK_STREAM, protocol = 0): Blocking<number> {
    const k = this.enter();
    if (this.host.hasEndpoints) yield* this.host.endpoints.beforeSocket(k);
    const { library } = k.image;
    // Like one that is preloaded, a library sees the call first, and leaves plain TCP to the kernel.
    const claimed = library && library.lookupProtocol(protocol, false)?.prot !== library.tcp_prot;
    return checked('socket', (claimed ? library : k).sys_socket(family, type, protocol));
  }

  /** The address '0.0.0.0' stands for all of the host's. */
  *bind(fd: number, address: string, port: number): Blocking<void> {
    checked('bind', yield* this.enter(fd).sys_bind(fd, sockAddr('bind', address, port)));
  }

  *listen(fd: number, backlog = 128): Blocking<void> {
    const k = this.enter(fd);
    yield* this.host.endpoints.beforeListen();
    checked('listen', yield* k.sys_listen(fd, whole('listen', backlog)));
  }

  /** `flags` may be SOCK_NONBLOCK. */
  *accept(fd: number, flags = 0): Blocking<number> {
    return checked('accept', yield* this.enter(fd).sys_accept4(fd, flags));
  }

  *connect(fd: number, address: string, port: number): Blocking<void> {
    const to = sockAddr('connect', address, port);
    let result;
    yield* this.host.endpoints.beforeConnect(to.address);
    do result = yield* this.enter(fd).sys_connect(fd, to);
    while (mustRestart(result));
    checked('connect', result);
  }

  /** `connect` with AF_UNSPEC: aborts a connection or a handshake, or stops listening. The descriptor stays open. */
  *disconnect(fd: number): Blocking<void> {
    const nowhere: SockAddr = { sa_family: AF_UNSPEC, address: INADDR_ANY, port: 0 };
    checked('connect', yield* this.enter(fd).sys_connect(fd, nowhere));
  }

  /** Returns how many bytes were taken. Text is sent as UTF-8. `flags` may have MSG_DONTWAIT, MSG_MORE and MSG_OOB. */
  *send(fd: number, data: Uint8Array | string, flags = 0): Blocking<number> {
    const bytes = typeof data === 'string' ? new TextEncoder().encode(data) : data;
    if (!(bytes instanceof Uint8Array))
      throw new InputError(`send: expected text or a Uint8Array, got ${quote(data)}`);
    let result;
    do result = yield* this.enter(fd).sys_sendto(fd, bytes, flags);
    while (mustRestart(result));
    return checked('send', result);
  }

  /** Returns up to `length` bytes, and none at the end of the stream. `flags` may have MSG_DONTWAIT and MSG_OOB. */
  *recv(fd: number, length: number, flags = 0): Blocking<Uint8Array> {
    const buffer = new Uint8Array(Math.min(whole('recv', length), LARGEST_READ));
    return buffer.slice(0, yield* this.recvInto(fd, buffer, flags));
  }

  /** Like `recv`, into a buffer of the caller's. Returns how many bytes came. */
  *recvInto(fd: number, buffer: Uint8Array, flags = 0): Blocking<number> {
    if (!(buffer instanceof Uint8Array))
      throw new InputError(`recvInto: expected a Uint8Array, got ${quote(buffer)}`);
    let result;
    do result = yield* this.enter(fd).sys_recvfrom(fd, buffer, flags);
    while (mustRestart(result));
    return checked('recv', result);
  }

  /** `how` is SHUT_RD, SHUT_WR or SHUT_RDWR. */
  *shutdown(fd: number, how: number): Blocking<void> {
    checked('shutdown', yield* this.enter(fd).sys_shutdown(fd, whole('shutdown', how)));
  }

  *close(fd: number): Blocking<void> {
    checked('close', yield* this.enter(fd).sys_close(fd));
  }

  /** Returns each descriptor's events. Waits until one has any, or for `timeout`, such as '100ms'. */
  *poll(fds: readonly { fd: number; events: number }[], timeout?: string): Blocking<number[]> {
    if (!Array.isArray(fds) || !fds.every((entry) => Number.isInteger(entry?.events))) {
      throw new InputError(`poll: expected a list such as [{ fd, events: POLLIN }], got ${quote(fds)}`);
    }
    return yield* this.enter().sys_poll(
      fds,
      timeout === undefined ? Infinity : validate(time, timeout, ['poll']),
    );
  }

  /** TCP_CONGESTION takes a name, such as 'cubic'. */
  setsockopt(fd: number, option: 'TCP_CONGESTION', value: string): Blocking<void>;
  setsockopt(fd: number, option: SocketOption, value: number): Blocking<void>;
  *setsockopt(fd: number, option: string, value: number | string): Blocking<void> {
    const given = option === 'TCP_CONGESTION' ? (value as never) : whole('setsockopt', value as number);
    checked('setsockopt', yield* this.enter(fd).sys_setsockopt(fd, option, given));
  }

  /** SO_ERROR gives the pending errno and clears it, or 0. TCP_INFO gives Linux's `tcpi_` fields. */
  getsockopt(fd: number, option: 'TCP_INFO'): Blocking<TcpInfo>;
  getsockopt(fd: number, option: 'TCP_CONGESTION'): Blocking<string>;
  getsockopt(fd: number, option: SocketOption | ReadOnlyOption): Blocking<number | Errno>;
  *getsockopt(fd: number, option: string): Blocking<number | string | TcpInfo> {
    const result = this.enter(fd).sys_getsockopt(fd, option);
    const isText = option === 'SO_ERROR' || option === 'TCP_CONGESTION';
    return isText && result !== 'EBADF' ? result : checked('getsockopt', result);
  }

  /** The bytes that can be read, that are unacknowledged or that are unsent, or 1 if the urgent byte is next. */
  *ioctl(fd: number, request: IoctlRequest): Blocking<number> {
    return checked('ioctl', this.enter(fd).sys_ioctl(fd, request));
  }

  /** Lets virtual time pass, such as '50ms'. */
  *sleep(duration: string): Blocking<void> {
    yield validate(time, duration, ['sleep']);
  }

  /** A call on a descriptor goes to the kernel that its socket was born with. */
  private enter(fd = -1): Kernel {
    const { net, kernel } = this.host;
    if (cpu.net !== net || !cpu.task)
      throw new InputError(`only a program of host ${net.name} can make its system calls`);
    cpu.entry++;
    return net.files.get(fd)?.sk.kernel ?? kernel;
  }
}
