// A stage, as `show` prints it: a message, a diffstat and a patch, as on a kernel's mailing list.

import { kernelFor, type PatchedStage, stageBefore } from '@lab/emulator';
import { thousands } from '@lab/input';
import { type FileChange, type Gain, type Gains, gainsOf, type MarkedLine, stagePatch } from '@lab/inspect';
import { SERIES_NOTES } from '@lab/inspect/series';
import { colours, COMMAND } from '../terminal/output.ts';
import { nestedText, paragraph, type Shown } from './source.ts';

/** Unchanged lines on each side of a change. */
const CONTEXT = 3;
const LONGEST_BAR = 30;

const shortPath = (file: string): string => file.replace(/^packages\/linux\/(\w+)\/src\//, '$1/');

const counted = (count: number, noun: string): string =>
  `${thousands(count)} ${noun}${count === 1 ? '' : 's'}`;

function totals(files: FileChange[]): string {
  const sum = (key: 'insertions' | 'deletions'): number => files.reduce((all, file) => all + file[key], 0);
  return `${counted(files.length, 'file')} changed, ${counted(sum('insertions'), 'insertion')}(+), ${counted(sum('deletions'), 'deletion')}(-)`;
}

function diffstat(files: FileChange[]): string[] {
  const most = Math.max(...files.map((file) => file.insertions + file.deletions));
  const width = Math.max(...files.map(({ file }) => shortPath(file).length));
  const bar = (sign: string, count: number): string =>
    sign.repeat(Math.ceil(count * Math.min(1, LONGEST_BAR / most)));
  return [
    ...files.map(({ file, insertions, deletions }) => {
      const count = String(insertions + deletions).padStart(String(most).length);
      return ` ${shortPath(file).padEnd(width)} | ${count} ${colours.green(bar('+', insertions))}${colours.red(bar('-', deletions))}`;
    }),
    ` ${totals(files)}`,
    ` of which Linux's own: ${totals(files.filter(({ upstream }) => upstream))}`,
  ];
}

/** The changed lines with those around them. Dots stand for the rest. */
function hunk(lines: MarkedLine[]): string[] {
  const isNear = (at: number): boolean =>
    lines.slice(Math.max(0, at - CONTEXT), at + CONTEXT + 1).some(({ sign }) => sign !== ' ');
  const first = lines.findIndex((_, at) => isNear(at));
  return lines.flatMap((line, at) => {
    if (!isNear(at)) return at > first && isNear(at + 1) ? colours.dim('   ...') : [];
    const text = line.sign + nestedText(line);
    return line.sign === ' ' ? text : (line.sign === '+' ? colours.green : colours.red)(text);
  });
}

const patchOf = ({ file, items }: FileChange): string[] => [
  '',
  colours.bold(`--- a/${shortPath(file)}`),
  colours.bold(`+++ b/${shortPath(file)}`),
  ...items.flatMap(({ name, status, lines }) => [
    colours.cyan(`@@ ${name}${status === 'changed' ? '' : ` (${status})`} @@`),
    ...hunk(lines),
  ]),
];

function describeGains({ scenario, ok, changes }: Gains, before: string): string[] {
  const against = `Against ${before}, in the source and in a run of the scenario ${scenario}`;
  if (!ok) return [`The scenario ${scenario} fails on this stage or the one before, so nothing is counted.`];
  if (changes.length === 0) return [`${against}, no count changes.`];
  const words = (gain: Gain): string => `${gain.after < gain.before ? 'fewer' : 'more '} ${gain.measure}`;
  const width = Math.max(...changes.map((gain) => words(gain).length));
  return [
    `${against}, there are`,
    ...changes
      .toSorted((a, b) => Number(a.after > a.before) - Number(b.after > b.before))
      .map((gain) => `  ${words(gain).padEnd(width)}  ${String(gain.before).padStart(4)} → ${gain.after}`),
  ];
}

/** A patch that throws is still worth reading, and `run` says what it throws. */
function tryGains(scenario: string, before: PatchedStage, stage: PatchedStage): Gains {
  try {
    return gainsOf(scenario, before.name, stage.name);
  } catch (error) {
    if (stage.patches.length === 0) throw error;
    return { scenario, ok: false, changes: [] };
  }
}

export function describeStage(
  stage: PatchedStage,
  texts: Parameters<typeof stagePatch>[2],
  statOnly = false,
): Shown {
  const [before, patch] = [stageBefore(stage), stage.patches.at(-1)];
  const summary = patch ? `your patch ${patch.name}, on top of ${before?.name}` : stage.base.summary;
  const title = colours.bold(`${stage.name}: ${summary}`);
  const json = { kind: 'stage', stage: stage.name, summary, against: before?.name ?? null };
  if (!before) {
    const text = `The series starts from this stage, so it has no change to show. "${COMMAND} show --stage ${stage.name}" lists its functions.`;
    return {
      json: { ...json, message: [text], counts: null, files: [] },
      lines: [title, '', ...paragraph(text)],
    };
  }

  const note = patch ? undefined : SERIES_NOTES[stage.name];
  const message = note ? [`Before: ${note.before}`, `Change: ${note.what}`, `Result: ${note.why}`] : [];
  const files = stagePatch(kernelFor(before.name, true), kernelFor(stage.name, true), texts);
  const counts = tryGains(note?.countedIn ?? 'connect', before, stage);
  return {
    json: { ...json, message, counts, files: statOnly ? files.map(({ items: _, ...stat }) => stat) : files },
    lines: [
      title,
      ...message.flatMap((text) => ['', ...paragraph(text)]),
      '',
      ...describeGains(counts, before.name),
      '---',
      ...(files.length > 0 ? diffstat(files) : [' No line of source changes.']),
      ...(statOnly ? [] : files.flatMap(patchOf)),
    ],
  };
}
