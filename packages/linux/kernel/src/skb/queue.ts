import { here, violation } from '../check/violation.ts';
import { cpu } from '../core/cpu.ts';
import type { Sock } from '../sock/sock.ts';
import { checkAlive, consume_skb, type SkBuff } from './skbuff.ts';

export type QueueName = 'backlog' | 'prequeue' | 'receive' | 'out_of_order' | 'write' | 'reinject';

/** struct sk_buff_head: a socket's queue. Linux links its skbs; an array can also be searched by halves. */
export class SkBuffHead {
  /** The memory that its skbs take. */
  truesize = 0;
  private skbs: (SkBuff | undefined)[] = [];
  private first = 0;

  constructor(
    readonly name: QueueName,
    private readonly sk: Sock,
  ) {
    sk.queues.push(this);
  }

  get qlen(): number {
    return this.skbs.length - this.first;
  }

  at(index: number): SkBuff | undefined {
    return index >= 0 && index < this.qlen ? this.skbs[this.first + index] : undefined;
  }

  peek(): SkBuff | undefined {
    return this.at(0);
  }

  peek_tail(): SkBuff | undefined {
    return this.at(this.qlen - 1);
  }

  indexOf(skb: SkBuff): number {
    return this.skbs.indexOf(skb, this.first) - this.first;
  }

  /** The index of the first skb that passes a test which all later ones pass too; `qlen` if none does. */
  search(passes: (skb: SkBuff) => boolean): number {
    let low = 0;
    for (let high = this.qlen; low < high;) {
      const middle = (low + high) >> 1;
      if (passes(this.skbs[this.first + middle] as SkBuff)) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** A snapshot, so the queue may change while a loop runs over it. */
  all(): SkBuff[] {
    return this.skbs.slice(this.first) as SkBuff[];
  }

  queue_tail(skb: SkBuff): void {
    this.adopt(skb);
    this.skbs.push(skb);
  }

  insert(index: number, skb: SkBuff): void {
    this.adopt(skb);
    if (index === this.qlen) this.skbs.push(skb);
    else this.skbs.splice(this.first + index, 0, skb);
  }

  dequeue(): SkBuff | undefined {
    const skb = this.peek();
    if (skb) this.unlink(skb);
    return skb;
  }

  /** `index` saves the search where the caller knows it. */
  unlink(skb: SkBuff, index = this.indexOf(skb)): void {
    if (skb.list !== this)
      violation('skb-not-in-queue', skb, `it is not in the ${this}`, { queued: skb.site });
    if (index > 0) this.skbs.splice(this.first + index, 1);
    else this.skbs[this.first++] = undefined;
    if (this.first >= 64 && this.first >= this.qlen) {
      this.skbs = this.skbs.slice(this.first);
      this.first = 0;
    }
    skb.list = null;
    this.charge(-skb.truesize);
    cpu.recorder?.record('dequeue', this.name, '', this.sk, skb.id, skb.len);
  }

  /** Takes an skb out and frees it. */
  eat(skb: SkBuff, index?: number): void {
    this.unlink(skb, index);
    consume_skb(skb);
  }

  purge(): void {
    for (let skb; (skb = this.peek());) this.eat(skb, 0);
  }

  /** Changes what one of its skbs costs. */
  recharge(skb: SkBuff, truesize: number): void {
    this.charge(truesize - skb.truesize);
    skb.truesize = truesize;
  }

  toString(): string {
    return `${this.name} queue of ${this.sk}`;
  }

  private charge(bytes: number): void {
    this.truesize += bytes;
    this.sk.net.world.queuedBytes += bytes;
  }

  private adopt(skb: SkBuff): void {
    checkAlive(skb);
    if (skb.list) {
      violation('skb-in-two-queues', skb, `it joins the ${this} while in the ${skb.list}`, {
        queued: skb.site,
      });
    }
    skb.list = this;
    this.charge(skb.truesize);
    if (!cpu.recorder) return;
    skb.site = here();
    cpu.recorder.record('enqueue', this.name, '', this.sk, skb.id, skb.len);
  }
}
