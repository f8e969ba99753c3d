// Captured packets, sorted into connections and subflows, with their tokens, HMACs and checksums verified.
// Start at capture.ts. The parsers of files and headers are in package wire.

export { CAPTURE_LIMITS } from './bounds.ts';
export { Capture, type CaptureRung } from './capture.ts';
export { Arrivals } from './ladder/arrivals.ts';
export { Ladder, type PacketList, type Rung } from './ladder/ladder.ts';
export { isCapture } from './open.ts';
export type { CaptureReport, Fault } from './report.ts';
export { type CaptureSummary, summarizeCapture } from './summary.ts';
