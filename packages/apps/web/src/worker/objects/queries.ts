// What the Objects and Queues views ask. Each answer is null for a trace from a file, which has calls alone.

import { type HostHistory, Journal } from '@lab/inspect';
import type { Bench } from '../bench.ts';
import type { Observer, Run } from '../side.ts';
import { stageCalled, type Staging, stagingAt } from '../swap.ts';
import { type Picture, pictureAt, subjectOf } from './picture.ts';
import { queuesAt, type QueuesPicture } from './queues.ts';
import { Family, type SkbPicture } from './skb.ts';

export interface ObjectsAnswer {
  now: Picture;
  /** The same host where the cursor came from. */
  before: Picture;
  /** The sock that the cursor's call is about. */
  focus: number | null;
  staging: Staging;
}

export interface ObjectQueries {
  objectsAt(side: number, host: string, event: number, since: number): ObjectsAnswer | null;
  queuesAt(
    side: number,
    host: string,
    event: number,
    room: number,
    chosen: number | null,
  ): QueuesPicture | null;
  skbAt(side: number, skb: number, event: number): SkbPicture | null;
}

export const watchObjects: Observer<Journal> = ({ lab }) => new Journal(lab);

export function objectQueries(bench: Bench): ObjectQueries {
  /** The family that was last asked about, since a step asks again. */
  const families = new WeakMap<Run, Family>();

  /** The page may still be asking about the run before this one, so a host or an event may not be there. */
  function find(side: number, name: string, event: number): [Journal, HostHistory] | null {
    const journal = bench.sides[side]?.run?.notesOf(watchObjects);
    const host = journal?.hosts.get(name);
    return journal && host && event < journal.recorder.length ? [journal, host] : null;
  }

  return {
    objectsAt(side, name, event, since) {
      const found = find(side, name, event);
      if (!found) return null;
      const focus = subjectOf(found[0].recorder, event, 'sock');
      const run = bench.sides[side].run as Run;
      const [now, before] = [event, since].map((at) => pictureAt(...found, at, focus));
      for (const sock of [...now.socks, ...before.socks]) sock.stage = stageCalled(run, sock.stage);
      return { now, before, focus, staging: stagingAt(bench, run, found[1], event) };
    },

    queuesAt(side, name, event, room, chosen) {
      const found = find(side, name, event);
      return found && queuesAt(...found, event, room, chosen);
    },

    skbAt(side, skb, event) {
      const { run, trace } = bench.sides[side] ?? {};
      const journal = run?.notesOf(watchObjects);
      if (!run || !journal || skb < 1 || skb >= journal.origins.length) return null;
      let family = families.get(run);
      if (!family?.skbs.has(skb)) families.set(run, (family = new Family(run, trace, journal, skb)));
      return family.pictureAt(event, skb);
    },
  };
}
