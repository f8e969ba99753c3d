// Scripted peers: one host, and a test that plays the other end of its connections. Start at script.ts.

export { Script, ScriptError } from './script.ts';
export type { ScriptSegment } from './segment.ts';
