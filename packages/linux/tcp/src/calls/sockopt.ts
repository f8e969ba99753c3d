// Socket options. Linux numbers them by level; here their names are enough.

import {
  AF_INET6,
  type Errno,
  type Kernel,
  retrans_to_secs,
  secs_to_retrans,
  sock_error,
  SOCK_STREAM,
} from '@lab/kernel';
import { type Blocking, MS, SECOND } from '@lab/sim';
import { INET_ECN_MASK } from '../congestion/ecn.ts';
import { keepalive_intvl_when, keepalive_probes, keepalive_time_when } from '../keepalive.ts';
import { setNagleOption } from '../output/nagle.ts';
import { TCP_MIN_MSS, type TcpSock } from '../tcp-sock.ts';
import { reportedMss } from './info.ts';

const SOCK_MIN_RCVBUF = 2304;
const SOCK_MIN_SNDBUF = 4608;
const MAX_BUFFER = 2 ** 29;
const TCP_MAX_MSS = 32767;

/** Linux doubles the size that it is given, to allow for the skbs around the data. */
const bufferSize = (bytes: number, least: number): number => Math.min(Math.max(2 * bytes, least), MAX_BUFFER);

export const tcpSockopt = (k: Kernel) => ({
  /** Sets an option. Process context; takes the socket's lock. */
  *tcp_setsockopt(sk: TcpSock, name: string, value: number): Blocking<Errno | null> {
    yield* k.lock_sock(sk);
    const error = k.do_tcp_setsockopt(sk, name, value);
    k.release_sock(sk);
    return error;
  },

  /** Sets an option, under the socket's lock. */
  do_tcp_setsockopt(sk: TcpSock, name: string, value: number): Errno | null {
    switch (name) {
      case 'SO_RCVBUF':
        sk.SOCK_RCVBUF_LOCK = true;
        sk.sk_rcvbuf = bufferSize(value, SOCK_MIN_RCVBUF);
        return null;
      case 'SO_SNDBUF':
        sk.SOCK_SNDBUF_LOCK = true;
        sk.sk_sndbuf = bufferSize(value, SOCK_MIN_SNDBUF);
        sk.sk_write_space(sk);
        return null;
      case 'SO_LINGER':
        sk.SOCK_LINGER = true;
        sk.sk_lingertime = value * SECOND;
        return null;
      case 'IP_TOS':
        k.setTos(sk, value & 0xff, sk.tclass);
        return null;
      case 'IPV6_TCLASS':
        if (sk.sk_family !== AF_INET6) return 'ENOPROTOOPT';
        if (value > 0xff) return 'EINVAL';
        k.setTos(sk, sk.tos, value);
        return null;
      case 'IP_RECVERR':
        sk.recverr = value !== 0;
        return null;
      case 'SO_KEEPALIVE':
        k.tcp_set_keepalive(sk, value !== 0);
        return null;
      case 'TCP_KEEPIDLE':
      case 'TCP_KEEPINTVL':
      case 'TCP_KEEPCNT':
        return k.tuneKeepalive(sk, name, value);
      case 'TCP_DEFER_ACCEPT':
        sk.rskq_defer_accept = secs_to_retrans(value);
        return null;
      case 'TCP_NODELAY':
      case 'TCP_CORK':
        if (setNagleOption(sk, name, value !== 0)) k.tcp_push_pending_frames(sk);
        return null;
      case 'TCP_QUICKACK':
        k.setQuickack(sk, value);
        return null;
      case 'TCP_WINDOW_CLAMP':
        if (value === 0 && sk.sk_state !== 'CLOSE') return 'EINVAL';
        sk.window_clamp = value && Math.max(Math.min(value, MAX_BUFFER), SOCK_MIN_RCVBUF / 2);
        return null;
      case 'TCP_CONGESTION':
        return k.tcp_set_congestion_control(sk, String(value));
      case 'SO_OOBINLINE':
        sk.SOCK_URGINLINE = value !== 0;
        return null;
      case 'SO_REUSEADDR':
        sk.sk_reuse = value !== 0;
        return null;
      case 'TCP_MAXSEG':
        if (value < TCP_MIN_MSS || value > TCP_MAX_MSS) return 'EINVAL';
        sk.user_mss = value;
        return null;
      case 'TCP_USER_TIMEOUT':
        if (value < 0) return 'EINVAL';
        sk.icsk_user_timeout = value * MS;
        return null;
      default:
        return 'ENOPROTOOPT';
    }
  },

  /** Sets the byte that classifies a socket's packets, for IPv4 and for IPv6. Its two low bits are left to ECN. */
  setTos(sk: TcpSock, tos: number, tclass: number): void {
    sk.tos = tos & ~INET_ECN_MASK;
    sk.tclass = tclass & ~INET_ECN_MASK;
  },

  /** Reads an option. SO_ERROR fails with the pending error, and is 0 if there is none. */
  tcp_getsockopt(sk: TcpSock, name: string): number | Errno {
    switch (name) {
      case 'SO_RCVBUF':
        return sk.sk_rcvbuf;
      case 'SO_SNDBUF':
        return sk.sk_sndbuf;
      case 'SO_LINGER':
        return sk.sk_lingertime / SECOND;
      case 'IP_TOS':
        return sk.tos;
      case 'IPV6_TCLASS':
        return sk.sk_family === AF_INET6 ? sk.tclass : 'ENOPROTOOPT';
      case 'IP_RECVERR':
        return Number(sk.recverr);
      case 'SO_KEEPALIVE':
        return Number(sk.SOCK_KEEPOPEN);
      case 'TCP_KEEPIDLE':
        return keepalive_time_when(sk) / SECOND;
      case 'TCP_KEEPINTVL':
        return keepalive_intvl_when(sk) / SECOND;
      case 'TCP_KEEPCNT':
        return keepalive_probes(sk);
      case 'TCP_DEFER_ACCEPT':
        return retrans_to_secs(sk.rskq_defer_accept);
      case 'SO_ERROR':
        return sock_error(sk) ?? 0;
      case 'TCP_NODELAY':
        return Number(sk.nonagle);
      case 'TCP_MAXSEG':
        return reportedMss(sk);
      case 'TCP_USER_TIMEOUT':
        return sk.icsk_user_timeout / MS;
      case 'TCP_CORK':
        return Number(sk.cork);
      case 'TCP_QUICKACK':
        return Number(!sk.icsk_ack.pingpong);
      case 'TCP_WINDOW_CLAMP':
        return sk.window_clamp;
      case 'SO_OOBINLINE':
        return Number(sk.SOCK_URGINLINE);
      case 'SO_REUSEADDR':
        return Number(sk.sk_reuse);
      case 'SO_TYPE':
        return SOCK_STREAM;
      case 'SO_DOMAIN':
        return sk.sk_family;
      case 'SO_ACCEPTCONN':
        return Number(sk.sk_state === 'LISTEN');
      // As in C, a value is whatever its option takes it for.
      case 'TCP_CONGESTION':
        return sk.icsk_ca_name as never;
      case 'TCP_INFO':
        return k.tcp_get_info(sk) as never;
      default:
        return 'ENOPROTOOPT';
    }
  },
});
