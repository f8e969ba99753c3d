// Standard output and messages: colour, width, tables, and printing no faster than the reader reads.

import { Console } from 'node:console';
import { printable } from '@lab/input';
import type { Palette } from '@lab/trace';
import picocolors from 'picocolors';
import { jsonText } from './json-text.ts';

const BATCH = 1 << 16;

/** How the user starts us, for the commands that we suggest. */
export const COMMAND = process.env.MPTCP_LAB_COMMAND ?? 'mptcp-lab';

export const colours = picocolors.createColors(
  Boolean(process.stdout.isTTY) && !process.env.NO_COLOR && process.env.TERM !== 'dumb',
);

export const palette: Palette = {
  note: colours.cyan,
  faint: colours.dim,
  removed: colours.red,
  added: colours.green,
  heading: colours.bold,
};

/** Undefined where the output is no terminal and COLUMNS is not set. */
export const terminalWidth = (): number | undefined =>
  process.stdout.columns || Number(process.env.COLUMNS) || undefined;

let reports: NodeJS.WriteStream = process.stdout;

// Where a file is written to standard output, all else goes to standard error: what a patch logs, and our report.

export function logToStderr(): void {
  globalThis.console = new Console(process.stderr);
}

export function reportToStderr(): void {
  reports = process.stderr;
}

/** What follows the escape character in the colours that we use. */
const OUR_COLOURS = /\\u001b(?=\[(?:[12]|22|3[12369])m)/g;

/** Users' text may be anywhere in a line, and must not steer the terminal. */
const harmless = (text: string): string =>
  colours.isColorSupported ? printable(text).replace(OUR_COLOURS, '\x1b') : printable(text);

/** Says something on standard error. More lines are set in below the first. */
export function say(...lines: string[]): void {
  process.stderr.write(printable(`mptcp-lab: ${lines.join('\n  ')}\n`));
}

/** Resolves to whether the reader is still there. */
const written = (text: string, stream: NodeJS.WriteStream): Promise<boolean> =>
  new Promise((resolve) => stream.write(harmless(text), (error) => resolve(!error)));

/** When a reader such as `head` has seen enough, the rest is dropped, and the command goes on to its own status. */
export async function print(lines: Iterable<string>, stream = reports): Promise<void> {
  let batch = '';
  for (const line of lines) {
    batch += `${line.trimEnd()}\n`;
    if (batch.length < BATCH) continue;
    if (!(await written(batch, stream))) return;
    // Signals are heard only in a turn of the event loop, and a quick reader never makes us take one.
    await new Promise(setImmediate);
    batch = '';
  }
  await written(batch, stream);
}

export const printJson = (value: unknown): Promise<void> => print(jsonText(value));

/** Columns of numbers are set to the right. The first `headRows` rows are the head. */
export function table(rows: string[][], headRows = 1): string[] {
  const columns = rows[0].map((_, column) => ({
    width: rows.reduce((width, row) => Math.max(width, row[column].length), 0),
    numeric: rows.slice(headRows).every((row) => /^[+-]?[\d,.]*$/.test(row[column])),
  }));
  return rows.map((row, index) => {
    const cells = row.map((cell, column) =>
      columns[column].numeric ? cell.padStart(columns[column].width) : cell.padEnd(columns[column].width),
    );
    const line = cells.join('  ').trimEnd();
    return index < headRows ? colours.bold(line) : line;
  });
}

/** As a shell must be given it. */
export function word(text: string): string {
  if (/^[\w./:=+,%@-]+$/.test(text)) return text;
  if (process.platform === 'win32') return `"${text.replaceAll('"', '""')}"`;
  if (printable(text) === text) return `'${text.replaceAll("'", `'\\''`)}'`;
  return `$'${printable(text.replace(/['\\]/g, '\\$&'))}'`;
}
