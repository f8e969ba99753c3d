// The parts of this package that need Node.

export type { LiveOutcome } from './outcome.ts';
export { LiveRun } from './run.ts';
