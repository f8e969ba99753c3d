// The application's side of a socket.

import type { Blocking } from '@lab/sim';
import type { IpAddress } from '@lab/wire';
import type { Errno } from '../core/errno.ts';
import type { Sock } from './sock.ts';

export const SOCK_STREAM = 1;
export const SOCK_NONBLOCK = 0x800;
export const MSG_OOB = 0x01;
export const MSG_DONTWAIT = 0x40;
export const MSG_MORE = 0x8000;

export const SHUT_RD = 0;
export const SHUT_WR = 1;
export const SHUT_RDWR = 2;

export const POLLIN = 0x01;
export const POLLPRI = 0x02;
export const POLLOUT = 0x04;
export const POLLERR = 0x08;
export const POLLHUP = 0x10;
export const POLLNVAL = 0x20;

/** struct sockaddr: one end of a connection, in either family. */
export interface SockAddr {
  address: IpAddress;
  port: number;
  /** AF_UNSPEC stands for no end at all. Otherwise the address shows the family. */
  sa_family?: number;
}

/** struct msghdr: a buffer in user space, and how much of it has been copied. */
export interface Msghdr {
  readonly buffer: Uint8Array;
  copied: number;
  /** The MSG_ flags of the call. */
  msg_flags?: number;
  /** Control messages, which travel beside the data. */
  readonly msg_control?: Cmsg[];
}

export const hasFlag = (msg: Msghdr, flag: number): boolean => ((msg.msg_flags ?? 0) & flag) !== 0;

/** struct cmsghdr */
export interface Cmsg {
  readonly cmsg_type: string;
}

/** struct proto_ops: an address family's operations on a socket. */
export interface ProtoOps {
  bind(sock: Socket, to: SockAddr): Blocking<Errno | null>;
  connect(sock: Socket, to: SockAddr, nonblock: boolean): Blocking<Errno | null>;
  listen(sock: Socket, backlog: number): Blocking<Errno | null>;
  accept(sock: Socket, newsock: Socket, nonblock: boolean): Blocking<Errno | null>;
  sendmsg(sock: Socket, msg: Msghdr, nonblock: boolean): Blocking<number | Errno>;
  recvmsg(sock: Socket, msg: Msghdr, nonblock: boolean): Blocking<number | Errno>;
  poll(sock: Socket): number;
  shutdown(sock: Socket, how: number): Blocking<Errno | null>;
  release(sock: Socket): Blocking<void>;
}

/** struct socket: what a file descriptor stands for. */
export class Socket {
  state: 'SS_UNCONNECTED' | 'SS_CONNECTING' | 'SS_CONNECTED' | 'SS_DISCONNECTING' = 'SS_UNCONNECTED';
  ops!: ProtoOps;
  sk!: Sock;
  nonblock = false;
  /** One for the descriptor, and one for each system call that is using it. */
  f_count = 1;
}
