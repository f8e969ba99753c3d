// The parts of this package that need Node.

export { patchHelpers, patchSource } from './patch-source.ts';
