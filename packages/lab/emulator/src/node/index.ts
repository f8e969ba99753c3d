// The parts of this package that need Node.

export { blamePatch, compilePatch, loadPatch, type Modules, patchFiles } from './patch-files.ts';
export { startWatchdog } from './watchdog.ts';
