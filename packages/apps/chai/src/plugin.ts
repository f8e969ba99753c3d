// Gives each verdict to chai, as a method for `expect` and `should`, and as two functions of `assert`.

import { InputError } from '@lab/input';
import { runOf, traceOf } from './subjects.ts';
import * as verdicts from './verdicts.ts';

export interface Definition {
  /** The least and the most arguments. One too many would go unchecked. */
  arity: [number, number];
  judge(subject: unknown, args: unknown[], negated: boolean): verdicts.Verdict;
}

/** A verdict checks its own arguments, since JavaScript may pass anything. */
const onTrace = (
  least: number,
  most: number,
  verdict: (...args: never[]) => verdicts.Verdict,
): Definition => ({
  arity: [least, most],
  judge: (subject, args) => verdict(...([traceOf(subject), ...args] as never[])),
});

const ON_ANY_PLATFORM: Record<string, Definition> = {
  callPath: onTrace(1, 1, verdicts.callPath),
  callCount: onTrace(2, 2, verdicts.callCount),
  callOrder: onTrace(2, Infinity, verdicts.callOrder),
  callVia: onTrace(2, 2, verdicts.callVia),
  callUnderLock: onTrace(1, 2, verdicts.callUnderLock),
  callChanges: onTrace(2, 3, verdicts.callChanges),
  queueSequence: onTrace(1, Infinity, verdicts.queueSequence),
  sameCallsAs: { arity: [1, 1], judge: (a, [b]) => verdicts.sameCallsAs(traceOf(a), traceOf(b)) },
  sameWireAs: { arity: [1, 1], judge: (a, [b]) => verdicts.sameWireAs(runOf(a), runOf(b)) },
};

/** Why the assertion fails, or null if it passes. */
function failureOf(
  name: string,
  { arity, judge }: Definition,
  subject: unknown,
  args: unknown[],
  negated: boolean,
): string | null {
  const [least, most] = arity;
  if (args.length < least || args.length > most) {
    const wanted =
      least === most ? `${least}` : most === Infinity ? `${least} or more` : `${least} or ${most}`;
    throw new InputError(`${name} takes ${wanted} argument${most === 1 ? '' : 's'}, and got ${args.length}`);
  }
  const { holds, claim, evidence } = judge(subject, args, negated);
  if (holds === !negated) return null;
  return [`expected the trace ${negated ? 'not ' : ''}to ${claim}`, ...evidence()].join('\n  ');
}

/** As elsewhere in `assert`, a message may follow. Where there is no most, it can only follow a list. */
function splitOffMessage(
  { arity: [, most] }: Definition,
  given: unknown[],
): { args: unknown[]; message?: unknown } {
  if (most === Infinity && Array.isArray(given[0]) && given.length <= 2)
    return { args: given[0], message: given[1] };
  return given.length === most + 1 ? { args: given.slice(0, most), message: given[most] } : { args: given };
}

export const pluginWith =
  (more: Record<string, Definition>): Chai.ChaiPlugin =>
  (chai, utils) => {
    /** The stack of the error starts where `entry` was called. */
    function fail(failure: string | null, message: unknown, entry: (...args: never[]) => unknown): void {
      if (failure)
        throw new chai.AssertionError(`${message ? `${message}: ` : ''}${failure}`, undefined, entry);
    }

    for (const [name, definition] of Object.entries({ ...ON_ANY_PLATFORM, ...more })) {
      chai.Assertion.addMethod(name, function (this: Chai.AssertionStatic, ...args: unknown[]) {
        const failure = failureOf(
          name,
          definition,
          utils.flag(this, 'object'),
          args,
          Boolean(utils.flag(this, 'negate')),
        );
        fail(failure, utils.flag(this, 'message'), utils.flag(this, 'ssfi'));
      });
      for (const negated of [false, true]) {
        const assertion = (subject: unknown, ...given: unknown[]): void => {
          const { args, message } = splitOffMessage(definition, given);
          fail(failureOf(name, definition, subject, args, negated), message, assertion);
        };
        Object.assign(chai.assert, {
          [negated ? `not${name[0].toUpperCase()}${name.slice(1)}` : name]: assertion,
        });
      }
    }
  };
