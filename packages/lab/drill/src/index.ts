// Scripted peers: one host, and a script that plays the other end of its connections. Start at drill.ts, which runs
// packetdrill's scripts: language/ reads them, and statements/ carries them out. script.ts is for tests in TypeScript.
// Both play the peer with what is in peer/.

export { drill, type DrillOptions, type DrillResult } from './drill.ts';
/** @internal */
export { drillIn } from './drill.ts';
export { Script, ScriptError } from './script.ts';
export type { ScriptSegment } from './segment.ts';
export { isScriptName, scriptMistake } from './language/parse.ts';
export { sysctlOf } from './statements/shell.ts';
