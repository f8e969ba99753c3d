import { Capture, type CaptureReport, summarizeCapture } from '@lab/captures';
import { counted, type Limits } from '@lab/input';
import { piecesOf } from '@lab/input/node';
import { LADDER_WIDTHS } from '../formats.ts';
import { connectionLines, ladderLines, summaryLines } from '../reports/ladder.ts';
import { print, printJson, say, terminalWidth } from '../terminal/output.ts';

interface Flags {
  summary?: boolean;
  connection?: string;
  width?: number;
  limit?: Partial<Limits>;
  json?: boolean;
}

export function* captureLines(capture: Capture, report: CaptureReport, flags: Flags): Generator<string> {
  const width =
    flags.width ??
    Math.max(LADDER_WIDTHS.least, Math.min(terminalWidth() ?? LADDER_WIDTHS.usual, LADDER_WIDTHS.most));
  const summary = summarizeCapture(report);
  for (const connection of summary.connections) {
    yield* connectionLines(connection, width);
    yield '';
    if (flags.summary) continue;
    yield* ladderLines(capture, connection.name, width);
    yield '';
  }
  yield* summaryLines(summary, report.faults, width);
}

export async function packets(file: string, flags: Flags): Promise<void> {
  const capture = new Capture(piecesOf(file), file, flags.limit);
  const report = capture.report(
    flags.connection === undefined ? undefined : capture.connection(flags.connection),
  );
  if (report.faults.length > 0) process.exitCode = 1;
  await (flags.json ? printJson(report) : print(captureLines(capture, report, flags)));
  if (report.damage) {
    const read = counted(capture.frames, 'frame');
    say(`note: ${file}: ${report.damage.message}; read ${read} before that`);
  }
}
