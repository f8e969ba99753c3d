// DSACK (RFC 2883): a receiver reports data that has come twice, in the first SACK block of one ACK.
// From that the sender learns that it has retransmitted without need.

import type { Kernel } from '@lab/kernel';
import { after, before, seqMax, seqMin } from '@lab/wire';
import type { SackBlock, TcpSock } from '../tcp-sock.ts';

export const tcpDsack = (k: Kernel) => ({
  /** Has the next ACK report a range as received twice. */
  tcp_dsack_set(sk: TcpSock, start_seq: number, end_seq: number): void {
    if (sk.sack_ok && sk.net.sysctl.tcp_dsack) sk.duplicate_sack = { start_seq, end_seq };
  },

  /** Adds a range to the report that is due, if the two touch. */
  tcp_dsack_extend(sk: TcpSock, start_seq: number, end_seq: number): void {
    const block = sk.duplicate_sack;
    if (!block) return k.tcp_dsack_set(sk, start_seq, end_seq);
    if (after(start_seq, block.end_seq) || before(end_seq, block.start_seq)) return;
    block.start_seq = seqMin(block.start_seq, start_seq);
    block.end_seq = seqMax(block.end_seq, end_seq);
  },

  /** The sender's side: a first block is such a report if the ACK or the second block covers it (section 5). */
  tcp_check_dsack(sk: TcpSock, [first, second]: readonly SackBlock[]): boolean {
    if (before(first.start_seq, sk.rx_ack.ack_seq)) return true;
    return !!second && !before(first.start_seq, second.start_seq) && !after(first.end_seq, second.end_seq);
  },
});
