// One skb: its layout at an event, and the journey of its family, which is the first skb with all clones and copies.

import { type SkbLayout, SkbReplay } from '@lab/inspect';
import { countUpTo } from '@lab/sim';
import type { TraceEvent } from '@lab/trace';
import { Reel } from '../long/reel.ts';
import type { Run } from '../side.ts';
import type { Work } from '../waits.ts';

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
/** The replay only counts events until it is so many skbs away. A few steps seldom make more. */
const SKBS_BEFORE = 1000;
/** In events. It keeps no more at a time. */
const LONGEST_EXCERPT = 40_000;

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

/** Replays a run until the family of the skb `first` has been freed. `member` serves to tell the progress. */
export function* followFamily(
  { scenario, stage, replay: replayAll }: Run,
  first: number,
  member: number,
): Work<Family> {
  const replay = new SkbReplay(first);
  if (!scenario) {
    replayAll((lab) => replay.watch(lab), Infinity);
    return new Family(replay);
  }
  let reel = new Reel(scenario, stage);
  const made = (): number => reel.lab.universe.lastSkbId;
  while (made() < first - SKBS_BEFORE && reel.next < Infinity) yield (reel.advance(), made() / member);
  if (made() >= first) reel = new Reel(scenario, stage);
  while (!replay.isOver && reel.next < Infinity) {
    const excerpt = reel.recorder.startExcerpt();
    replay.watch(reel.lab, excerpt);
    while (excerpt.length - excerpt.first < LONGEST_EXCERPT && !replay.isOver && reel.next < Infinity)
      yield (reel.advance(), made() / member);
  }
  return new Family(replay);
}

export class Family {
  private readonly steps: JourneyStep[];
  private readonly events: number[];

  constructor(private readonly replay: SkbReplay) {
    this.steps = replay.journey.map(({ event, fn }) => ({
      event: event.id,
      time: event.t,
      skb: event.skb ?? 0,
      what: wording(event),
      fn,
    }));
    this.events = this.steps.map(({ event }) => event);
  }

  has(skb: number): boolean {
    return this.replay.has(skb);
  }

  pictureAt(event: number, skb: number): SkbPicture {
    const { steps } = this;
    const reached = Math.max(0, countUpTo(this.events, event) - 1);
    // Pages overlap by a step, so that a click on the first or the last turns the page.
    const page = reached - (reached % MOST_STEPS);
    const [start, end] = [Math.max(0, page - 1), Math.min(steps.length, page + MOST_STEPS + 1)];
    const made = this.replay.journey.find((step) => step.event.skb === skb)?.event;
    return {
      skb,
      layout: this.replay.layoutAt(event, skb),
      made: made?.id ?? 0,
      origin: (made?.type === 'skb' && made.from) || 0,
      steps: steps.slice(start, end),
      earlier: start,
      later: steps.length - end,
    };
  }
}
