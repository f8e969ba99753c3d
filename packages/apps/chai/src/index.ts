// Assertions on traces, for chai. Start at plugin.ts, which lists them; verdicts.ts has what each one asks.

export { forEachStage } from './each-stage.ts';
export { pluginWith } from './plugin.ts';
export { despite } from './subjects.ts';
