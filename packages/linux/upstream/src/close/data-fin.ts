// Ending the connection's streams (RFC 8684, section 3.3.3). A DATA_FIN takes a data sequence number and no byte of any
// subflow, so it rides on bare ACKs. The subflows' own FINs follow only when both DATA_FINs are through.

import { RCV_SHUTDOWN, SEND_SHUTDOWN, type SockState } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { lock_sock_fast } from '../locks.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import { inet_sk_state_store } from '../socket/prot.ts';
import type { Upstream } from '../upstream.ts';

type Moves = Partial<Record<SockState, SockState>>;

/** Where each state leads: when we end our stream, when that is acknowledged, and when the peer's has ended. */
const ON_SHUTDOWN: Moves = { ESTABLISHED: 'FIN_WAIT1', CLOSE_WAIT: 'LAST_ACK', SYN_SENT: 'CLOSE' };
const ON_ACK: Moves = { FIN_WAIT1: 'FIN_WAIT2', CLOSING: 'CLOSE', LAST_ACK: 'CLOSE' };
const ON_DATA_FIN: Moves = { ESTABLISHED: 'CLOSE_WAIT', FIN_WAIT1: 'CLOSING', FIN_WAIT2: 'CLOSE' };

export const mptcp_pending_data_fin_ack = (msk: MptcpSock): boolean =>
  msk.sk_state in ON_ACK && msk.snd_una === msk.write_seq;

/** Whether all data before the peer's DATA_FIN has come. */
export const mptcp_pending_data_fin = (msk: MptcpSock): boolean =>
  msk.sk_state in ON_DATA_FIN && msk.rcv_data_fin_seq === msk.ack_seq;

export const mskDataFin = (k: Upstream) => ({
  /** Ends our stream once the application will write no more. Under the msk's lock. */
  mptcp_shutdown(msk: MptcpSock, how: number): void {
    if (how & SEND_SHUTDOWN && k.mptcp_close_state(msk)) k.__mptcp_wr_shutdown(msk);
  },

  /** Moves to the state that follows our DATA_FIN. False if none is due. */
  mptcp_close_state(msk: MptcpSock): boolean {
    const next = ON_SHUTDOWN[msk.sk_state];
    if (next) inet_sk_state_store(msk, next);
    return next !== undefined && next !== 'CLOSE';
  },

  /** Gives the DATA_FIN its number. */
  __mptcp_wr_shutdown(msk: MptcpSock): void {
    msk.write_seq++;
    msk.snd_data_fin_enable = true;
    k.mptcp_check_send_data_fin(msk);
  },

  /** Sends the DATA_FIN on every subflow, once all data before it has been given to one. Under the msk's lock. */
  mptcp_check_send_data_fin(msk: MptcpSock): void {
    if (!msk.snd_data_fin_enable || msk.snd_nxt + 1 !== msk.write_seq || msk.first_pending) return;
    msk.snd_nxt = msk.write_seq;
    for (const { tcp_sock: ssk } of msk.conn_list) k.mptcp_subflow_shutdown(msk, ssk, SEND_SHUTDOWN);
  },

  /** Has a subflow send an ACK, which carries any DATA_FIN. After a fallback, TCP's FIN takes its place. */
  mptcp_subflow_shutdown(msk: MptcpSock, ssk: TcpSock, how: number): void {
    if (ssk.sk_state === 'LISTEN' || ssk.sk_state === 'SYN_SENT') return;
    lock_sock_fast(ssk);
    if (msk.fallback_done) {
      ssk.sk_shutdown |= how;
      k.tcp_shutdown(ssk, how);
      msk.snd_una = msk.snd_nxt;
      k.mptcp_schedule_work(msk);
    } else {
      k.tcp_send_ack(ssk);
      if (!msk.retransmit_timer.pending) k.mptcp_reset_rtx_timer(msk);
    }
    k.release_sock(ssk);
  },

  /** Notes where the peer's stream ends. It may not have come so far yet. */
  mptcp_update_rcv_data_fin(msk: MptcpSock, seq: number): void {
    msk.rcv_data_fin_seq ??= seq;
  },

  /** Moves on if our DATA_FIN has been acknowledged. Under the msk's lock. */
  mptcp_check_data_fin_ack(msk: MptcpSock): void {
    if (!mptcp_pending_data_fin_ack(msk)) return;
    msk.snd_data_fin_enable = false;
    k.moveOn(msk, ON_ACK);
    k.mptcp_close_wake_up(msk);
  },

  /** Moves on if the peer's stream has ended, and acknowledges that. Under the msk's lock. */
  mptcp_check_data_fin(msk: MptcpSock): void {
    if (!mptcp_pending_data_fin(msk)) return;
    msk.ack_seq++;
    msk.sk_shutdown |= RCV_SHUTDOWN;
    k.moveOn(msk, ON_DATA_FIN);
    if (!msk.fallback_done) k.mptcp_send_ack(msk);
    k.mptcp_close_wake_up(msk);
  },

  moveOn(msk: MptcpSock, moves: Moves): void {
    const next = moves[msk.sk_state] as SockState;
    if (next === 'CLOSE') k.mptcp_shutdown_subflows(msk);
    inet_sk_state_store(msk, next);
  },

  /** Both streams have ended, so every subflow sends its FIN. */
  mptcp_shutdown_subflows(msk: MptcpSock): void {
    for (const { tcp_sock: ssk } of msk.conn_list) {
      lock_sock_fast(ssk);
      k.tcp_shutdown(ssk, SEND_SHUTDOWN);
      k.release_sock(ssk);
    }
  },

  /** Tells the application that the state has changed, if it still has the socket. */
  mptcp_close_wake_up(msk: MptcpSock): void {
    if (msk.sk_state === 'CLOSE') msk.sk_shutdown |= SEND_SHUTDOWN;
    if (!msk.SOCK_DEAD) msk.sk_state_change(msk);
  },
});
