// The parts of this package that need Node.

export { callPaths } from './call-paths.ts';
