/** Kernel functions return one of these where C returns a negative number. */
export const ERRNO_TEXT = {
  EACCES: 'permission denied',
  EADDRINUSE: 'address already in use',
  EADDRNOTAVAIL: 'cannot assign requested address',
  EAFNOSUPPORT: 'address family not supported',
  EAGAIN: 'resource temporarily unavailable',
  EALREADY: 'operation already in progress',
  EBADF: 'bad file descriptor',
  ECONNABORTED: 'software caused connection abort',
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'connection reset by peer',
  EHOSTDOWN: 'host is down',
  EHOSTUNREACH: 'no route to host',
  EINPROGRESS: 'operation now in progress',
  EINVAL: 'invalid argument',
  EISCONN: 'socket is already connected',
  EMSGSIZE: 'message too long',
  ENETUNREACH: 'network is unreachable',
  ENOENT: 'no such file or directory',
  ENONET: 'machine is not on the network',
  ENOPROTOOPT: 'protocol not available',
  ENOTCONN: 'socket is not connected',
  ENOTTY: 'inappropriate ioctl for device',
  EOPNOTSUPP: 'operation not supported',
  EPIPE: 'broken pipe',
  EPROTO: 'protocol error',
  EPROTONOSUPPORT: 'protocol not supported',
  /** No program sees this one. */
  ERESTARTSYS: 'the system call must be made again',
  ESOCKTNOSUPPORT: 'socket type not supported',
  ETIMEDOUT: 'connection timed out',
} as const;

export type Errno = keyof typeof ERRNO_TEXT;

export const isErrno = (result: unknown): result is Errno => typeof result === 'string';
