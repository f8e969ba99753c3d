// The parts of this package that need Node.

export { describeFailure, isReaderGone } from './failures.ts';
export { inputFiles, piecesOf, readUpTo } from './files.ts';
