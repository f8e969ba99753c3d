// Looking into a kernel and a run: a function's source in a stage, MPTCP's footprint in TCP, and what each host held
// at any event. Start at source/listing.ts, footprint/footprint.ts or history/journal.ts.

export { FOOTPRINT_ROWS } from './footprint/footprint-rows.ts';
export { type Footprint, footprint } from './footprint/footprint.ts';
export { HostHistory, Journal } from './history/journal.ts';
export type { MinisockFacts } from './history/minisock-history.ts';
export type { SkbLayout } from './history/skb-layout.ts';
export { SkbReplay } from './history/skb-replay.ts';
export type { Sleeper } from './history/sleep-history.ts';
export type { SockFacts } from './history/sock-facts.ts';
export {
  type ListedPart,
  listFunction,
  type Listing,
  markChanges,
  type MarkedPart,
  type Source,
  sourceFinder,
  type SourceFinder,
  summarise,
} from './source/listing.ts';
export { kernelName, structureNames, structureOf } from './source/structures.ts';
