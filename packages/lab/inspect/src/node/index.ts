// The parts of this package that need Node.

export { patchSource } from './patch-source.ts';
