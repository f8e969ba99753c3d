// Fills the bench: by running a scenario on two stages, or from trace files or a capture.

import { Capture, isCapture } from '@lab/captures';
import { quizLabs } from '@lab/course';
import { isScriptName, scriptMistake } from '@lab/drill';
import { findStage, type StageInfo, stages } from '@lab/emulator';
import { decodeText, DEFAULT_LIMITS, InputError } from '@lab/input';
import {
  emptyTrace,
  importNotes,
  type ImportResult,
  importTrace,
  inCommon,
  isRecording,
  recording,
  type RecordingInfo,
  recordings,
  shareNames,
  situationText,
} from '@lab/recordings';
import { builtinText, checkerFindings, type Outcome, parseScenario, scenarios } from '@lab/scenario';
import type { Embedded } from '../embedded.ts';
import type { Trouble } from '../program.ts';
import type { Bench } from './bench.ts';
import { troubleOf } from './errors.ts';
import { mostPacketsWhole, surveysIfLong } from './long/length.ts';
import { LongRun } from './long/long-run.ts';
import { Survey } from './long/survey.ts';
import { takeOutput } from './patch/output.ts';
import { drillSide, GivenUp, type Observer, runSide, type ScriptVerdict, type Side } from './side.ts';

export interface Catalogue {
  scenarios: { name: string; description: string; text: string }[];
  stages: StageInfo[];
  /** `text` is the situation's. */
  recordings: (RecordingInfo & { text: string })[];
  /** Those that the quiz has questions for. */
  labs: string[];
}

export interface SideSummary {
  /** The stage as it was asked for, or a file's name. */
  title: string;
  /** The stage's own name, if one ran. `refactored` is another name for `new-recv`. */
  stage?: string;
  events: number;
  hosts: string[];
  /** Whether the run is too long to trace whole. `events` then counts only those of a window. */
  isLong?: boolean;
  /** An error has ended its survey. */
  isStopped?: boolean;
  /** Its survey has not come to its end, so the outcome is that so far. */
  isUnfinished?: boolean;
  /** Null for a file. */
  outcome: Outcome | null;
  /** Whether the file is a capture, which has packets and no calls. */
  capture: boolean;
  script?: ScriptVerdict;
  isRecording?: boolean;
  /** What the trees leave out, if a real kernel's trace stands beside ours. */
  reduced?: string;
  /** The error or the violation that ended the run. */
  trouble?: Trouble;
  /** The start of what a patch printed. */
  output?: string;
  /** What a user should know of a file, such as lines that were not understood. */
  warnings: string[];
}

export interface Loading {
  start(embedded: Embedded): Catalogue;
  runScenario(
    name: string,
    text: string,
    stages: string[],
    onProgress: (share: number) => void,
  ): SideSummary[];
  openTraces(files: File[]): SideSummary[];
  readScenario(file: File): string;
}

const MS_BETWEEN_REPORTS = 50;
/** A run that seemed short is taken for a long one after all, once it has so many times the packets of a short one. */
const WRONG_GUESS = 2;

function violationIn(
  { violations: [first] }: Pick<Outcome, 'violations'>,
  { embedded }: Bench,
): Trouble | undefined {
  if (!first) return undefined;
  const [{ title, lines }] = checkerFindings({ violations: [first], stalls: [] });
  const { message, stack } = troubleOf({ message: title, stack: first.stack }, embedded.origins);
  // The frames take the place of the first of the checker's stacks.
  return { message, stack: [...stack, ...lines.slice(stack.length > 0 ? 1 : 0)] };
}

export const summaryOf = (
  bench: Bench,
  { title, trace, run, capture, script, stopped, cover, printed, isRecording: shipped }: Side,
  warnings: string[] = [],
): SideSummary => ({
  title,
  stage: (run ?? stopped) ? findStage(title).name : undefined,
  events: trace.length,
  hosts: run?.network.hosts.map(({ name }) => name) ?? [
    ...new Set(trace.recorder.places.map(({ host }) => host)),
  ],
  ...(cover && { isLong: true, isStopped: stopped !== undefined }),
  outcome: run && { ...run.result },
  capture: capture !== undefined,
  script,
  isRecording: shipped,
  trouble: stopped
    ? troubleOf(stopped.error, bench.embedded.origins)
    : violationIn(run?.result ?? { violations: [] }, bench),
  output: title.includes('+') ? (printed ?? takeOutput()) : '',
  warnings,
});

/** Puts sides on the bench, of which some may have come from elsewhere, and returns what the trees leave out. */
function putSideBySide(bench: Bench, sides: Side[]): Pick<SideSummary, 'reduced'> {
  const traces = sides.map(({ trace }) => trace);
  const { traces: common, note } = sides.length > 1 ? inCommon(traces[0], traces[1]) : { traces, note: null };
  const compared = sides.every(({ run, isOurs }) => run ?? isOurs) ? [] : shareNames(common);
  bench.long = undefined;
  bench.sides = sides.map((side, index) => ({ ...side, compared: compared[index] }));
  return note ? { reduced: note } : {};
}

const recordedSide = (title: string): Side => ({
  title,
  trace: recording(title).trace,
  run: null,
  isRecording: true,
});

declare const FileReaderSync: new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer };

const bytesOf = (blob: Blob): Uint8Array => new Uint8Array(new FileReaderSync().readAsArrayBuffer(blob));

function* piecesOf(file: File): Generator<Uint8Array> {
  const PIECE = 1 << 22;
  for (let at = 0; at < file.size; at += PIECE) yield bytesOf(file.slice(at, at + PIECE));
}

function importFile(file: File): ImportResult {
  try {
    return importTrace(piecesOf(file), { file: file.name });
  } catch (error) {
    // The page has one line for a message.
    throw error instanceof InputError ? new InputError(error.message.replace(/\n */g, ' ')) : error;
  }
}

function openCapture(bench: Bench, [file, ...others]: File[]): SideSummary[] {
  if (others.length > 0) throw new InputError('A capture cannot be compared; open it on its own');
  const capture = new Capture(piecesOf(file), file.name);
  bench.long = undefined;
  bench.sides = [{ title: file.name, trace: emptyTrace(), run: null, capture }];
  return [summaryOf(bench, bench.sides[0], capture.damage ? [capture.damage.message] : [])];
}

function runScript(
  bench: Bench,
  name: string,
  text: string,
  titles: string[],
  observers: readonly Observer<unknown>[],
): SideSummary[] {
  const mistake = scriptMistake(text);
  if (mistake) throw new InputError(`${name}:${mistake.line}: ${mistake.message}`);
  const reduced = putSideBySide(
    bench,
    titles.map((title) => (isRecording(title) ? recordedSide(title) : drillSide(text, title, observers))),
  );
  return bench.sides.map((side) => ({
    ...reduced,
    ...summaryOf(
      bench,
      side,
      side.script?.message ? [`the script stops at line ${side.script.line}, as the Outcome tab shows`] : [],
    ),
  }));
}

/** Its sides have no window yet. */
function putLongRun(bench: Bench, long: LongRun): SideSummary[] {
  // A patch may have printed while it was loaded.
  for (const survey of long.surveys)
    if (survey.stage.includes('+')) survey.printed = takeOutput() + survey.printed;
  [bench.long, bench.sides] = [long, long.sides];
  return bench.sides.map((side) => ({ ...summaryOf(bench, side), isUnfinished: true }));
}

/** A load that fails leaves the bench as it was. */
export const loading = (bench: Bench, observers: readonly Observer<unknown>[]): Loading => ({
  start(embedded) {
    bench.embedded = embedded;
    return {
      scenarios: scenarios().map((info) => ({ ...info, text: builtinText(info.name) })),
      stages: stages({ all: true }),
      recordings: recordings().map((info) => ({ ...info, text: situationText(info.name) })),
      labs: quizLabs(),
    };
  },

  runScenario(name, text, titles, onProgress) {
    if (isScriptName(name)) return runScript(bench, name, text, titles, observers);
    const scenario = parseScenario(text, { file: name });
    titles.filter((title) => !isRecording(title)).forEach(findStage);
    // A recording is compared with all of a run.
    const most = titles.some(isRecording) ? Infinity : mostPacketsWhole(text);
    const surveys = surveysIfLong(scenario, titles, most);
    if (surveys) return putLongRun(bench, new LongRun(scenario, surveys));
    let reported = performance.now();
    let sides: Side[];
    try {
      sides = titles.map((stage, index) =>
        isRecording(stage)
          ? recordedSide(stage)
          : runSide(scenario, stage, observers, (share, packets) => {
              if (packets > WRONG_GUESS * most) throw new GivenUp();
              if (performance.now() - reported < MS_BETWEEN_REPORTS) return;
              reported = performance.now();
              onProgress(Math.min(0.99, (index + share()) / titles.length));
            }),
      );
    } catch (error) {
      if (!(error instanceof GivenUp)) throw error;
      return putLongRun(
        bench,
        new LongRun(
          scenario,
          titles.map((stage) => new Survey(scenario, stage)),
        ),
      );
    }
    const reduced = putSideBySide(bench, sides);
    return sides.map((side) => ({ ...summaryOf(bench, side), ...reduced }));
  },

  readScenario(file) {
    // One byte over the limit is enough for the parser to refuse it.
    const bytes = bytesOf(file.slice(0, DEFAULT_LIMITS.size + 1));
    if (bytes.length > DEFAULT_LIMITS.size) parseScenario(bytes, { file: file.name });
    return decodeText(bytes, file.name);
  },

  openTraces(files) {
    if (files.some((file) => isCapture(piecesOf(file), file.name))) return openCapture(bench, files);
    const imports = files.map(importFile);
    const reduced = putSideBySide(
      bench,
      imports.map(({ trace }, index) => ({ title: files[index].name, trace, run: null })),
    );
    return imports.map((result, index) => ({
      ...reduced,
      ...summaryOf(bench, bench.sides[index], [
        ...(result.skipped.count > 0
          ? [
              `lines not understood: ${result.skipped.count}, the first being line ${result.skipped.first[0].line}`,
            ]
          : []),
        ...importNotes(result),
      ]),
    }));
  },
});
