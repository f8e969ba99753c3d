// What an assertion is made of. One that could say nothing, such as the trace of a kernel that crashed, is refused.

import type { DrillResult } from '@lab/drill';
import { InputError, quote } from '@lab/input';
import type { Violation } from '@lab/kernel';
import { looksLikeRecording, recording, type Recording } from '@lab/recordings';
import type { RunResult } from '@lab/scenario';
import type { Trace } from '@lab/trace';

export type Result = RunResult | DrillResult;
/** A string is the name of a recording, such as `v0.88/join`. */
export type Subject = Trace | Result | Recording | string;

/** What `despite` takes in place of a rule, for a file whose end is missing. */
const CUT_SHORT = 'cut-short';

/** What halts a script of packetdrill's, besides a broken rule. */
const SCRIPT_VERDICTS = ['mismatch', 'refused'];

/** Those that `despite` has returned, with what it was told of each. */
const excuses = new WeakMap<object, string[]>();
const excusesOf = (subject: unknown): string[] => excuses.get(subject as object) ?? [];

const isResult = (subject: unknown): subject is Result =>
  (subject as Partial<Result> | null)?.fingerprints !== undefined;

const isRun = (subject: unknown): subject is RunResult => isResult(subject) && !('verdict' in subject);

function anyTraceOf(subject: unknown): Trace {
  if (typeof subject === 'string' && looksLikeRecording(subject)) return recording(subject).trace;
  const trace = (subject as Partial<RunResult> | null)?.trace ?? subject;
  if (typeof (trace as Partial<Trace> | null)?.calls !== 'function')
    throw new InputError(
      "expected a trace, or the result of run(), or a recording's name such as 'v0.88/join'",
    );
  return trace as Trace;
}

/** Leaks are found when a run is over, so they halt nothing. */
const haltOf = (subject: unknown): Trace['halt'] =>
  isRun(subject)
    ? (subject.violations.find(({ rule }) => !rule.endsWith('-leak')) ?? null)
    : anyTraceOf(subject).halt;

function refuseHalted(subject: unknown): void {
  const halt = haltOf(subject);
  if (!halt || excusesOf(subject).includes(halt.rule)) return;
  const what = SCRIPT_VERDICTS.includes(halt.rule)
    ? `this script stopped at ${halt.object}`
    : `a violation of ${halt.rule} halted this run on ${halt.host}: ${halt.object}`;
  throw new InputError(
    `${what}: ${halt.message}\n` +
      `  What would have followed is unknown. To test the run up to there, write despite('${halt.rule}', ...) around it.`,
  );
}

function refuseCutShort(subject: unknown): void {
  const { cutShort } = anyTraceOf(subject);
  if (!cutShort || excusesOf(subject).includes(CUT_SHORT)) return;
  throw new InputError(
    `the end of this trace is missing: ${cutShort}\n` +
      `  What followed is unknown. To test the trace up to there, write despite('${CUT_SHORT}', ...) around it.`,
  );
}

/**
 * Lets assertions take a run, or a trace of one, that a violation of this rule has halted. With `cut-short`, it lets
 * them take a trace from a file whose end is missing, and with `mismatch` a script that has failed.
 */
export function despite<T extends Exclude<Subject, string>>(
  rule: Violation['rule'] | typeof CUT_SHORT | (string & {}),
  subject: T,
): T {
  const halt = haltOf(subject);
  if (rule === CUT_SHORT) {
    if (!anyTraceOf(subject).cutShort)
      throw new InputError('expected a trace that is cut short, but this one is not');
  } else if (halt?.rule !== rule) {
    const actual = halt ? `it was halted by ${halt.rule}` : 'nothing halted it';
    throw new InputError(`expected a run that was halted by a violation of ${quote(rule)}, but ${actual}`);
  }
  const same = Object.create(subject) as T;
  excuses.set(same, [...excusesOf(subject), rule]);
  return same;
}

export function traceOf(subject: unknown): Trace {
  refuseHalted(subject);
  refuseCutShort(subject);
  const trace = anyTraceOf(subject);
  if (trace.length === 0)
    throw new InputError('this trace is empty, so nothing can be said of it; check its filters');
  return trace;
}

export function runOf(subject: unknown): Result {
  if (!isResult(subject))
    throw new InputError('sameWireAs compares two results of run() or drill(), not traces');
  refuseHalted(subject);
  return subject;
}
