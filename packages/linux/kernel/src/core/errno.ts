/** Kernel functions return one of these where C returns a negative number. */
export const ERRNO_TEXT = {
  EADDRINUSE: 'address already in use',
  EADDRNOTAVAIL: 'cannot assign requested address',
  EAFNOSUPPORT: 'address family not supported',
  EAGAIN: 'resource temporarily unavailable',
  EALREADY: 'operation already in progress',
  EBADF: 'bad file descriptor',
  ECONNABORTED: 'software caused connection abort',
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'connection reset by peer',
  EINPROGRESS: 'operation now in progress',
  EINVAL: 'invalid argument',
  EISCONN: 'socket is already connected',
  ENETUNREACH: 'network is unreachable',
  ENOPROTOOPT: 'protocol not available',
  ENOTCONN: 'socket is not connected',
  EPIPE: 'broken pipe',
  EPROTONOSUPPORT: 'protocol not supported',
  /** No program sees this one. */
  ERESTARTSYS: 'the system call must be made again',
  ESOCKTNOSUPPORT: 'socket type not supported',
  ETIMEDOUT: 'connection timed out',
} as const;

export type Errno = keyof typeof ERRNO_TEXT;

export const isErrno = (result: unknown): result is Errno => typeof result === 'string';
