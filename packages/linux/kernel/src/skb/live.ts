import type { SkBuff } from './skbuff.ts';

/** A host's skbs that are not freed, in no order but that a new one comes last. A Set would do, more slowly. */
export class LiveSkbs implements Iterable<SkBuff> {
  private readonly skbs: SkBuff[] = [];

  add(skb: SkBuff): void {
    skb.liveIndex = this.skbs.push(skb) - 1;
  }

  delete(skb: SkBuff): void {
    if (this.skbs[skb.liveIndex] !== skb) return;
    const last = this.skbs.pop() as SkBuff;
    if (last !== skb) this.skbs[(last.liveIndex = skb.liveIndex)] = last;
  }

  [Symbol.iterator](): Iterator<SkBuff> {
    return this.skbs.values();
  }
}
