// Sending, after: the first of the paper's two pieces of future work. The meta has a `sendmsg` of its own, which
// calls the scheduler, and its subflows' callbacks call it again. TCP sees only finished segments.
//
//   mptcp_sendmsg                                       ->  mptcp_push_pending_frames  ->  mptcp_write_xmit
//   an ACK  ->  sk_write_space  ->  mptcp_write_space   ->  mptcp_push_pending_frames  ->  mptcp_write_xmit

import {
  copyTime,
  type Design,
  type Errno,
  type Exports,
  type Kernel,
  type Msghdr,
  type Patch,
  sk_stream_error,
  sk_stream_is_open,
  sk_stream_memory_free,
  type SkBuff,
  table,
} from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import { forced_push, markWrite, setNagleOption, tcp_mark_push, tcp_send_head, type TcpSock } from '@lab/tcp';
import { after } from '@lab/wire';
import { metaWireOps, mptcpWindowOps, type TcpSockOps, tcpWireOps } from '../dispatch/operations.ts';
import { forwardee } from '../fallback/forwarding.ts';

const ownSendPath: Patch = (k) => ({
  /** Queues a buffer at the meta, and schedules it. Process context; takes the meta's lock, and may sleep. */
  *mptcp_sendmsg(meta_sk: TcpSock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    let error = yield* k.awaitHandshake(meta_sk, nonblock);
    if (error) return error;
    const master_sk = forwardee(meta_sk);
    if (master_sk) return yield* k.tcp_sendmsg(master_sk, msg, nonblock);

    yield* k.lock_sock(meta_sk);
    if (meta_sk.sk_state !== 'ESTABLISHED') error = yield* k.sk_stream_wait_connect(meta_sk, nonblock);
    while (!error && msg.copied < msg.buffer.length && sk_stream_is_open(meta_sk)) {
      const before = msg.copied;
      k.fillWriteQueue(meta_sk, msg, k.metaSendSize(meta_sk));
      yield copyTime(msg.copied - before);
      const goesOn = msg.copied < msg.buffer.length && sk_stream_memory_free(meta_sk);
      if (!goesOn) meta_sk.nagle_override = markWrite(meta_sk, msg);
      else if (forced_push(meta_sk)) tcp_mark_push(meta_sk);
      k.mptcp_push_pending_frames(meta_sk);
      meta_sk.nagle_override = null;
      if (!goesOn && msg.copied < msg.buffer.length)
        error = yield* k.sk_stream_wait_memory(meta_sk, nonblock);
    }
    const result = msg.copied > 0 ? msg.copied : (error ?? sk_stream_error(meta_sk) ?? 0);
    k.release_sock(meta_sk);
    return result;
  },

  /** Straight to the scheduler. If nothing is in flight then, no callback will come, so a timer must. */
  pushMeta(meta_sk: TcpSock, mss?: number): void {
    if (meta_sk.sk_state === 'CLOSE') return;
    k.mptcp_write_xmit(meta_sk, mss);
    if (meta_sk.packets_out === 0 && tcp_send_head(meta_sk)) k.tcp_check_probe_timer(meta_sk);
  },

  mptcp_meta_specific: table('ops', (): TcpSockOps => ({
    ...mptcpWindowOps(k),
    ...metaWireOps(k),
    write_xmit: k.addressOf.tcp_write_xmit,
  })),

  mptcp_sub_specific: table('ops', (): TcpSockOps => ({
    ...mptcpWindowOps(k),
    ...tcpWireOps(k),
    retransmit_timer: k.mptcp_sub_retransmit_timer,
  })),
});

const subflowTimer = (k: Kernel) => ({
  /** A subflow's `retransmit_timer`: TCP retransmits, and the data is offered to the others. Subflow locked. */
  mptcp_sub_retransmit_timer(sub_sk: TcpSock): void {
    k.addressOf.tcp_retransmit_timer(sub_sk);
    if (sub_sk.sk_state !== 'CLOSE') k.subflowTimedOut(sub_sk);
  },
});

const fromCallbacks: Patch = (k, prev) => ({
  /** The subflow's send buffer may have grown, and the meta's follows it. */
  mptcp_write_space(sub_sk: TcpSock): void {
    if (sub_sk.meta_sk.SOCK_NOSPACE) k.mptcp_update_sndbuf(sub_sk.meta_sk);
    prev.mptcp_write_space(sub_sk);
  },

  /** It does so for a new subflow too. */
  mptcp_init_buffer_space(sub_sk: TcpSock): void {
    prev.mptcp_init_buffer_space(sub_sk);
    k.mptcp_update_sndbuf(sub_sk.meta_sk);
  },

  /** Options that are missing say something too. What follows from that waits for the meta, and so for the ACK. */
  mptcp_handle_options(sub_sk: TcpSock, skb: SkBuff): boolean {
    if (!prev.mptcp_handle_options(sub_sk, skb)) return false;
    if (after(skb.cb.ack_seq, sub_sk.snd_nxt)) return true;
    k.mptcp_clean_rtx_infinite(sub_sk);
    k.mptcp_fallback_infinite(sub_sk, skb);
    return true;
  },

  /** TCP_NODELAY and TCP_CORK would have TCP push the meta's queue, so the meta sets those itself. */
  *mptcp_setsockopt(meta_sk: TcpSock, name: string, value: number): Blocking<Errno | null> {
    if ((name !== 'TCP_NODELAY' && name !== 'TCP_CORK') || forwardee(meta_sk))
      return yield* prev.mptcp_setsockopt(meta_sk, name, value);
    yield* k.lock_sock(meta_sk);
    if (setNagleOption(meta_sk, name, value !== 0)) k.mptcp_push_pending_frames(meta_sk);
    k.release_sock(meta_sk);
    return null;
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof subflowTimer> {}
}

export const metaSendmsg: Design = {
  name: 'meta-sendmsg',
  summary: "the meta's own sendmsg schedules, and subflow callbacks resume it",
  needs: ['early-allocation', 'ops-tables'],
  adds: [subflowTimer],
  replaces: [ownSendPath],
  wraps: [fromCallbacks],
};
