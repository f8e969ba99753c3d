// Explicit congestion notification (RFC 3168). A router may mark a packet in place of dropping it. The receiver then
// sets ECE on every ACK, until the sender has cut its window as for a loss and says so with CWR.
// With `tcp_ecn` 1 a host asks for this in its SYN; with 2 it only agrees.

import type { Kernel, SkBuff } from '@lab/kernel';
import { before, TCPHDR_ACK, TCPHDR_CWR, TCPHDR_ECE, TCPHDR_SYN } from '@lab/wire';
import type { TcpRequestSock } from '../listen/request.ts';
import type { TcpSock } from '../tcp-sock.ts';

// The bits of `ecn_flags`: it is agreed; our next data is to say CWR; our ACKs say ECE; the peer's data allows marks.
export const TCP_ECN_OK = 1;
const TCP_ECN_QUEUE_CWR = 2;
const TCP_ECN_DEMAND_CWR = 4;
export const TCP_ECN_SEEN = 8;

// The low bits of the IP header's TOS byte: the packet may be marked, or has been.
export const INET_ECN_MASK = 3;
const INET_ECN_ECT_0 = 2;
const INET_ECN_CE = 3;

/** A SYN asks with both flags, and a SYN/ACK agrees with ECE alone. */
const BOTH_FLAGS = TCPHDR_ECE | TCPHDR_CWR;

export function tcp_ecn_send_syn(sk: TcpSock, { cb }: SkBuff): void {
  sk.ecn_flags = sk.net.sysctl.tcp_ecn === 1 ? TCP_ECN_OK : 0;
  if (sk.ecn_flags) cb.tcp_flags |= BOTH_FLAGS;
}

/** Takes the answer from the peer's SYN/ACK, or from a SYN that has crossed ours. */
export function tcp_ecn_rcv_synack(sk: TcpSock, { th }: SkBuff): void {
  if ((th.flags & BOTH_FLAGS) !== (th.flags & TCPHDR_ACK ? TCPHDR_ECE : BOTH_FLAGS)) sk.ecn_flags = 0;
}

/** Turns our SYN's question into an answer, when two SYNs have crossed. */
export function tcp_ecn_send_synack(sk: TcpSock, { cb }: SkBuff): void {
  cb.tcp_flags &= sk.ecn_flags ? ~TCPHDR_CWR : ~BOTH_FLAGS;
}

/** A SYN must not allow marks itself, so one that does has crossed something that spoils these bits. */
export function tcp_ecn_create_request(req: TcpRequestSock, { iph, th }: SkBuff): void {
  const asked = (th.flags & BOTH_FLAGS) === BOTH_FLAGS && (iph.tos & INET_ECN_MASK) === 0;
  req.ecn_ok = asked && req.net.sysctl.tcp_ecn !== 0;
}

export function tcp_ecn_queue_cwr(sk: TcpSock): void {
  if (sk.ecn_flags) sk.ecn_flags |= TCP_ECN_QUEUE_CWR;
}

export const tcp_ecn_rcv_ecn_echo = (sk: TcpSock, { th }: SkBuff): boolean =>
  sk.ecn_flags !== 0 && (th.flags & (TCPHDR_ECE | TCPHDR_SYN)) === TCPHDR_ECE;

export function tcp_ecn_accept_cwr(sk: TcpSock, { th }: SkBuff): void {
  if (th.flags & TCPHDR_CWR) sk.ecn_flags &= ~TCP_ECN_DEMAND_CWR;
}

export const tcpEcn = (k: Kernel) => ({
  /** Sets an outgoing segment's ECN bits. Only new data may be marked: no ACK, and no retransmission (section 6.1). */
  tcp_ecn_send(sk: TcpSock, { cb, len }: SkBuff): void {
    const isNew = len > 0 && !before(cb.seq, sk.snd_nxt);
    const field = isNew ? INET_ECN_ECT_0 : 0;
    sk.tos = (sk.tos & ~INET_ECN_MASK) | field;
    sk.tclass = (sk.tclass & ~INET_ECN_MASK) | field;
    if (isNew && sk.ecn_flags & TCP_ECN_QUEUE_CWR) {
      sk.ecn_flags &= ~TCP_ECN_QUEUE_CWR;
      cb.tcp_flags |= TCPHDR_CWR;
    }
    if (sk.ecn_flags & TCP_ECN_DEMAND_CWR) cb.tcp_flags |= TCPHDR_ECE;
  },

  /** Looks for a mark on incoming data. A new mark is echoed at once, and what looks like a retransmission ACKed so. */
  tcp_ecn_check_ce(sk: TcpSock, { iph }: SkBuff): void {
    const field = iph.tos & INET_ECN_MASK;
    const newMark = field === INET_ECN_CE && !(sk.ecn_flags & TCP_ECN_DEMAND_CWR);
    if (newMark || (field === 0 && sk.ecn_flags & TCP_ECN_SEEN)) k.tcp_enter_quickack_mode(sk);
    if (newMark) sk.ecn_flags |= TCP_ECN_DEMAND_CWR;
    if (field !== 0) sk.ecn_flags |= TCP_ECN_SEEN;
  },
});
