// What every worker that runs the emulator does first.

import './no-eval.ts';
import '../listeners.ts';
import { PATCH_MODULES } from '@lab/api/modules';
import { RUNNING_MODULES } from '@lab/emulator';
import { expose } from 'comlink';
import type { Bench } from './bench.ts';
import { withPlainErrors } from './errors.ts';

/** A sandboxed worker is first sent the port that the page talks through. */
export function serve(answersFor: (bench: Bench) => object): void {
  Object.assign(globalThis, { [Symbol.for(RUNNING_MODULES)]: PATCH_MODULES });
  // A patch's frame may lie far beneath the one that throws.
  Error.stackTraceLimit = 200;
  // A patch that called this by mistake would end the worker without a word.
  for (const holder of [globalThis, Object.getPrototypeOf(globalThis) as object])
    Reflect.deleteProperty(holder, 'close');

  const bench: Bench = { embedded: { patched: [], sources: [] }, sides: [] };
  const answers = withPlainErrors(answersFor(bench), bench);
  if (self.name !== 'sandboxed') return expose(answers);
  addEventListener('message', ({ ports: [port] }) => expose(answers, port), { once: true });
}
