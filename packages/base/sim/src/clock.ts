// Virtual time: whole nanoseconds that pass only when the next timer is fired.
//
// After two seconds it no longer fits 32 bits. V8 would then change the shape of each object that has held a time as a
// small integer, and compile all code that touches those anew. So in busy objects a time starts as NaN or an infinity.

export const MS = 1_000_000;
export const SECOND = 1_000_000_000;

/** An action that can be scheduled, moved and cancelled any number of times. */
export class Timer {
  expires = Infinity;
  /** Breaks ties, so that timers of one instant fire in the order in which they were set. */
  order = 0;
  /** Its place in the clock's heap, or -1. */
  slot = -1;

  constructor(public action: () => void) {}

  get pending(): boolean {
    return this.slot >= 0;
  }
}

const earlier = (a: Timer, b: Timer): boolean =>
  a.expires < b.expires || (a.expires === b.expires && a.order < b.order);

export class Clock {
  now = NaN;
  private readonly heap: Timer[] = [];
  private scheduled = 0;

  constructor() {
    this.now = 0;
  }

  /** When the next timer fires; Infinity if none is set. */
  get next(): number {
    return this.heap.length > 0 ? this.heap[0].expires : Infinity;
  }

  at(time: number, action: () => void): void {
    this.set(new Timer(action), time);
  }

  set(timer: Timer, time: number): void {
    this.setInTurn(timer, Math.max(this.now, Math.round(time)), this.takeTurn());
  }

  /** A place in the order of timers, for one that is set later. */
  takeTurn(): number {
    return this.scheduled++;
  }

  setInTurn(timer: Timer, expires: number, order: number): void {
    timer.expires = expires;
    timer.order = order;
    this.settle(timer, timer.pending ? timer.slot : this.heap.push(timer) - 1);
  }

  cancel(timer: Timer): void {
    if (!timer.pending) return;
    const last = this.heap.pop() as Timer;
    if (last !== timer) this.settle(last, timer.slot);
    timer.slot = -1;
  }

  /** Moves on to the next timer and fires it. False if there is none. */
  step(): boolean {
    if (this.heap.length === 0) return false;
    const timer = this.heap[0];
    this.cancel(timer);
    this.now = timer.expires;
    timer.action();
    return true;
  }

  /** Sifts a timer up or down from a slot until the heap is in order. */
  private settle(timer: Timer, from: number): void {
    const { heap } = this;
    let slot = from;
    while (slot > 0 && earlier(timer, heap[(slot - 1) >> 1])) {
      const parent = (slot - 1) >> 1;
      this.place(heap[parent], slot);
      slot = parent;
    }
    for (let child = 2 * slot + 1; child < heap.length; child = 2 * slot + 1) {
      if (child + 1 < heap.length && earlier(heap[child + 1], heap[child])) child++;
      if (!earlier(heap[child], timer)) break;
      this.place(heap[child], slot);
      slot = child;
    }
    this.place(timer, slot);
  }

  private place(timer: Timer, slot: number): void {
    this.heap[slot] = timer;
    timer.slot = slot;
  }
}
