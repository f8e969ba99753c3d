// Socket options. An option must make sense for all subflows at once, so Linux has allowed them one by one.

import { type Errno, isConnecting, SOCK_STREAM, sock_error } from '@lab/kernel';
import { type Blocking, SECOND } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { lock_sock_fast } from '../locks.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import type { Upstream } from '../upstream.ts';

/** Those that every subflow gets. */
export const SHARED = new Set([
  ...['SO_RCVBUF', 'SO_SNDBUF', 'SO_LINGER', 'SO_KEEPALIVE', 'SO_REUSEADDR', 'SO_OOBINLINE'],
  ...['TCP_NODELAY', 'TCP_CORK', 'TCP_CONGESTION', 'IP_TOS', 'IP_RECVERR'],
]);
/** Those that TCP has, and that 6.1 refuses unless the connection has fallen back. */
export const TCP_ONLY = new Set([
  ...['TCP_KEEPIDLE', 'TCP_KEEPINTVL', 'TCP_KEEPCNT', 'TCP_MAXSEG', 'TCP_QUICKACK', 'TCP_USER_TIMEOUT'],
  ...['TCP_WINDOW_CLAMP', 'IPV6_TCLASS'],
]);

export const mskSockopt = (k: Upstream) => ({
  /** Sets an option on every subflow, and notes it for those to come. Process context; takes the msk's lock. */
  *mptcp_setsockopt(msk: MptcpSock, name: string, value: number): Blocking<Errno | null> {
    const isFirstOnly = name === 'TCP_DEFER_ACCEPT' || (msk.fallback_done && TCP_ONLY.has(name));
    if (!SHARED.has(name) && !isFirstOnly) return TCP_ONLY.has(name) ? 'EOPNOTSUPP' : 'ENOPROTOOPT';
    yield* k.lock_sock(msk);
    const error = k.setOnSubflows(msk, name, value);
    if (!error && !isFirstOnly) msk.sockopts.set(name, value);
    if (!error && name === 'TCP_NODELAY' && value) k.mptcp_check_and_set_pending(msk);
    k.release_sock(msk);
    return error;
  },

  /** TCP checks and rounds the value, and the msk takes what concerns it from the first subflow. */
  setOnSubflows(msk: MptcpSock, name: string, value: number): Errno | null {
    for (const { tcp_sock: ssk } of msk.conn_list) {
      lock_sock_fast(ssk);
      const error = k.do_tcp_setsockopt(ssk, name, value);
      k.release_sock(ssk);
      if (error) return error;
    }
    const { sk_rcvbuf, sk_sndbuf } = msk.first ?? msk;
    if (name === 'SO_RCVBUF') Object.assign(msk, { SOCK_RCVBUF_LOCK: true, sk_rcvbuf });
    if (name === 'SO_SNDBUF') Object.assign(msk, { SOCK_SNDBUF_LOCK: true, sk_sndbuf });
    if (name === 'SO_LINGER') Object.assign(msk, { SOCK_LINGER: true, sk_lingertime: value * SECOND });
    if (name === 'SO_SNDBUF') k.mptcp_write_space(msk);
    return null;
  },

  /** Gives a new subflow the application's options. Takes the subflow's lock. */
  mptcp_sockopt_sync(msk: MptcpSock, ssk: TcpSock): void {
    lock_sock_fast(ssk);
    k.replayOptions(msk, ssk);
    k.release_sock(ssk);
  },

  /** The same, under the subflow's lock. */
  mptcp_sockopt_sync_locked(msk: MptcpSock, ssk: TcpSock): void {
    k.replayOptions(msk, ssk);
  },

  replayOptions(msk: MptcpSock, ssk: TcpSock): void {
    for (const [name, value] of msk.sockopts) k.do_tcp_setsockopt(ssk, name, value);
  },

  /** Reads an option: the msk's own, or else the first subflow's. */
  mptcp_getsockopt(msk: MptcpSock, name: string): number | Errno {
    const own: Record<string, number | undefined> = {
      SO_RCVBUF: msk.sk_rcvbuf,
      SO_SNDBUF: msk.sk_sndbuf,
      SO_TYPE: SOCK_STREAM,
      SO_ACCEPTCONN: Number(msk.sk_state === 'LISTEN'),
    };
    if (name === 'SO_ERROR') return sock_error(msk) ?? 0;
    if (TCP_ONLY.has(name) && !msk.fallback_done) return 'EOPNOTSUPP';
    if (Object.hasOwn(own, name)) return own[name] as number;
    return msk.first ? k.tcp_getsockopt(msk.first, name) : 'ENOTCONN';
  },

  /** How many bytes wait to be read, to be acknowledged, or to be sent. */
  mptcp_ioctl(msk: MptcpSock, request: string): number | Errno {
    const queues = [...msk.receive_queue.all(), ...msk.sk_receive_queue.all()];
    const inSubflow = msk.fallback_done && msk.first ? (msk.first.write_seq - msk.first.snd_una) | 0 : 0;
    const answers: Record<string, number> = {
      SIOCINQ: queues.reduce((bytes, skb) => bytes + skb.len, 0),
      SIOCOUTQ: msk.write_seq - (msk.fallback_done ? msk.snd_nxt : msk.snd_una) + inSubflow,
      SIOCOUTQNSD: msk.write_seq - msk.snd_nxt,
    };
    const name = request === 'FIONREAD' ? 'SIOCINQ' : request;
    if (!Object.hasOwn(answers, name)) return 'ENOTTY';
    return msk.sk_state === 'LISTEN' ? 'EINVAL' : isConnecting(msk) ? 0 : answers[name];
  },
});
