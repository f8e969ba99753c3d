// Where one host's skbs are, through a run: in which queue, or in none.

import type { Net, QueueName, SkBuffHead, Sock } from '@lab/kernel';
import { ListHistory } from './list-history.ts';

export class QueueHistory {
  /** The skbs that some code has in hand. */
  readonly loose = new ListHistory<number>();
  /** The events at which an skb joins or leaves a queue; and for each kind of queue, those at which one joins. */
  readonly moves: number[] = [];
  readonly arrivals: Partial<Record<QueueName, number[]>> = {};
  private readonly bySock = new Map<number, Partial<Record<QueueName, ListHistory<number>>>>();
  /** The queue that the last event has put an skb into. */
  private joined: SkBuffHead | undefined;
  private joiner = 0;

  at(event: number, sock: number, queue: QueueName): number[] {
    return this.bySock.get(sock)?.[queue]?.at(event) ?? [];
  }

  /** Starts from where a host's skbs are now. */
  takeOver(event: number, { liveSocks, liveSkbs }: Net): void {
    for (const sk of liveSocks)
      for (const queue of sk.queues)
        for (const { id } of queue.all()) this.listOf(sk, queue.name).add(event, id);
    const loose = [...liveSkbs].flatMap(({ id, list }) => (list ? [] : id));
    for (const id of loose.sort((a, b) => a - b)) this.loose.add(event, id);
  }

  enqueue(event: number, sk: Sock, name: QueueName, skb: number): void {
    this.loose.remove(event, skb);
    this.listOf(sk, name).add(event, skb);
    this.moves.push(event);
    (this.arrivals[name] ??= []).push(event);
    this.joined = sk.queues.find((queue) => queue.name === name);
    this.joiner = sk.id;
  }

  dequeue(event: number, sk: Sock, name: QueueName, skb: number): void {
    this.listOf(sk, name).remove(event, skb);
    this.loose.add(event, skb);
    this.moves.push(event);
  }

  /** An skb's joining is recorded before it is linked in, so only now is it known whether that was at the tail. */
  settle(): void {
    const queue = this.joined;
    if (!queue) return;
    this.joined = undefined;
    const list = this.bySock.get(this.joiner)?.[queue.name] as ListHistory<number>;
    const skb = list.items[list.items.length - 1];
    if (queue.peek_tail()?.id === skb) return;
    const skbs = queue.all();
    const index = skbs.findIndex(({ id }) => id === skb);
    if (index < 0) return;
    const event = this.moves[this.moves.length - 1];
    list.remove(event, skb);
    list.add(event, skb, list.items.indexOf(skbs[index + 1].id));
  }

  private listOf({ id }: Sock, name: QueueName): ListHistory<number> {
    let lists = this.bySock.get(id);
    if (!lists) this.bySock.set(id, (lists = {}));
    return (lists[name] ??= new ListHistory());
  }
}
