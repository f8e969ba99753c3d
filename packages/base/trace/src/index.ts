// Call traces: recording, querying, printing, aligning, importing and exporting them. Start at recorder.ts and trace.ts.

export * from './align/alignment.ts';
export * from './align/names.ts';
export * from './diff.ts';
export * from './diff-view.ts';
export * from './events.ts';
export * from './export/mermaid.ts';
export * from './export/perfetto.ts';
export * from './filter.ts';
export * from './graph.ts';
export * from './import/read.ts';
export { functionIn, namesValues } from './paths.ts';
export * from './recorder.ts';
export type { Change, ChangeKind, ChangePlace } from './stat/change.ts';
export * from './stat/stat.ts';
export * from './stat/view.ts';
export * from './trace.ts';
export * from './tree.ts';
export * from './values.ts';
export * from './window.ts';
export type { Excerpt } from './excerpt.ts';
