/** A first-in, first-out list that keeps using the same memory. */
export class Ring<Item> {
  length = 0;
  /** Its length is a power of two. */
  private slots: Item[];
  private first = 0;

  /** `blank` fills the free slots. */
  constructor(private readonly blank: Item) {
    this.slots = [blank, blank];
  }

  /** Counts from the oldest. */
  at(index: number): Item {
    return this.slots[(this.first + index) & (this.slots.length - 1)];
  }

  push(item: Item): void {
    if (this.length === this.slots.length) {
      this.slots = Array.from({ length: 2 * this.length }, (_, index) =>
        index < this.length ? this.at(index) : this.blank,
      );
      this.first = 0;
    }
    this.slots[(this.first + this.length++) & (this.slots.length - 1)] = item;
  }

  shift(): Item {
    const item = this.slots[this.first];
    this.slots[this.first] = this.blank;
    this.first = (this.first + 1) & (this.slots.length - 1);
    this.length--;
    return item;
  }
}
