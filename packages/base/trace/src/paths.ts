// Call paths such as `a > b >> c`: finding them in a recording, and saying where one that is not there goes astray.

import { nameMatcher } from './filter.ts';
import { NO_PARENT, type Recorder } from './recorder.ts';
import { describeCall } from './values.ts';

const MOST_NAMED = 12;

/** Whether a path asks for an argument or a result. */
export const namesValues = (path: string): boolean => /\(\s*[^\s)]|[=→]/.test(path);

/** `f(a, b) = c`, of which all but the name may be left out. What does not fit is taken for a name, and so is refused. */
function parseStep(text: string): { name: string; args: string[]; result?: string } {
  const [, name = text, args = '', result] =
    /^([^\s(=→]*)\s*(?:\(([^()]*)\))?\s*(?:[=→]\s*(\S.*))?$/.exec(text) ?? [];
  return { name, args: args.trim() === '' ? [] : args.split(',').map((arg) => arg.trim()), result };
}

/** The function that one step of a path names. */
export const functionIn = (step: string): string => parseStep(step).name;

/** `meta` stands for `meta 3`, as `meta *` does. */
function valueMatcher(pattern: string): (value: string) => boolean {
  const matches = nameMatcher([pattern]);
  return (value) => matches(value) || matches(value.replace(/ \d+$/, ''));
}

export class CallPath {
  readonly names: string[];
  /** Names and the arrows between them, by turns. */
  private readonly parts: string[];
  private readonly matchers: ((call: number) => boolean)[];

  constructor(
    text: string,
    private readonly recorder: Recorder,
  ) {
    this.parts = String(text)
      .trim()
      .split(/\s*(>>|>)\s*/);
    const steps = this.parts.filter((_, index) => index % 2 === 0).map(parseStep);
    this.names = steps.map(({ name }) => name);
    this.matchers = steps.map(({ name, args, result }) => {
      const isNamed = nameMatcher([name]);
      if (args.length === 0 && result === undefined) return (call) => isNamed(recorder.nameOf(call));
      const [fitArgs, fitsResult] = [args.map(valueMatcher), valueMatcher(result ?? '*')];
      return (call) => {
        const values = isNamed(recorder.nameOf(call)) && recorder.values?.calls.get(call);
        if (
          !values ||
          !fitArgs.every((fits, index) => index < values.args.length && fits(values.args[index]))
        )
          return false;
        return result === undefined || (values.result !== undefined && fitsResult(values.result));
      };
    });
  }

  /** The calls at which the path, or its part up to a step, ends. */
  ends(ids: Int32Array, step = this.names.length - 1): Int32Array {
    const known = this.names.map(() => new Map<number, boolean>());
    return ids.filter((id) => this.recorder.typeOf(id) === 'call' && this.endsAt(id, step, known));
  }

  /** For a path that did not happen: how far it holds, what happened there, and how its next function did run. */
  explain(ids: Int32Array): string[] {
    const { recorder, names, parts } = this;
    const failed = names.findIndex((_, step) => this.ends(ids, step).length === 0);
    // A narrowed trace may lack the start of a path that it has the end of.
    if (failed < 0 || this.ends(ids).length > 0) return [];
    const runs = (step: number): Int32Array =>
      ids.filter((id) => recorder.typeOf(id) === 'call' && this.matchers[step](id));
    const line = (id: number): string => recorder.stackAt(id).join(' > ');

    const isNamed = nameMatcher([names[failed]]);
    const namesakes =
      runs(failed).length > 0
        ? []
        : ids.filter((id) => recorder.typeOf(id) === 'call' && isNamed(recorder.nameOf(id)));
    if (namesakes.length > 0) {
      const seen = new Set(
        Array.from(namesakes, (id) => describeCall(recorder.nameOf(id), recorder.values?.calls.get(id))),
      );
      return [
        `${names[failed]} ran, but only with other values:`,
        ...[...seen].slice(0, MOST_NAMED).map((call) => `  ${call}`),
      ];
    }
    if (failed === 0) {
      const later = names.map((_, step) => runs(step)).findLast((found) => found.length > 0);
      return [
        `${names[0]} never ran here`,
        ...(later ? [`the nearest path that did: ${line(later[0])}`] : []),
      ];
    }
    const reached = new Set(this.ends(ids, failed - 1));
    const isUnder = (id: number): boolean =>
      id !== NO_PARENT && (reached.has(id) || isUnder(recorder.parentOf(id)));
    const elsewhere = runs(failed);
    const nearest = elsewhere.find((id) => isUnder(recorder.parentOf(id))) ?? elsewhere.at(0);
    const called = ids.filter((id) => recorder.typeOf(id) === 'call' && reached.has(recorder.parentOf(id)));
    const callees = [...new Set(Array.from(called, (id) => recorder.nameOf(id)))];
    const listed = `${callees.slice(0, MOST_NAMED).join(', ')}${callees.length > MOST_NAMED ? ', ...' : ''}`;
    return [
      `it holds as far as: ${parts.slice(0, 2 * failed - 1).join(' ')}`,
      `it parts at: ${parts[2 * failed - 1]} ${names[failed]}; there ${names[failed - 1]} calls ${listed || 'nothing'}`,
      ...(nearest === undefined ? [`${names[failed]} never ran here`] : []),
      `the nearest path that did: ${line(nearest ?? [...reached][0])}`,
    ];
  }

  /** `known` keeps a pattern with many `>>` from trying the same ancestors again and again. */
  private endsAt(id: number, step: number, known: Map<number, boolean>[]): boolean {
    const { recorder } = this;
    if (!this.matchers[step](id)) return false;
    if (step === 0) return true;
    for (let up = recorder.parentOf(id); up !== NO_PARENT; up = recorder.parentOf(up)) {
      if (!known[step].has(up)) known[step].set(up, this.endsAt(up, step - 1, known));
      if (known[step].get(up)) return true;
      if (this.parts[2 * step - 1] === '>') break;
    }
    return false;
  }
}
