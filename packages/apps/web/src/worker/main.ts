// The worker: it runs the emulator, keeps the traces, and answers the page. Users' patches follow it in the same script.

import './no-eval.ts';
import { PATCH_MODULES } from '@lab/api/modules';
import { RUNNING_MODULES } from '@lab/emulator';
import { expose } from 'comlink';
import { createEngine } from './engine.ts';
import { withPlainErrors } from './errors.ts';

Object.assign(globalThis, {
  [Symbol.for(RUNNING_MODULES)]: PATCH_MODULES,
});
// A patch's frame may lie far beneath the one that throws.
Error.stackTraceLimit = 200;

expose(withPlainErrors(createEngine()));
