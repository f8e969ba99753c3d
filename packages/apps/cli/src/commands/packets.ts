import { Capture, CAPTURE_LIMITS, type CaptureReport, summarizeCapture } from '@lab/captures';
import { counted, type Limits } from '@lab/input';
import { piecesOf } from '@lab/input/node';
import type { Command } from 'commander';
import { limit, whole } from '../arguments.ts';
import { connectionLines, ladderLines, summaryLines } from '../reports/ladder.ts';
import { print, printJson, say, terminalWidth } from '../terminal/output.ts';

interface Flags {
  summary?: boolean;
  connection?: string;
  width?: number;
  limit?: Partial<Limits>;
  json?: boolean;
}

const WIDTHS = { least: 60, usual: 100, most: 132 };

export function* captureLines(capture: Capture, report: CaptureReport, flags: Flags): Generator<string> {
  const width = flags.width ?? Math.max(WIDTHS.least, Math.min(terminalWidth() ?? WIDTHS.usual, WIDTHS.most));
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

async function packets(file: string, flags: Flags): Promise<void> {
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

export function addPackets(program: Command, examples: (...lines: string[]) => string): void {
  program
    .command('packets')
    .description('show a capture as a ladder, and verify its tokens, HMACs and DSS checksums')
    .argument('<capture>', "a pcap or pcapng file, ours or a real one; it may be gzip'd")
    .option('--summary', 'leave out the ladders')
    .option('--connection <letter>', 'only this connection, such as A')
    .option(
      '--width <columns>',
      'of the ladder (default: the terminal)',
      whole('--width', WIDTHS.least, 1000),
    )
    .option('--limit <name=n>', `raise a limit: ${CAPTURE_LIMITS.join(', ')}`, limit)
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples('packets out.pcap', 'packets real.pcapng --summary', 'packets real.pcapng --connection B'),
    )
    .action(packets);
}
