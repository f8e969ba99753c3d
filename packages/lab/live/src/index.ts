// One emulated host in real time, with links to the machine's own kernel. Start at live-lab.ts; node/run.ts makes the
// network namespace around it.

export { type LiveOptions, PATHS } from './options.ts';
