// One skb: its layout at an event, and the journey of its family, which is the first skb with all clones and copies.

import { type Journal, type SkbLayout, SkbReplay } from '@lab/inspect';
import { countUpTo } from '@lab/sim';
import { NO_PARENT, type Trace, type TraceEvent } from '@lab/trace';
import type { Run } from '../side.ts';

export interface JourneyStep {
  event: number;
  /** Nanoseconds. */
  time: number;
  skb: number;
  what: string;
  /** The function that it happens in. */
  fn: string;
}

export interface SkbPicture {
  skb: number;
  /** Null where the skb does not exist. */
  layout: SkbLayout | null;
  /** The event that made it, and the skb that it was made from; 0 for none. */
  made: number;
  origin: number;
  /** The steps around the cursor, and how many of a very long journey are left out before and after them. */
  steps: JourneyStep[];
  earlier: number;
  later: number;
}

const MOST_STEPS = 200;

function wording(event: TraceEvent): string {
  switch (event.type) {
    case 'enqueue':
      return `joins ${event.queue} of ${event.role} ${event.sock}`;
    case 'dequeue':
      return `leaves ${event.queue} of ${event.role} ${event.sock}`;
    case 'skb':
      if (event.from) return `made, a ${event.action} of ${event.from}`;
      return event.action === 'free' ? 'freed' : 'made';
    case 'packet':
      return `${event.direction === 'in' ? 'came in' : 'goes out'} on ${event.link}: ${event.labels}`;
    case 'drop':
      return `dropped: ${event.reason}`;
    default:
      return event.type === 'mark' ? event.text : event.type;
  }
}

export class Family {
  readonly skbs: Set<number>;
  private readonly steps: JourneyStep[];
  private readonly events: number[];
  private readonly origins: number[];
  private readonly replay: SkbReplay;

  constructor(run: Run, trace: Trace, { origins, recorder }: Journal, member: number) {
    this.origins = origins;
    let first = member;
    while (origins[first]) first = origins[first];
    const journey = trace.journey(first);
    this.steps = journey.map((event) => {
      const call = recorder.parentOf(event.id);
      const fn = call === NO_PARENT ? '' : recorder.nameOf(call);
      return { event: event.id, time: event.t, skb: event.skb ?? 0, what: wording(event), fn };
    });
    this.events = journey.map(({ id }) => id);
    this.skbs = new Set(this.steps.map(({ skb }) => skb));
    const freed = journey.filter((event) => event.type === 'skb' && event.action === 'free');
    const last = freed.length === this.skbs.size ? journey[journey.length - 1].id : recorder.length - 1;
    this.replay = new SkbReplay(this.skbs);
    run.replay((lab) => this.replay.watch(lab), recorder.timeOf(last));
  }

  pictureAt(event: number, skb: number): SkbPicture {
    const { steps } = this;
    const reached = Math.max(0, countUpTo(this.events, event) - 1);
    // Pages overlap by a step, so that a click on the first or the last turns the page.
    const page = reached - (reached % MOST_STEPS);
    const [start, end] = [Math.max(0, page - 1), Math.min(steps.length, page + MOST_STEPS + 1)];
    return {
      skb,
      layout: this.replay.layoutAt(event, skb),
      made: steps.find((step) => step.skb === skb)?.event ?? 0,
      origin: this.origins[skb],
      steps: steps.slice(start, end),
      earlier: start,
      later: steps.length - end,
    };
  }
}
