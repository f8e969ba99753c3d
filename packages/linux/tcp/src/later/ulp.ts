// What later Linux gives an upper layer protocol (ULP): a layer above TCP that takes a socket over, keeps its own state
// beside it, and points some of the socket's pointers at its own functions. TCP knows no such layer by name.

import {
  type Design,
  type Exports,
  type Kernel,
  type Patch,
  SHUTDOWN_MASK,
  type SkBuff,
  sock_hold,
  sock_put,
} from '@lab/kernel';
import { type Blocking, MS, SECOND } from '@lab/sim';
import { reasonToAbort } from '../calls/close.ts';
import type { TcpRequestSock } from '../listen/request.ts';
import type { TcpOptionsReceived } from '../options-received.ts';
import { type TcpOutOptions, timestampSize } from '../output/options.ts';
import type { TcpSock } from '../tcp-sock.ts';

/** struct tcp_ulp_ops */
export interface TcpUlpOps {
  init(sk: TcpSock): void;
  /** A listener's child has been cloned, and still points at the listener's state. */
  clone(req: TcpRequestSock, newsk: TcpSock): void;
  release(sk: TcpSock): void;
}

declare module '@lab/tcp' {
  interface TcpSock {
    icsk_ulp_ops: TcpUlpOps | null;
    icsk_ulp_data: object | null;
  }

  interface AfOps {
    /** Is called just before the first SYN, when the socket has its addresses. */
    rebuild_header?(sk: TcpSock): void;
    /** Is shown the SYN/ACK, before it is acknowledged. */
    sk_rx_dst_set?(sk: TcpSock, skb: SkBuff): void;
  }
}

declare module '@lab/tcp' {
  interface TcpRequestSock {
    /** Its child is not for `accept`: the upper layer has kept it, or has closed it again. */
    drop_req: boolean;
  }
}

/** The bytes a second at which a sender would space its segments: a window a round trip, and some more to let it grow. */
export function sk_pacing_rate(sk: TcpSock): number {
  const headroom = sk.snd_cwnd < sk.snd_ssthresh / 2 ? 2 : 1.2;
  return (headroom * sk.mss_cache * Math.max(sk.snd_cwnd, sk.packets_out) * SECOND) / (sk.srtt || MS);
}

const tcpUlp = (k: Kernel) => ({
  /** Hands a new socket to an upper layer. Under the socket's lock. */
  tcp_set_ulp(sk: TcpSock, ops: TcpUlpOps): void {
    ops.init(sk);
    sk.icsk_ulp_ops = ops;
  },

  /** Closes a socket whose lock the caller holds, and waits so long for its FIN to be acknowledged. */
  *__tcp_close(sk: TcpSock, timeout: number): Blocking<void> {
    sk.sk_shutdown = SHUTDOWN_MASK;
    const [state, reason] = [sk.sk_state, reasonToAbort(sk)];
    if (reason || state === 'LISTEN' || state === 'SYN_SENT') k.tcp_set_state(sk, 'CLOSE');
    if (state === 'LISTEN') yield* k.inet_csk_listen_stop(sk);
    else if (reason) k.tcp_send_active_reset(sk, reason);
    else if (k.tcp_close_state(sk)) k.tcp_send_fin(sk);
    if (timeout > 0) yield* k.sk_stream_wait_close(sk, timeout);
    if (sk.sk_backlog.qlen > 0) k.__release_sock(sk);
    k.becomeOrphan(sk, true);
  },
});

const ulpBodies: Patch = (k) => ({
  /** Closes a socket, which then finishes its connection as an orphan. Process context; takes its lock. */
  *tcp_close(sk: TcpSock): Blocking<void> {
    yield* k.lock_sock(sk);
    sock_hold(sk);
    yield* k.__tcp_close(sk, sk.SOCK_LINGER ? sk.sk_lingertime : 0);
    k.release_sock(sk);
    sock_put(sk);
  },

  finishActiveOpen(sk: TcpSock, synack: SkBuff): void {
    k.tcp_finish_connect(sk, synack);
  },

  /** The handshake is over: wakes whoever waits in `connect`, unless the upper layer objects to the SYN/ACK. */
  tcp_finish_connect(sk: TcpSock, synack?: SkBuff): void {
    k.tcp_set_state(sk, 'ESTABLISHED');
    if (synack) sk.icsk_af_ops.sk_rx_dst_set?.(sk, synack);
    if (sk.sk_state === 'CLOSE') return;
    k.tcp_init_metrics(sk);
    k.tcp_init_buffer_space(sk);
    k.startKeepalive(sk);
    if (!sk.SOCK_DEAD) sk.sk_state_change(sk);
  },

  /** The size of a full segment, beside the options that it would have now. */
  tcp_current_mss(sk: TcpSock): number {
    return sk.mss_cache + timestampSize(sk) - k.tcp_established_options(sk, null as never).size;
  },

  /** How much payload fits beside the options that go with a queued segment. */
  payloadRoom(sk: TcpSock): number {
    return k.tcp_current_mss(sk);
  },
});

const ulpCalls: Patch = (k, prev) => ({
  /** The upper layer may look at the addresses first. */
  tcp_connect(sk: TcpSock): void {
    sk.icsk_af_ops.rebuild_header?.(sk);
    prev.tcp_connect(sk);
  },

  /** The upper layer gives the child its own state. */
  inet_csk_clone_lock(sk: TcpSock, req: TcpRequestSock): TcpSock {
    const newsk = prev.inet_csk_clone_lock(sk, req);
    newsk.icsk_ulp_ops?.clone(req, newsk);
    return newsk;
  },

  /** A child need not enter the accept queue. */
  adoptChild(sk: TcpSock, child: TcpSock, req: TcpRequestSock, opt: TcpOptionsReceived): TcpSock | null {
    if (!req.drop_req) return prev.adoptChild(sk, child, req, opt);
    k.inet_csk_reqsk_queue_drop(req);
    return child.sk_state === 'CLOSE' ? null : child;
  },

  /** The upper layer lets go first. */
  tcp_v4_destroy_sock(sk: TcpSock): void {
    sk.icsk_ulp_ops?.release(sk);
    prev.tcp_v4_destroy_sock(sk);
  },

  /** Without a segment, the caller asks only for the room that options will take. */
  fillOptionSpace(sk: TcpSock, skb: SkBuff | null, opts: TcpOutOptions): void {
    if (skb) prev.fillOptionSpace(sk, skb, opts);
  },

  /** A segment is full when it fills the room that its options leave. */
  __tcp_push_pending_frames(sk: TcpSock, mss = k.tcp_current_mss(sk)): void {
    prev.__tcp_push_pending_frames(sk, mss);
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof tcpUlp> {}
}

export const ulp: Design = {
  name: 'ulp',
  summary: 'hooks by which a layer above TCP takes over a socket',
  upstream: true,
  needs: ['tcp'],
  adds: [tcpUlp],
  replaces: [ulpBodies],
  wraps: [ulpCalls],
  fields: {
    tcp_sock: () => ({ icsk_ulp_ops: null, icsk_ulp_data: null }),
    tcp_request_sock: () => ({ drop_req: false }),
  },
};
