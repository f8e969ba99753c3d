// From the connection's queue into a subflow's. A task can lock any subflow that the scheduler names. A softirq has only
// the one that its ACK came on, and must delegate to any other.

import { lockdep_assert_held, MSG_MORE, type SkBuff, skb_checksum, sock_owned_by_me } from '@lab/kernel';
import { tcp_mark_push, tcp_send_head, type TcpSock } from '@lab/tcp';
import { csum_block_add, seqAdd, TCPHDR_PSH } from '@lab/wire';
import { mptcp_get_ext, MptcpExt, skb_fill_page_desc } from '../ext.ts';
import { leftToOwner, lock_sock_fast } from '../locks.ts';
import { MPTCP_INC_STATS } from '../mib.ts';
import type { DataFrag, MptcpSock } from '../mptcp-sock.ts';
import { __tcp_can_send, mptcp_subflow_ctx } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';

export const MORE = { buffer: new Uint8Array(0), copied: 0, msg_flags: MSG_MORE };

/** The subflow's last skb, if it is unsent, has room, and its mapping ends where this data begins. */
function collapsibleTail(ssk: TcpSock, data_seq: number, mss: number): SkBuff | undefined {
  const skb = tcp_send_head(ssk) && ssk.sk_write_queue.peek_tail();
  const ext = mptcp_get_ext(skb ?? null);
  if (!skb || skb.len >= mss) return undefined;
  if (ext && !ext.frozen && ext.data_seq + ext.data_len === data_seq) return skb;
  tcp_mark_push(ssk);
  return undefined;
}

export const mskPush = (k: Upstream) => ({
  /** Gives subflows all that they and the window will take. Under the msk's lock; locks one subflow at a time. */
  __mptcp_push_pending(msk: MptcpSock, more = false): void {
    sock_owned_by_me(msk);
    let locked: TcpSock | null = null;
    let copied = false;
    while (msk.first_pending) {
      const ssk = k.mptcp_subflow_get_send(msk);
      if (!ssk) break;
      if (ssk !== locked) {
        if (locked) k.mptcp_push_release(locked, more);
        lock_sock_fast((locked = ssk));
      }
      if (!k.sendNextPiece(msk, ssk)) break;
      copied = true;
    }
    if (locked) k.mptcp_push_release(locked, more);
    if (!copied) return;
    if (!msk.retransmit_timer.pending) k.mptcp_reset_rtx_timer(msk);
    k.mptcp_check_send_data_fin(msk);
  },

  /** Has TCP send what a subflow has been given, and unlocks it. */
  mptcp_push_release(ssk: TcpSock, more: boolean): void {
    k.tcp_push(ssk, more ? MORE : undefined);
    k.release_sock(ssk);
  },

  /** An ACK may have made room. Under the subflow's lock and the data lock. */
  __mptcp_check_push(msk: MptcpSock, ssk: TcpSock): void {
    if (!leftToOwner(msk, 'PUSH_PENDING')) k.__mptcp_subflow_push_pending(msk, ssk, false);
  },

  /** Fills one subflow from a softirq, for as long as the scheduler names it. `isChosen` if it has just done so. */
  __mptcp_subflow_push_pending(msk: MptcpSock, ssk: TcpSock, isChosen: boolean): void {
    lockdep_assert_held(msk);
    let pieces = 0;
    for (; msk.first_pending; pieces++) {
      const next = isChosen && pieces === 0 ? ssk : k.mptcp_subflow_get_send(msk);
      if (next && next !== ssk) k.mptcp_subflow_delegate(mptcp_subflow_ctx(next), 'SEND');
      if (next !== ssk || !k.sendNextPiece(msk, ssk)) break;
    }
    if (pieces === 0) return;
    k.tcp_push(ssk);
    if (!msk.retransmit_timer.pending) k.mptcp_reset_rtx_timer(msk);
    if (msk.snd_data_fin_enable && msk.snd_nxt + 1 === msk.write_seq) k.mptcp_schedule_work(msk);
  },

  /** Has the owner push when it lets go, if anything is unsent. */
  mptcp_check_and_set_pending(msk: MptcpSock): void {
    if (msk.first_pending) msk.cb_flags.add('PUSH_PENDING');
  },

  /** Gives a subflow up to a segment of the first unsent data. False if it can take none. */
  sendNextPiece(msk: MptcpSock, ssk: TcpSock): boolean {
    const dfrag = msk.first_pending as DataFrag;
    const bytes = k.mptcp_sendmsg_frag(msk, ssk, dfrag, dfrag.already_sent, dfrag.data_len);
    dfrag.already_sent += bytes;
    msk.snd_burst -= bytes;
    msk.snd_nxt = Math.max(msk.snd_nxt, dfrag.data_seq + dfrag.already_sent);
    if (dfrag.already_sent === dfrag.data_len)
      msk.first_pending = msk.rtx_queue[msk.rtx_queue.indexOf(dfrag) + 1] ?? null;
    return bytes > 0;
  },

  /** Maps bytes of a fragment, from `sent` up to `limit`, into a subflow's write queue. Returns how many. Under its lock. */
  mptcp_sendmsg_frag(msk: MptcpSock, ssk: TcpSock, dfrag: DataFrag, sent: number, limit: number): number {
    sock_owned_by_me(ssk);
    if (!__tcp_can_send(ssk)) return 0;
    const data_seq = dfrag.data_seq + sent;
    const mss = k.tcp_send_mss(ssk);
    const tail = collapsibleTail(ssk, data_seq, mss);
    const bytes = Math.min(
      limit - sent,
      mss - (tail?.len ?? 0),
      k.mptcp_check_allowed_size(msk, ssk, data_seq),
    );
    if (bytes > 0) k.mapOnto(ssk, tail ?? k.mptcp_alloc_tx_skb(ssk, data_seq), dfrag, sent, bytes);
    else if (msk.snd_una === msk.snd_nxt && !tcp_send_head(ssk)) k.queueWindowProbe(msk, ssk, dfrag);
    return bytes;
  },

  /** How much of the shared window is left from a byte on. It may have opened on another subflow, unknown to this one's TCP. */
  mptcp_check_allowed_size(msk: MptcpSock, ssk: TcpSock, data_seq: number): number {
    if (msk.fallback_done) return Infinity;
    const window = Math.max(0, msk.wnd_end - data_seq);
    if (ssk.snd_wnd < window) {
      ssk.snd_wnd = window;
      MPTCP_INC_STATS(ssk, 'SndWndShared');
    }
    return window;
  },

  /** Puts an empty skb at the end of a subflow's write queue, with a mapping in its extension. */
  mptcp_alloc_tx_skb(ssk: TcpSock, data_seq: number): SkBuff {
    const skb = k.allocSkb(0);
    skb.extensions = new MptcpExt(data_seq, mptcp_subflow_ctx(ssk).rel_write_seq, 0);
    k.skb_entail(ssk, skb);
    return skb;
  },

  /** Lengthens an skb and its mapping. The payload stays in the fragment's page. */
  mapOnto(ssk: TcpSock, skb: SkBuff, { page, offset }: DataFrag, from: number, bytes: number): void {
    const [subflow, ext, before] = [mptcp_subflow_ctx(ssk), mptcp_get_ext(skb) as MptcpExt, skb.len];
    skb_fill_page_desc(skb, page, offset + from, bytes);
    ssk.sk_write_queue.recharge(skb, skb.truesize + bytes);
    skb.cb.tcp_flags &= ~TCPHDR_PSH;
    skb.cb.end_seq = ssk.write_seq = seqAdd(ssk.write_seq, bytes);
    subflow.rel_write_seq = seqAdd(subflow.rel_write_seq, bytes);
    ext.data_len += bytes;
    if (subflow.conn.csum_enabled)
      ext.csum = csum_block_add(ext.csum ?? 0, skb_checksum(skb, before, bytes), before);
    if (subflow.send_infinite_map) k.mptcp_update_infinite_map(ssk, ext);
  },

  /** The window is shut and nothing is in flight. One byte under an old number gives TCP something to probe with. */
  queueWindowProbe(msk: MptcpSock, ssk: TcpSock, dfrag: DataFrag): void {
    const skb = k.mptcp_alloc_tx_skb(ssk, msk.snd_una - 1);
    k.mapOnto(ssk, skb, dfrag, 0, 1);
    (mptcp_get_ext(skb) as MptcpExt).frozen = true;
    k.tcp_push_pending_frames(ssk);
  },
});
