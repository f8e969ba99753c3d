// One line of a summary.

import type { Census, Site } from './census.ts';

export type ChangeKind =
  | 'added'
  | 'removed'
  | 'moved'
  | 'pointer'
  | 'context'
  | 'call'
  | 'test'
  | 'mark'
  | 'socket'
  | 'queue'
  | 'lock'
  | 'packet'
  | 'count';

/** The first event that shows a change. */
export interface ChangePlace {
  /** 0 for the first trace, and 1 for the second. */
  side: number;
  /** The event's `id` in that trace. */
  event: number;
  host: string;
  /** The nearest function around the event that both sides call, or else the outermost. Empty outside any call. */
  within: string;
}

export interface Change {
  kind: ChangeKind;
  /** What has changed, in a few words. */
  text: string;
  /** What it is about: functions, or else a queue, a lock, a test or the like. */
  names: string[];
  /** The callers, pointers or contexts that only the first side has for it, and those that only the second has. */
  from: string[];
  to: string[];
  /** How often it happens on each side. */
  before: number;
  after: number;
  place: ChangePlace;
}

/** A change before it has its place. */
export interface Finding
  extends Pick<Change, 'kind' | 'text' | 'names'>, Partial<Pick<Change, 'from' | 'to'>> {
  /** What is counted, and the site that shows it. */
  census: Census;
  site: Site;
  /** Within a kind, the heaviest come first. */
  weight: number;
}

/** The earliest site of something that only one side does, by a key. Failing that, of the side that does more. */
export function tellingSite(census: Census, key: (site: Site) => string): Site {
  const [before, after] = census.counts;
  const side = after >= before ? 1 : 0;
  const parts = [...census.by(key).values()];
  const surplus = ({ counts }: Census): number => counts[side] - counts[1 - side];
  const alone = parts.filter(({ counts }) => counts[1 - side] === 0);
  const [best] = (alone.length > 0 ? alone : parts).sort((a, b) => surplus(b) - surplus(a));
  return best.sites.find((site) => site.side === side) as Site;
}

export const callerOf = ({ caller }: Site): string => caller;
export const listed = (names: readonly string[]): string => names.join(', ');
