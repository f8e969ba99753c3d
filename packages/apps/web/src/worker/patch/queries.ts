// The patch that is on the page's desk: loading it, and finding what it did in a run.

import { PATCH_MODULES } from '@lab/api/modules';
import { DEFAULT_STAGE, findStage, kernelFor, userPatches } from '@lab/emulator';
import { InputError } from '@lab/input';
import type { Files } from '../../editor/types.ts';
import { PATCH_FILE } from '../../program.ts';
import type { Bench } from '../bench.ts';
import type { Side } from '../side.ts';
import type { Anchor } from '../trees/stepper.ts';
import { moduleLoader } from './modules.ts';
import { captureOutput } from './output.ts';

export interface LoadedPatch {
  name: string;
  /** The stage that it goes on, as the patch names it. */
  base: string;
  stage: string;
}

export interface PatchQueries {
  /** Runs patch.ts, and links its stage. `files` are for Source. */
  loadPatch(files: Files): LoadedPatch;
  /** Where a patch ended the run, or else the first call of a function that `words` name. */
  placeOfPatch(words: string): Anchor | null;
}

/** Notes a patch that has been run, from the exports of its file. */
export function adopt(bench: Bench, files: Files, exports: { default?: { name?: string } }): LoadedPatch {
  const patch = userPatches.get(exports.default?.name ?? '');
  if (!patch) throw new InputError(`${PATCH_FILE}: expected \`export default definePatch({ name: ... })\``);
  const { name, on: base = DEFAULT_STAGE } = patch;
  bench.typed = { name, files };
  bench.embedded.patched.push(findStage(name).name);
  return { name, base, stage: `${base}+${name}` };
}

/** Of the first of some names that has one. */
function firstCall({ trace: { recorder } }: Side, names: string[]): number | undefined {
  const first = new Map<string, number>();
  for (let event = recorder.length - 1; names.length > 0 && event >= recorder.first; event--)
    if (recorder.typeOf(event) === 'call') first.set(recorder.nameOf(event), recorder.numberOf(event));
  return names.map((name) => first.get(name)).find((event) => event !== undefined);
}

export const patchQueries = (bench: Bench): PatchQueries => ({
  loadPatch(files) {
    captureOutput();
    const loaded = adopt(bench, files, moduleLoader(PATCH_MODULES)(PATCH_FILE));
    kernelFor(loaded.stage, true);
    return loaded;
  },

  placeOfPatch(words) {
    const side = bench.sides.length - 1;
    const shown = bench.sides[side];
    const { recorder } = shown.trace;
    const isCutShort = (shown.stopped || shown.trace.halt) && (shown.cover?.until ?? Infinity) === Infinity;
    if (shown.trace.length > 0 && isCutShort) return { side, event: recorder.numberOf(recorder.length - 1) };
    const event = firstCall(shown, words.match(/\b\w+_\w+/g) ?? []);
    return event === undefined ? null : { side, event };
  },
});
