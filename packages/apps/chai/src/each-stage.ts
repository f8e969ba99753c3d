import type { StageName } from '@lab/designs';
import { findStage, stages } from '@lab/emulator';
import { checkAmong, InputError } from '@lab/input';

type Which = readonly StageName[] | { from?: StageName; to?: StageName };
type Define = (stage: string) => void;

/**
 * Calls a function for each stage, to define a test for each: all of them, those in a list, or those in a stretch of
 * the series such as `{ from: 'early-alloc' }`.
 */
export function forEachStage(define: Define): void;
export function forEachStage(which: Which, define: Define): void;
export function forEachStage(which: Which | Define, define?: Define): void {
  if (typeof which === 'function' && define === undefined) return forEachStage({}, which);
  if (typeof which !== 'object' || !which || typeof define !== 'function') {
    throw new InputError('forEachStage takes a list of stages or { from, to }, and a function');
  }
  const names = Array.isArray(which) ? which : stretch(which as Exclude<Which, readonly StageName[]>);
  if (names.length === 0) throw new InputError('forEachStage was given no stage, so no test would run');
  for (const name of names) findStage(name);
  for (const name of names) define(name);
}

function stretch(ends: { from?: string; to?: string }): string[] {
  for (const key of Object.keys(ends)) checkAmong('key', key, ['from', 'to']);
  const series = stages().map(({ name }) => name);
  function place(name: string | undefined, otherwise: number): number {
    const index = name === undefined ? otherwise : series.indexOf(findStage(name).name);
    if (index < 0) throw new InputError(`${name} is patched, so it is not in the series; give it in a list`);
    return index;
  }
  return series.slice(place(ends.from, 0), place(ends.to, series.length) + 1);
}
