import { readFileSync } from 'node:fs';
import { constants, gunzipSync } from 'node:zlib';
import { InputError } from '@lab/lab';
import { Capture, type CaptureReport, counted, summarizeCapture } from '@lab/lab/internal';
import { isGzip } from '@lab/wire';
import type { Command } from 'commander';
import { whole } from '../arguments.ts';
import { describeFailure } from '../failures.ts';
import { connectionLines, ladderLines, summaryLines } from '../ladder.ts';
import { print, printJson, terminalWidth } from '../output.ts';

interface Flags {
  summary?: boolean;
  connection?: string;
  width?: number;
  json?: boolean;
}

/** The most that Node reads at once. */
const LARGEST = 2 ** 31 - 1;
const WIDTHS = { least: 60, usual: 100, most: 132 };

function whyUnread(error: unknown): string {
  const { code = '' } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT') return 'no such file';
  if (code.endsWith('_TOO_LARGE'))
    return 'it has over 2 GiB; split it with editcap -c, or filter it with tcpdump -r';
  return `${code.startsWith('Z_') ? 'its gzip is damaged' : 'cannot read it'}: ${describeFailure(error)}`;
}

function bytesOf(file: string): Uint8Array {
  try {
    let bytes = readFileSync(file);
    // With this flush, a gzip file that is cut gives what it has.
    if (isGzip(bytes))
      bytes = gunzipSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: LARGEST });
    // A Buffer's `slice` does not copy, and its views are slower to make.
    return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  } catch (error) {
    throw new InputError(`${file}: ${whyUnread(error)}`);
  }
}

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
  const capture = new Capture(bytesOf(file), file);
  const report = capture.report(
    flags.connection === undefined ? undefined : capture.connection(flags.connection),
  );
  if (report.faults.length > 0) process.exitCode = 1;
  await (flags.json ? printJson(report) : print(captureLines(capture, report, flags)));
  if (report.damage) {
    const read = counted(capture.ladder.packets.length, 'frame');
    console.error(`mptcp-lab: note: ${file}: ${report.damage.message}; read ${read} before that`);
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
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples('packets out.pcap', 'packets real.pcapng --summary', 'packets real.pcapng --connection B'),
    )
    .action(packets);
}
