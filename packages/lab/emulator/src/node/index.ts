// The parts of this package that need Node.

export { blamePatch, compilePatch, loadPatch, patchFiles } from './patch-files.ts';
export { type Modules, offerModules, runningModules } from './running-modules.ts';
export { startWatchdog } from './watchdog.ts';
