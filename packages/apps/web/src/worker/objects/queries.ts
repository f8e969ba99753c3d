// What the Objects and Queues views ask. Each answer is null for a trace from a file, which has calls alone.

import { type HostHistory, Journal } from '@lab/inspect';
import { type Bench, waitsOf } from '../bench.ts';
import type { Network } from '../network.ts';
import type { Observer, Run } from '../side.ts';
import { stageCalled, type Staging, stagingAt } from '../swap.ts';
import { finish, type Work } from '../waits.ts';
import { type Picture, pictureAt, subjectOf } from './picture.ts';
import { queuesAt, type QueuesPicture } from './queues.ts';
import { type Family, followFamily, type SkbPicture } from './skb.ts';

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
  /** Replays the run for an skb's journey, which `skbAt` would otherwise do in one piece. False if that is cancelled. */
  followSkb(side: number, skb: number): Promise<boolean>;
  skbAt(side: number, skb: number, event: number): SkbPicture | null;
}

export const watchObjects: Observer<Journal> = ({ lab }) => new Journal(lab);

export function objectQueries(bench: Bench): ObjectQueries {
  /** The family that was last asked about, since a step asks again. */
  const families = new WeakMap<Network, Family>();

  /** The page may still be asking about the run or the window before this one, so a host or an event may not be there. */
  function find(side: number, name: string, event: number): [Journal, HostHistory, id: number] | null {
    const journal = bench.sides[side]?.run?.notesOf(watchObjects);
    const host = journal?.hosts.get(name);
    const id = journal?.recorder.idOf(event) ?? -1;
    return journal && host && (event < 0 || id >= 0) ? [journal, host, id] : null;
  }

  function* familyOf(side: number, skb: number): Work<Family | null> {
    const run = bench.sides[side]?.run;
    const [journal, known] = [run?.notesOf(watchObjects), run && families.get(run.network)];
    if (known?.has(skb)) return known;
    if (!run || !journal?.hasSkb(skb)) return null;
    const family = yield* followFamily(run, journal.ancestorOf(skb), skb);
    families.set(run.network, family);
    return family.has(skb) ? family : null;
  }

  return {
    objectsAt(side, name, event, since) {
      const found = find(side, name, event);
      if (!found) return null;
      const [journal, host, id] = found;
      const focus = subjectOf(journal.recorder, id, 'sock');
      const run = bench.sides[side].run as Run;
      const [now, before] = [id, journal.recorder.idOf(since)].map((at) =>
        pictureAt(journal, host, at, focus),
      );
      for (const sock of [...now.socks, ...before.socks]) sock.stage = stageCalled(run, sock.stage);
      return { now, before, focus, staging: stagingAt(bench, side, name, host, id) };
    },

    queuesAt(side, name, event, room, chosen) {
      const found = find(side, name, event);
      return found && queuesAt(...found, room, chosen);
    },

    followSkb: async (side, skb) =>
      (await waitsOf(bench).awaited(`Following skb ${skb}`, familyOf(side, skb))) !== undefined,

    skbAt: (side, skb, event) => finish(familyOf(side, skb))?.pictureAt(event, skb) ?? null,
  };
}
