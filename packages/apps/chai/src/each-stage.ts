import type { StageName } from '@lab/designs';
import { findStage, stages } from '@lab/emulator';
import { checkAmong, InputError } from '@lab/input';

interface Stretch {
  from?: StageName;
  to?: StageName;
  /** Go on past the paper's stages, to `upstream`. So does an end that names it. */
  all?: boolean;
  except?: readonly StageName[];
}

type Which = readonly StageName[] | Stretch;
type Define = (stage: string) => void;

/**
 * Calls a function for each stage, to define a test for each: all of the paper's, those in a list, or those in a stretch
 * of the series such as `{ from: 'early-alloc' }`. With `{ all: true }`, `upstream` follows the paper's.
 */
export function forEachStage(define: Define): void;
export function forEachStage(which: Which, define: Define): void;
export function forEachStage(which: Which | Define, define?: Define): void {
  if (typeof which === 'function' && define === undefined) return forEachStage({}, which);
  if (typeof which !== 'object' || !which || typeof define !== 'function') {
    throw new InputError('forEachStage takes a list of stages or { from, to, all, except }, and a function');
  }
  const names = Array.isArray(which) ? which : stretch(which as Stretch);
  if (names.length === 0) throw new InputError('forEachStage was given no stage, so no test would run');
  for (const name of names) findStage(name);
  for (const name of names) define(name);
}

function stretch(given: Stretch): string[] {
  for (const key of Object.keys(given)) checkAmong('key', key, ['from', 'to', 'all', 'except']);
  const { from, to, all = false, except = [] } = given;
  if (typeof all !== 'boolean') throw new InputError('forEachStage: all must be true or false');
  if (!Array.isArray(except)) throw new InputError('forEachStage: except must be a list of stages');
  const series = stages({ all: true }).map(({ name }) => name);
  function place(name: string): number {
    const index = series.indexOf(findStage(name).name);
    if (index < 0) throw new InputError(`${name} is patched, so it is not in the series; give it in a list`);
    return index;
  }
  const first = from === undefined ? 0 : place(from);
  const last = to === undefined ? Math.max(first, stages({ all }).length - 1) : place(to);
  const left = except.map(place);
  return series.filter((_, index) => first <= index && index <= last && !left.includes(index));
}
