// How far a flow has got, over all of its connections, and the times that are measured on the way.

import type { Errno } from '@lab/kernel';
import type { Clock } from '@lab/sim';
import type { FlowPlan } from './format/schema.ts';
import { countMismatches } from './pattern.ts';

/** One direction of a flow. */
export class Stream {
  readonly length: number;
  arrived = 0;
  changed = 0;
  longestPastGap = 0;
  lastArrival: number | null = null;

  constructor(
    readonly id: number,
    /** Bytes in each round. */
    readonly size: number,
    rounds: number,
  ) {
    this.length = size * rounds;
  }

  get roundsDone(): number {
    return this.size === 0 ? Infinity : Math.floor(this.arrived / this.size);
  }
}

export class Progress {
  readonly request: Stream;
  readonly reply: Stream;
  /** When the first connection was established. */
  connectedAt: number | null = null;
  error: Errno | null = null;
  /** When each round was due, or without an `interval` when it began. */
  private readonly beginnings: number[] = [];
  private finished = 0;
  private waited = 0;

  constructor(
    index: number,
    private readonly plan: FlowPlan,
    private readonly clock: Clock,
  ) {
    this.request = new Stream(2 * index, plan.send, plan.repeat);
    this.reply = new Stream(2 * index + 1, plan.reply, plan.repeat);
  }

  get complete(): boolean {
    return this.connectedAt !== null && [this.request, this.reply].every((way) => way.arrived === way.length);
  }

  /** The first round that is not over, which is where a new connection takes up. */
  get round(): number {
    return this.finished;
  }

  get lastByte(): number {
    const times = [this.connectedAt, this.request.lastArrival, this.reply.lastArrival];
    return Math.max(...times.map((time) => time ?? this.plan.start));
  }

  /** A stream that has stopped short is still in a gap. */
  get longestGap(): number {
    const { now } = this.clock;
    const gaps = [this.request, this.reply].flatMap(({ longestPastGap, arrived, length, lastArrival }) => [
      longestPastGap,
      arrived < length ? now - (lastArrival ?? now) : 0,
    ]);
    return Math.max(...gaps);
  }

  /** The mean time that a round has taken. */
  get latency(): number | null {
    return this.finished > 0 ? this.waited / this.finished : null;
  }

  /** Returns how long it is until the round is due. */
  begin(round: number): number {
    const { now } = this.clock;
    const { interval } = this.plan;
    this.beginnings[round] ??= interval > 0 ? (this.connectedAt ?? now) + round * interval : now;
    return this.beginnings[round] - now;
  }

  /** Checks and counts what an application has read. */
  take(stream: Stream, buffer: DataView, count: number): void {
    const { now } = this.clock;
    const expected = Math.max(0, Math.min(count, stream.length - stream.arrived));
    stream.changed += countMismatches(buffer, expected, stream.id, stream.arrived) + count - expected;
    stream.arrived += count;
    stream.longestPastGap = Math.max(stream.longestPastGap, now - (stream.lastArrival ?? now));
    stream.lastArrival = now;
    const done = Math.min(this.request.roundsDone, this.reply.roundsDone, this.beginnings.length);
    while (this.finished < done) this.waited += now - this.beginnings[this.finished++];
  }
}
