import { consume_skb, type SkBuff, type SkBuffHead } from '@lab/kernel';
import { after } from '@lab/wire';
import type { TcpSock } from '../tcp-sock.ts';

/**
 * Puts an skb into a queue that is sorted by sequence number, and frees those that it covers. False if one in
 * the queue covers it. Neighbours may overlap in part.
 */
export function insertInOrder(queue: SkBuffHead, skb: SkBuff): boolean {
  const { seq, end_seq } = skb.cb;
  let index = queue.search((other) => after(other.cb.seq, seq));
  const previous = queue.at(index - 1);
  if (previous && !after(end_seq, previous.cb.end_seq)) return false;
  if (previous?.cb.seq === seq) index--;
  for (let next; (next = queue.at(index)) && !after(next.cb.end_seq, end_seq);) queue.eat(next, index);
  queue.insert(index, skb);
  return true;
}

/** Moves `rcv_nxt` past an skb that starts there, and keeps it for the reader. One without data is freed. */
export function appendInOrder(sk: TcpSock, skb: SkBuff): void {
  sk.bytes_received += skb.len;
  sk.rcv_nxt = skb.cb.end_seq;
  if (skb.len > 0) sk.sk_receive_queue.queue_tail(skb);
  else consume_skb(skb);
}
