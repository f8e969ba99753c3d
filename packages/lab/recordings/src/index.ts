// Traces that were recorded elsewhere, by a real kernel or by an earlier run, made ready for the same queries as our
// own. Start at import.ts. The parsers of their formats are in package trace. common.ts reduces a real kernel's trace
// and ours to what can be compared, and shipped/ has the recordings that come with the package.

export { diffStat, inCommon, project, type Reduction } from './common.ts';
export { byHost } from './hosts.ts';
export {
  emptyTrace,
  importNotes,
  type ImportOptions,
  type ImportResult,
  importTrace,
  quoteLine,
  shareNames,
} from './import.ts';
export {
  isRecording,
  looksLikeRecording,
  recording,
  type Recording,
  type RecordingInfo,
  recordings,
  situationText,
} from './shipped/recordings.ts';
export { describeSightings, type Sighting, sightingsOf } from './shipped/sightings.ts';
