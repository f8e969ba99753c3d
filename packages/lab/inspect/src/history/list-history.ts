// A list that remembers what it held at every event of a run.

import { countUpTo } from '@lab/sim';

/** The fewest changes between two copies of a list. A long list is copied less often, which bounds the memory. */
const SHORTEST_STRETCH = 64;

/** Each change is logged, and now and then the whole list. Any event is then a short replay away. */
export class ListHistory<Item extends object | number> {
  /** As it is now. */
  readonly items: Item[] = [];
  // A change puts an item in at an index. Without an item it takes one out.
  private readonly events: number[] = [];
  private readonly indices: number[] = [];
  private readonly added: (Item | null)[] = [];
  /** Copies of the list, and how many changes each has behind it. */
  private readonly copies: Item[][] = [[]];
  private readonly copiedAfter = [0];

  add(event: number, item: Item, index = this.items.length): void {
    this.log(event, index, item);
    if (index === this.items.length) this.items.push(item);
    else this.items.splice(index, 0, item);
  }

  remove(event: number, item: Item): void {
    const index = this.items.indexOf(item);
    if (index < 0) return;
    this.log(event, index, null);
    if (index === 0) this.items.shift();
    else this.items.splice(index, 1);
  }

  replace(event: number, old: Item, item: Item): void {
    const index = this.items.indexOf(old);
    this.remove(event, old);
    this.add(event, item, index);
  }

  at(event: number): Item[] {
    const changes = countUpTo(this.events, event);
    const copy = countUpTo(this.copiedAfter, changes) - 1;
    const items = [...this.copies[copy]];
    for (let change = this.copiedAfter[copy]; change < changes; change++) {
      const item = this.added[change];
      if (item === null) items.splice(this.indices[change], 1);
      else items.splice(this.indices[change], 0, item);
    }
    return items;
  }

  private log(event: number, index: number, item: Item | null): void {
    const stretch = this.events.length - this.copiedAfter[this.copiedAfter.length - 1];
    if (stretch >= SHORTEST_STRETCH && stretch >= this.items.length >> 2) {
      this.copies.push([...this.items]);
      this.copiedAfter.push(this.events.length);
    }
    this.events.push(event);
    this.indices.push(index);
    this.added.push(item);
  }
}
