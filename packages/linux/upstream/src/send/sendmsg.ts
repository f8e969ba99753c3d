// From the application's buffer into the connection's queue. Nothing is cut into segments until a subflow is chosen.

import {
  copyTime,
  cpu,
  type Errno,
  hasFlag,
  MSG_MORE,
  type Msghdr,
  sk_stream_error,
  sk_stream_is_open,
  sk_stream_is_writeable,
  sk_stream_memory_free,
} from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { allocBytes, copyBytes } from '@lab/wire';
import type { DataFrag, MptcpSock } from '../mptcp-sock.ts';
import type { Upstream } from '../upstream.ts';

const PAGE_FRAG_SIZE = 32768;
/** A short write gets a smaller page, which the next may go on in. */
const LEAST_PAGE = 2048;
/** In Linux a fragment's own structure lies at its start. */
const DFRAG_OVERHEAD = 40;

const roomIn = ({ page, offset, data_len }: DataFrag): number => page.length - offset - data_len;

export const mskSendmsg = (k: Upstream) => ({
  /** Queues a buffer, and has it scheduled. Process context; takes the msk's lock, and may sleep. */
  *mptcp_sendmsg(msk: MptcpSock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    yield* k.lock_sock(msk);
    const isOpen = msk.sk_state === 'ESTABLISHED' || msk.sk_state === 'CLOSE_WAIT';
    let error = isOpen ? null : yield* k.sk_stream_wait_connect(msk, nonblock);
    while (!error && msg.copied < msg.buffer.length && sk_stream_is_open(msk)) {
      yield copyTime(k.fillDataFrags(msk, msg));
      const isDone = msg.copied === msg.buffer.length;
      if (!isDone) k.mptcp_set_nospace(msk);
      k.__mptcp_push_pending(msk, isDone && hasFlag(msg, MSG_MORE));
      if (!isDone) error = yield* k.sk_stream_wait_memory(msk, nonblock);
    }
    const result = msg.copied > 0 ? msg.copied : (error ?? sk_stream_error(msk) ?? 0);
    k.release_sock(msk);
    return result;
  },

  /** Copies as much as the send buffer takes, and returns how much that was. */
  fillDataFrags(msk: MptcpSock, msg: Msghdr): number {
    const before = msg.copied;
    while (msg.copied < msg.buffer.length) {
      const left = msg.buffer.length - msg.copied;
      let dfrag = msk.first_pending && msk.rtx_queue.at(-1);
      if (!dfrag || roomIn(dfrag) === 0) {
        if (!sk_stream_memory_free(msk)) break;
        dfrag = k.mptcp_carve_data_frag(msk, left);
      }
      const bytes = Math.min(left, roomIn(dfrag));
      copyBytes(dfrag.page, dfrag.offset + dfrag.data_len, msg.buffer, msg.copied, bytes);
      cpu.net.world.copiedBytes += bytes;
      dfrag.data_len += bytes;
      msg.copied += bytes;
      msk.write_seq += bytes;
      msk.wmem_queued += bytes;
    }
    return msg.copied - before;
  },

  /** Puts an empty fragment at the end of the queue. */
  mptcp_carve_data_frag(msk: MptcpSock, wanted: number): DataFrag {
    const page = allocBytes(Math.min(PAGE_FRAG_SIZE, Math.max(LEAST_PAGE, DFRAG_OVERHEAD + wanted)));
    const dfrag = { page, offset: DFRAG_OVERHEAD, data_seq: msk.write_seq, data_len: 0, already_sent: 0 };
    msk.rtx_queue.push(dfrag);
    msk.first_pending ??= dfrag;
    return dfrag;
  },

  /** A writer wants to hear of room. Subflows share its `struct socket`, so they know too, and may grow their buffers. */
  mptcp_set_nospace(msk: MptcpSock, isWanted = true): void {
    msk.SOCK_NOSPACE = isWanted;
    for (const { tcp_sock: ssk } of msk.conn_list) ssk.SOCK_NOSPACE = isWanted;
  },

  /** Wakes a writer if enough of the connection's buffer is free. */
  mptcp_write_space(msk: MptcpSock): void {
    if (!msk.SOCK_NOSPACE || !sk_stream_is_writeable(msk)) return;
    k.mptcp_set_nospace(msk, false);
    k.sk_stream_write_space(msk);
  },

  /** The connection's send buffer follows the largest of its subflows', unless the application has set it. */
  mptcp_propagate_sndbuf(msk: MptcpSock, ssk: TcpSock): void {
    if (!msk.SOCK_SNDBUF_LOCK) msk.sk_sndbuf = Math.max(msk.sk_sndbuf, ssk.sk_sndbuf);
  },
});
