// Files that no output may replace, because naming one is a slip that would cost its owner their work.

import { closeSync, openSync, readSync, realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { captureFormatOf, isGzip } from '@lab/wire';

const BY_NAME: [RegExp, string][] = [
  [/\.[cm]?[jt]sx?$/i, 'a program or a patch'],
  [/\.ya?ml$/i, 'a scenario'],
  [/\.pkt$/i, 'a script'],
  [/^(lab|package|tsconfig)\.json$/, "a project's settings"],
];

/** As much as a scenario can have. */
const START = 1_000_000;

function startOf(path: string): Buffer {
  const fd = openSync(path, 'r');
  try {
    const start = Buffer.alloc(START);
    return start.subarray(0, readSync(fd, start));
  } finally {
    closeSync(fd);
  }
}

function isScenario(text: string): boolean {
  if (/^(hosts|fat_tree):/m.test(text)) return true;
  try {
    const keys = Object.keys(JSON.parse(text.slice(text.indexOf('{'))) as object);
    return keys.includes('hosts') || keys.includes('fat_tree');
  } catch {
    return false;
  }
}

/** What an existing file is, if it is not to be replaced by a capture or else by text. */
export function preciousKind(path: string, byCapture: boolean): string | undefined {
  const start = startOf(path);
  if (start.length === 0) return undefined;
  if (captureFormatOf(start)) return byCapture ? undefined : 'a packet capture';
  if (isGzip(start)) return 'packed with gzip, as a recording is';
  // Without the zero bytes of UTF-16.
  const text = start.toString('latin1').replaceAll('\0', '');
  if (/^[^#\n]{0,3}# mptcp-lab snapshot,/.test(text)) return 'a snapshot';
  if (isScenario(text)) return 'a scenario';
  const name = basename(realpathSync(path));
  const named = BY_NAME.find(([pattern]) => pattern.test(name))?.[1];
  return (
    named ??
    (byCapture && /\.(jsonl?|txt|md|csv|xml|svg|html?)$/i.test(name) ? 'text, not a capture' : undefined)
  );
}
