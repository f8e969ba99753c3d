import type { SkBuff, SkBuffHead } from '@lab/kernel';
import { after } from '@lab/wire';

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
