// Receiving, after: the paper's Listing 1. `tcp_v4_rcv` is TCP's own again, so each subflow has its own lock and
// backlog, and its data stays in its own receive queue. The reader comes and fetches it.

import {
  copyTime,
  type Design,
  type Errno,
  type Exports,
  hasFlag,
  type Kernel,
  MSG_OOB,
  type Msghdr,
  type Patch,
  RCV_SHUTDOWN,
  skb_pull,
  skb_trim,
  type SkBuff,
  wait_event,
  Work,
} from '@lab/kernel';
import { mptcp_pi_to_flag } from '@lab/mptcp';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { seqAdd, seqDiff, TCPHDR_PSH } from '@lab/wire';
import { forwardee } from '../fallback/forwarding.ts';
import { joinsAtListener, lingeringListener } from './listener-joins.ts';
import { runDeferred, separateLocks } from './subflow-locks.ts';

/** A clone copies the sk_buff itself, which takes this many bytes in Linux. */
const SK_BUFF_SIZE = 232;

declare module '@lab/mptcp' {
  interface MptcpCb {
    /** A bit for each subflow that has data ready for the meta. */
    ready_subflows: number;
    /** How many tasks are in `mptcp_recvmsg`. */
    readers: number;
    /** Stands in for a reader while there is none. */
    read_work: Work;
  }
}

/** Whether `tcp_recvmsg` has something to say, data or not. */
const hasAnswer = (meta_sk: TcpSock): boolean =>
  meta_sk.sk_receive_queue.qlen > 0 ||
  (meta_sk.sk_shutdown & RCV_SHUTDOWN) !== 0 ||
  meta_sk.sk_state === 'CLOSE';

const listingOne: Patch = (k) => ({
  /** Waits for a ready subflow, fetches the data of all that are ready, and has TCP copy it out. Process context. */
  *mptcp_recvmsg(meta_sk: TcpSock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    const error = yield* k.awaitHandshake(meta_sk, nonblock);
    if (error) return error;
    const master_sk = forwardee(meta_sk);
    if (master_sk) return yield* k.tcp_recvmsg(master_sk, msg, nonblock);

    const { mpcb } = meta_sk;
    const wait = { event: 'data on a subflow', sk: meta_sk };

    mpcb.readers++;
    mpcb.read_work.cancel_work();
    let result: number | Errno;
    do {
      if (!nonblock && msg.buffer.length > 0 && !hasFlag(msg, MSG_OOB)) {
        yield* wait_event(meta_sk.sk_wq, wait, () => mpcb.ready_subflows !== 0 || hasAnswer(meta_sk));
      }
      if (mpcb.ready_subflows !== 0) yield* k.mptcp_read_subflows(meta_sk);
      result = yield* k.tcp_recvmsg(meta_sk, msg, true);
    } while (result === 'EAGAIN' && !nonblock);
    if (--mpcb.readers === 0 && mpcb.ready_subflows !== 0) mpcb.read_work.queue_work();
    return result;
  },
});

const pullUpwards = (k: Kernel) => ({
  /** A subflow's `sk_data_ready`: finds its mappings, marks it ready and wakes the reader. Subflow locked. */
  mptcp_data_ready(sub_sk: TcpSock): void {
    const { meta_sk, mpcb } = sub_sk;
    k.scanReceiveQueue(sub_sk);
    if (sub_sk.mptcp.ready.length === 0) return;
    mpcb.ready_subflows |= mptcp_pi_to_flag(sub_sk);
    if (mpcb.readers > 0) meta_sk.sk_data_ready(meta_sk);
    else mpcb.read_work.queue_work();
  },

  /** Moves the data of the ready subflows to the meta. Takes the meta's lock, and then each subflow's. */
  *mptcp_read_subflows(meta_sk: TcpSock): Blocking<void> {
    yield* k.lock_sock(meta_sk);
    yield* k.readReadySubflows(meta_sk);
    k.release_sock(meta_sk);
  },

  /** The loop of Listing 1. What comes for a subflow while it is locked waits in its own backlog. */
  *readReadySubflows(meta_sk: TcpSock): Blocking<void> {
    const { mpcb } = meta_sk;
    for (const sub_sk of mpcb.connection_list) {
      if (!(mpcb.ready_subflows & mptcp_pi_to_flag(sub_sk))) continue;
      yield* k.lock_sock(sub_sk);
      const queue = sub_sk.sk_receive_queue;
      const { qlen } = queue;
      const endOfWrite = ((queue.peek_tail()?.cb.tcp_flags ?? 0) & TCPHDR_PSH) !== 0;
      k.tcp_read_sock(sub_sk, k.mptcp_recv_actor);
      k.scheduleDataAck(sub_sk, endOfWrite);
      mpcb.ready_subflows &= ~mptcp_pi_to_flag(sub_sk);
      yield copyTime(SK_BUFF_SIZE * (qlen - queue.qlen));
      k.release_sock(sub_sk);
    }
    mpcb.ready_subflows &= mpcb.path_index_bits;
    if (meta_sk.sk_receive_queue.qlen > 0 && !meta_sk.SOCK_DEAD) meta_sk.sk_data_ready(meta_sk);
  },

  /** Gives the meta a clone: the skb itself is still in the subflow's queue, and cannot be in two. */
  mptcp_recv_actor(sub_sk: TcpSock, skb: SkBuff, offset: number): number {
    const { ready } = sub_sk.mptcp;
    const range = ready.at(0);
    if (!range) return 0;
    const seq = seqAdd(skb.cb.seq, offset);
    const used = Math.min(skb.len - offset, seqDiff(range.end, seq));
    if (seqAdd(seq, used) === range.end) ready.shift();

    const clone = k.skb_clone(skb);
    skb_pull(clone, offset);
    skb_trim(clone, used);
    clone.cb.seq = seq;
    k.queueAtMeta(sub_sk.meta_sk, clone, range);
    return used;
  },

  /** With no reader, DATA_ACKs and the DATA_FIN must still move. A kernel worker runs the reader's loop. */
  *mptcp_read_worker(meta_sk: TcpSock): Blocking<void> {
    yield* k.mptcp_read_subflows(meta_sk);
  },

  *collectData(meta_sk: TcpSock): Blocking<void> {
    while (meta_sk.mpcb.ready_subflows !== 0) yield* k.readReadySubflows(meta_sk);
  },
});

const metaState: Patch = (k, prev) => ({
  becomeMeta(meta_sk: TcpSock): void {
    prev.becomeMeta(meta_sk);
    meta_sk.mpcb.ready_subflows = meta_sk.mpcb.readers = 0;
    meta_sk.mpcb.read_work = new Work(meta_sk, () => k.mptcp_read_worker(meta_sk));
    meta_sk.mpcb.deferred = [];
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Omit<Exports<typeof pullUpwards>, 'mptcp_data_ready' | 'collectData'> {}
}

export const subflowQueues: Design = {
  name: 'subflow-queues',
  summary: 'subflows keep their own lock and queues; the reader fetches their data',
  needs: ['early-allocation'],
  adds: [pullUpwards, separateLocks, joinsAtListener],
  replaces: [listingOne],
  wraps: [metaState, runDeferred, lingeringListener],
};
