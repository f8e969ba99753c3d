// Looking into a kernel and a run: a function's source in a stage, MPTCP's footprint in TCP, and what each host held
// at any event. Start at source/listing.ts, footprint/footprint.ts or history/journal.ts.

export { changeOf, FOOTPRINT_ROWS, type FootprintRow } from './footprint/footprint-rows.ts';
export { type Footprint, footprint } from './footprint/footprint.ts';
export { type Gain, type Gains, gainsOf } from './footprint/gains.ts';
export { REAL_FOOTPRINTS } from './footprint/real-kernels.ts';
export { HostHistory, Journal } from './history/journal.ts';
export type { MinisockFacts } from './history/minisock-history.ts';
export { Prologue } from './history/prologue.ts';
export type { SkbLayout } from './history/skb-layout.ts';
export { SkbReplay } from './history/skb-replay.ts';
export type { Sleeper } from './history/sleep-history.ts';
export type { SockFacts } from './history/sock-facts.ts';
export { ValueReplay } from './history/value-replay.ts';
export { type BodyLine, bodyOf, markChanges, type MarkedLine } from './source/body.ts';
export { type Catalogue, catalogueOf, type Found, lookUp } from './source/catalogue.ts';
export type { Helper } from './source/helpers.ts';
export { textsOf } from './source/implementations.ts';
export {
  type ListedPart,
  listFunction,
  type Listing,
  type Source,
  sourceFinder,
  type SourceFinder,
  summarise,
} from './source/listing.ts';
export { entryIn } from './source/patch-entry.ts';
export { type FileChange, stagePatch } from './source/stage-patch.ts';
export { startPatch } from './source/starter.ts';
export { structureOf } from './source/structures.ts';
