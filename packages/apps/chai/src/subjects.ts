// What an assertion is made of. One that could say nothing, such as the trace of a kernel that crashed, is refused.

import { InputError, quote } from '@lab/input';
import type { Violation } from '@lab/kernel';
import type { RunResult } from '@lab/scenario';
import type { Trace } from '@lab/trace';

export type Subject = Trace | RunResult;

/** Those that `despite` has returned. */
const knownToHalt = new WeakSet<object>();

const isRun = (subject: unknown): subject is RunResult =>
  (subject as Partial<RunResult> | null)?.fingerprints !== undefined;

function anyTraceOf(subject: unknown): Trace {
  const trace = (subject as Partial<RunResult> | null)?.trace ?? subject;
  if (typeof (trace as Partial<Trace> | null)?.calls !== 'function')
    throw new InputError('expected a trace, or the result of run()');
  return trace as Trace;
}

/** Leaks are found when a run is over, so they halt nothing. */
const haltOf = (subject: unknown): Trace['halt'] =>
  isRun(subject)
    ? (subject.violations.find(({ rule }) => !rule.endsWith('-leak')) ?? null)
    : anyTraceOf(subject).halt;

function refuseHalted(subject: unknown): void {
  const halt = haltOf(subject);
  if (!halt || knownToHalt.has(subject as object)) return;
  throw new InputError(
    `a violation of ${halt.rule} halted this run on ${halt.host}: ${halt.object}: ${halt.message}\n` +
      `  What would have followed is unknown. To test the run up to there, write despite('${halt.rule}', ...) around it.`,
  );
}

/** Lets assertions take a run, or a trace of one, that a violation of this rule has halted. */
export function despite<T extends Subject>(rule: Violation['rule'] | (string & {}), subject: T): T {
  const halt = haltOf(subject);
  if (halt?.rule !== rule) {
    const actual = halt ? `it was halted by ${halt.rule}` : 'nothing halted it';
    throw new InputError(`expected a run that was halted by a violation of ${quote(rule)}, but ${actual}`);
  }
  const same = Object.create(subject) as T;
  knownToHalt.add(same);
  return same;
}

export function traceOf(subject: unknown): Trace {
  refuseHalted(subject);
  const trace = anyTraceOf(subject);
  if (trace.length === 0)
    throw new InputError('this trace is empty, so nothing can be said of it; check its filters');
  return trace;
}

export function runOf(subject: unknown): RunResult {
  if (!isRun(subject)) throw new InputError('sameWireAs compares two results of run(), not traces');
  refuseHalted(subject);
  return subject;
}
