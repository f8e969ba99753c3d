// What the worker holds.

import { entryIn, sourceFinder, type SourceFinder } from '@lab/inspect';
import type { Files } from '../editor/types.ts';
import type { Embedded } from '../embedded.ts';
import { PATCH_FILE } from '../program.ts';
import type { LongRun } from './long/long-run.ts';
import type { Side } from './side.ts';
import { Waits } from './waits.ts';

export interface Bench {
  embedded: Embedded;
  /** One or two, or none before the first load. */
  sides: Side[];
  /** Set if the sides are windows of a run that is too long to trace whole. */
  long?: LongRun;
  /** The patch that is on the page's desk. */
  typed?: { name: string; files: Files };
}

const waits = new WeakMap<Bench, Waits>();

export function waitsOf(bench: Bench): Waits {
  if (!waits.has(bench)) waits.set(bench, new Waits());
  return waits.get(bench) as Waits;
}

const finders = new WeakMap<Embedded, SourceFinder>();

export function finderOf(bench: Bench): SourceFinder {
  const { embedded } = bench;
  const inTyped: SourceFinder = (part) =>
    part.design === bench.typed?.name
      ? entryIn(PATCH_FILE, bench.typed.files[PATCH_FILE], part)
      : entryIn(part.design, '', part);
  if (!finders.has(embedded)) finders.set(embedded, sourceFinder(embedded.sources, inTyped));
  return finders.get(embedded) as SourceFinder;
}
