// When each event happened. Dozens happen at one instant, so only the changes of the time are kept.

export class Timeline {
  private firstEvents = new Int32Array(64);
  private times = new Float64Array(64);
  private count = 1;
  /** Where the last search ended. Most readers go through the events in order. */
  private found = 0;

  /** Sets the time of an event, and of all that follow it. */
  from(event: number, time: number): void {
    const last = this.count - 1;
    if (this.times[last] === time) return;
    if (this.firstEvents[last] !== event && this.count++ === this.times.length) this.grow();
    this.firstEvents[this.count - 1] = event;
    this.times[this.count - 1] = time;
  }

  timeOf(event: number): number {
    const { firstEvents, count } = this;
    let low = firstEvents[this.found] <= event ? this.found : 0;
    let high = low + 2 < count && event < firstEvents[low + 2] ? low + 2 : count;
    while (high - low > 1) {
      const middle = (low + high) >>> 1;
      if (firstEvents[middle] <= event) low = middle;
      else high = middle;
    }
    return this.times[(this.found = low)];
  }

  private grow(): void {
    const { firstEvents, times } = this;
    const length = Math.ceil(1.5 * times.length);
    (this.firstEvents = new Int32Array(length)).set(firstEvents);
    (this.times = new Float64Array(length)).set(times);
  }
}
