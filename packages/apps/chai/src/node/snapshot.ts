// Snapshots: a trace's graph in a text file, without its times, so that only a change of calls changes it.

import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { decodeText, InputError, quote } from '@lab/input';
import { formatGraph, type Trace } from '@lab/trace';
import { diffArrays } from 'diff';
import { firstLines, type Verdict } from '../verdicts.ts';

const VERSION = 1;
const HEADER = '# mptcp-lab snapshot, version';
const CONTEXT_LINES = 2;
/** In bytes. */
const LARGEST = 200_000_000;

const isSet = (name: string): boolean => !/^(|0|false)$/i.test(process.env[name] ?? '');

/** A line of the graph with the name of its task, if it has one, and without its time. */
function timeless(line: string): string[] {
  const bar = line.indexOf(' | ');
  const who = line
    .slice(0, bar)
    .trim()
    .replace(/^[\d.]+\s+/, '');
  const calls = line.slice(bar + 3).replace(/as at [\d.]+ ms/, 'as before');
  return who ? [`[${who}]`, calls] : [calls];
}

const notASnapshot = (path: string): InputError =>
  new InputError(`${path}: this is not a snapshot, so it is left as it is`);

function read(path: string): string[] {
  const [header, ...lines] = decodeText(readFileSync(path), path).trimEnd().split(/\r?\n/);
  const version = header.startsWith(HEADER) ? Number(header.slice(HEADER.length)) : NaN;
  if (!(version >= 1)) throw notASnapshot(path);
  if (version !== VERSION) throw new InputError(`${path}: this snapshot needs a newer mptcp-lab`);
  return lines.map((line) => line.trimEnd());
}

function differences(stored: string[], actual: string[]): string[] {
  return diffArrays(stored, actual).flatMap(({ added, removed, value }) => {
    const lines = value.map((line) => `${added ? '+' : removed ? '-' : ' '} ${line}`);
    if (added || removed || lines.length <= 2 * CONTEXT_LINES) return lines;
    return [...lines.slice(0, CONTEXT_LINES), '  ...', ...lines.slice(-CONTEXT_LINES)];
  });
}

function pathOf(file: unknown): string {
  const path = file instanceof URL && file.protocol === 'file:' ? fileURLToPath(file) : file;
  if (typeof path !== 'string' || path === '')
    throw new InputError(`expected the name of a snapshot's file, got ${quote(file)}`);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) throw new InputError(`${path}: this is a folder; name a file`);
  if (stats && (!stats.isFile() || stats.size > LARGEST)) throw notASnapshot(path);
  return path;
}

export function checkSnapshot(trace: Trace, file: unknown, negated: boolean): Verdict {
  const path = pathOf(file);
  const actual = [...formatGraph(trace)]
    .slice(1)
    .flatMap(timeless)
    .map((line) => line.trimEnd());
  if (actual.length === 0)
    throw new InputError(
      'the graph of this trace is empty, so a snapshot would hold nothing; check its filters',
    );
  const claim = `match the snapshot ${path}`;
  const stored = existsSync(path) ? read(path) : null;

  if (!negated && (isSet('UPDATE_SNAPSHOTS') || (!stored && !isSet('CI')))) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, [`${HEADER} ${VERSION}`, ...actual, ''].join('\n'));
    return { holds: true, claim, evidence: () => [] };
  }
  // Missing, it fails either way: a check against nothing must not pass.
  if (!stored)
    return {
      holds: null,
      claim,
      evidence: () => ['there is no such file; write it with UPDATE_SNAPSHOTS=1, and commit it'],
    };
  const holds = stored.join('\n') === actual.join('\n');
  const evidence = (): string[] =>
    holds
      ? []
      : [
          ...firstLines(differences(stored, actual)),
          'if the change is right, run again with UPDATE_SNAPSHOTS=1',
        ];
  return { holds, claim, evidence };
}
