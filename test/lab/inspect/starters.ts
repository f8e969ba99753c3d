// The patches that `startPatch` writes for all functions, and a way to run many of them at once.

import { PATCH_MODULES } from '@lab/api/modules';
import { definePatch, kernelFor } from '@lab/emulator';
import { catalogueOf, sourceFinder, startPatch } from '@lab/inspect';
import { transformSync } from 'esbuild';

/** By function and step. */
export function startersOf(stage, sources) {
  const [k, find] = [kernelFor(stage, true), sourceFinder(sources)];
  const { functions, steps } = catalogueOf(k, sources, []);
  return new Map([...functions, ...steps].map((fn) => [fn, startPatch(fn, k, stage, find)]));
}

/** Most functions are the same in several stages. */
export const withoutStage = (text) => text.replace(/^.*/, '').replace(/\bon: '(?!upstream).*'/, "on: 'tcp'");

const compiled = new Map();

/** Runs a patch's text. `changes` go over what it gives to `definePatch`. */
export function load(text, changes = {}) {
  if (!compiled.has(text)) {
    const { code } = transformSync(text, { loader: 'ts', format: 'cjs' });
    compiled.set(text, new Function('require', 'module', code));
  }
  const kernel = { ...PATCH_MODULES['mptcp-lab/kernel'] };
  kernel.definePatch = (spec) => definePatch({ ...spec, ...changes });
  const module = {};
  compiled.get(text)((name) => (name === 'mptcp-lab/kernel' ? kernel : PATCH_MODULES[name]), module);
  return module.exports.default;
}

/** All that a run has recorded, but for the name of its stage. */
export const recordOf = ({ trace, fingerprints, violations }) => ({
  wire: fingerprints,
  violations,
  events: [...trace].map((event) => JSON.stringify({ ...event, stage: undefined })),
});
