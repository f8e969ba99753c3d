// The arguments of system calls, and Linux's numbers for the names in them.

import { quote, unknownName } from '@lab/input';
import type { Value } from '../language/syntax.ts';
import { refuse } from '../verdicts.ts';

/** Names with their numbers, as in `A=1 B C=5`. A name without one has the number after the last. */
export function numbers(text: string): Map<string, number> {
  let last = -1;
  const entries = text
    .trim()
    .split(/\s+/)
    .map((word) => word.split('='));
  return new Map(entries.map(([name, value]) => [name, (last = value ? Number(value) : last + 1)]));
}

/** By level. */
const SOCKET_OPTIONS = new Map([
  [0, numbers('IP_TOS=1 IP_TTL IP_MTU_DISCOVER=10 IP_RECVERR IP_MTU=14 IP_FREEBIND')],
  [
    1,
    numbers(`SO_DEBUG=1 SO_REUSEADDR SO_TYPE SO_ERROR SO_DONTROUTE SO_BROADCAST SO_SNDBUF SO_RCVBUF SO_KEEPALIVE
      SO_OOBINLINE SO_NO_CHECK SO_PRIORITY SO_LINGER SO_REUSEPORT=15 SO_RCVLOWAT=18 SO_SNDLOWAT SO_RCVTIMEO SO_SNDTIMEO
      SO_SNDBUFFORCE=32 SO_RCVBUFFORCE SO_MARK=36 SO_MAX_PACING_RATE=47 SO_ZEROCOPY=60`),
  ],
  [
    6,
    numbers(`TCP_NODELAY=1 TCP_MAXSEG TCP_CORK TCP_KEEPIDLE TCP_KEEPINTVL TCP_KEEPCNT TCP_SYNCNT TCP_LINGER2
      TCP_DEFER_ACCEPT TCP_WINDOW_CLAMP TCP_INFO TCP_QUICKACK TCP_CONGESTION TCP_MD5SIG TCP_THIN_LINEAR_TIMEOUTS=16
      TCP_THIN_DUPACK TCP_USER_TIMEOUT TCP_FASTOPEN=23 TCP_NOTSENT_LOWAT=25 TCP_INQ=36 MPTCP_ENABLED=42`),
  ],
  [41, numbers('IPV6_MTU_DISCOVER=23 IPV6_MTU IPV6_RECVERR IPV6_V6ONLY IPV6_TCLASS=67')],
]);

export const MESSAGE_FLAGS =
  numbers(`MSG_OOB=1 MSG_PEEK=2 MSG_TRUNC=0x20 MSG_DONTWAIT=0x40 MSG_EOR=0x80 MSG_WAITALL=0x100
  MSG_ERRQUEUE=0x2000 MSG_NOSIGNAL=0x4000 MSG_MORE=0x8000 MSG_ZEROCOPY=0x4000000 MSG_FASTOPEN=0x20000000`);

export const ERRNOS =
  numbers(`EPERM=1 EINTR=4 EBADF=9 EAGAIN=11 EWOULDBLOCK=11 EACCES=13 EFAULT EINVAL=22 EPIPE=32 ENONET=64
  EPROTO=71 EMSGSIZE=90 ENOPROTOOPT=92 EPROTONOSUPPORT ESOCKTNOSUPPORT EOPNOTSUPP EAFNOSUPPORT=97 EADDRINUSE EADDRNOTAVAIL
  ENETDOWN ENETUNREACH ECONNABORTED=103 ECONNRESET ENOBUFS EISCONN ENOTCONN ETIMEDOUT=110 ECONNREFUSED EHOSTDOWN
  EHOSTUNREACH EALREADY EINPROGRESS`);

export const IOCTLS = numbers(
  'SIOCINQ=0x541b FIONREAD=0x541b SIOCOUTQ=0x5411 SIOCATMARK=0x8905 SIOCOUTQNSD=0x894b',
);

export const CONSTANTS = new Map([
  ...numbers(`AF_UNSPEC AF_INET=2 PF_INET=2 AF_INET6=10 PF_INET6=10 SOCK_STREAM=1 SOCK_DGRAM SOCK_NONBLOCK=0x800
    IPPROTO_IP=0 SOL_IP=0 SOL_SOCKET IPPROTO_TCP=6 SOL_TCP=6 IPPROTO_UDP=17 IPPROTO_IPV6=41 SOL_IPV6=41 IPPROTO_MPTCP=262
    SHUT_RD=0 SHUT_WR SHUT_RDWR F_GETFD=1 F_SETFD F_GETFL F_SETFL O_RDONLY=0 O_WRONLY O_RDWR O_NONBLOCK=0x800
    POLLIN=1 POLLPRI=2 POLLOUT=4 POLLERR=8 POLLHUP=0x10 POLLNVAL=0x20 NULL=0
    IP_PMTUDISC_DONT=0 IP_PMTUDISC_WANT IP_PMTUDISC_DO IP_PMTUDISC_PROBE`),
  ...[...SOCKET_OPTIONS.values(), MESSAGE_FLAGS, ERRNOS, IOCTLS].flatMap((names) => [...names]),
]);

export const nameIn = (names: Map<string, number> | undefined, number: number): string | undefined =>
  [...(names ?? [])].find(([, value]) => value === number)?.[0];

export function integer(value: Value | undefined): number {
  if (value?.kind === 'number') return value.value;
  if (value?.kind === 'or') return value.terms.reduce((bits, term) => bits | integer(term), 0);
  if (value?.kind !== 'name') return refuse('an argument is missing, or is not the number that it should be');
  return CONSTANTS.get(value.name) ?? refuse(unknownName('constant', value.name, CONSTANTS.keys()));
}

/** The number in `[1]`. */
export const pointedAt = (value: Value | undefined): number =>
  value?.kind === 'list' && value.items.length === 1
    ? integer(value.items[0])
    : refuse('expected one number in brackets, as in [1]');

export const itemsOf = (value: Value | undefined): Value[] =>
  value?.kind === 'list' ? value.items : refuse('expected a list in brackets');

/** A field of a structure, by its name or its place. */
export function member(value: Value | undefined, key: string | number): Value | undefined {
  if (value?.kind !== 'struct') return refuse(`expected a structure in braces, with the field ${quote(key)}`);
  return (typeof key === 'number' ? value.fields[key] : value.fields.find(({ name }) => name === key))?.value;
}

export function socketOption(level: Value, name: Value): string {
  const [at, number] = [integer(level), integer(name)];
  return (
    nameIn(SOCKET_OPTIONS.get(at), number) ??
    refuse(`the socket option ${number} of level ${at} is not modelled`)
  );
}
