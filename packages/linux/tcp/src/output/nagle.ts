// When a small segment waits for more data, and which segments get PSH.
//
//   by default     it waits while another small one is in flight (Nagle's rule, in Minshall's form)
//   TCP_NODELAY    it never waits
//   TCP_CORK       it waits until it is full, or until the probe timer sends it after one RTO: 200 ms at least
//   MSG_MORE       like TCP_CORK, until the next write or ACK

import { hasFlag, type Kernel, MSG_MORE, MSG_OOB, type Msghdr, type SkBuff } from '@lab/kernel';
import { after, seqDiff, TCPHDR_FIN } from '@lab/wire';
import { tcp_mark_push, type TcpSock } from '../tcp-sock.ts';
import { tcp_urg_mode } from '../urgent.ts';

/** Whether half the peer's largest window has been written without PSH, which may be what wakes its reader. */
export const forced_push = (sk: TcpSock): boolean =>
  seqDiff(sk.write_seq, sk.pushed_seq) > sk.max_window >> 1;

const tcp_minshall_check = (sk: TcpSock): boolean =>
  after(sk.snd_sml, sk.snd_una) && !after(sk.snd_sml, sk.snd_nxt);

/** Marks where a write has got to, and says how to push it. One that must wait for memory holds nothing back. */
export function markWrite(sk: TcpSock, msg?: Msghdr): TcpSock['nagle_override'] {
  const unfinished = msg !== undefined && msg.copied < msg.buffer.length;
  const more = msg !== undefined && !unfinished && hasFlag(msg, MSG_MORE);
  if (!more || forced_push(sk)) tcp_mark_push(sk);
  if (msg && hasFlag(msg, MSG_OOB)) sk.snd_up = sk.write_seq;
  return unfinished ? 'PUSH' : more ? 'CORK' : null;
}

/** Sets TCP_NODELAY or TCP_CORK. True if what has waited should now be pushed. */
export function setNagleOption(sk: TcpSock, name: string, on: boolean): boolean {
  const corking = name === 'TCP_CORK';
  if (corking) sk.cork = on;
  else sk.nonagle = on;
  const push = corking ? !on : on;
  if (push && sk.nonagle) sk.nagle_push = true;
  return push;
}

export const tcpNagle = (_k: Kernel) => ({
  /** Whether a segment is worth sending now. Only the last can wait, since no other will grow. */
  tcp_nagle_test(sk: TcpSock, skb: SkBuff, mss: number): boolean {
    if (skb.len >= mss || skb.cb.tcp_flags & TCPHDR_FIN || skb !== sk.sk_write_queue.peek_tail()) return true;
    if (tcp_urg_mode(sk)) return true;
    if (sk.nagle_override) return sk.nagle_override === 'PUSH';
    return sk.nagle_push || (!sk.cork && (sk.nonagle || !tcp_minshall_check(sk)));
  },
});
