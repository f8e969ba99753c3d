import { type Clock, Timer } from './clock.ts';

class Entry<Item> {
  due = NaN;
  /** Its turn among the timers of that instant. */
  order = 0;
  next: Entry<Item> | null = null;

  constructor(readonly item: Item) {}
}

/**
 * Things that fall due in the order in which they are added, as packets on a wire mostly do. Only the first is in the
 * clock's heap, which so stays small; but each happens just when a timer of its own would have fired.
 */
export class Lane<Item> {
  private first: Entry<Item> | null = null;
  private last: Entry<Item> | null = null;
  private readonly timer = new Timer(() => this.fire());

  constructor(
    private readonly clock: Clock,
    private readonly action: (item: Item) => void,
  ) {}

  add(time: number, item: Item): void {
    const { clock, last } = this;
    const due = Math.max(clock.now, Math.round(time));
    if (last && due < last.due) return this.overtake(due, item);
    this.last = new Entry(item);
    this.last.due = due;
    this.last.order = clock.takeTurn();
    if (last) last.next = this.last;
    else this.lead(this.last);
  }

  private overtake(due: number, item: Item): void {
    this.clock.at(due, () => this.action(item));
  }

  private lead(entry: Entry<Item>): void {
    this.first = entry;
    this.clock.setInTurn(this.timer, entry.due, entry.order);
  }

  private fire(): void {
    const entry = this.first as Entry<Item>;
    if (entry.next) this.lead(entry.next);
    else this.first = this.last = null;
    // Or one old entry would keep all later ones from the young generation's collector.
    entry.next = null;
    this.action(entry.item);
  }
}
