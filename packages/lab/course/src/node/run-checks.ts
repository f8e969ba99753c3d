// Runs a lab's checks on one patch, under mocha, and reports each as soon as it is over.

import { Lab, type LabOptions } from '@lab/emulator';
import type { Modules } from '@lab/emulator/node';
import { InputError } from '@lab/input';
import { checkerFindings, type Outcome, run } from '@lab/scenario';
import * as chai from 'chai';
import Mocha from 'mocha';
import type { Paths, Progress } from '../grade.ts';
import { planOf } from '../marks.ts';
import { Submission } from './submission.ts';

type Watched = Pick<Outcome, 'violations' | 'stalls'>;

const LONGEST_MESSAGE = 4000;

/** The library's, as the checks get them: they note each run, so that a failure can show what the checkers found there. */
function watching(runs: Watched[]): { run: typeof run; Lab: typeof Lab } {
  return {
    run(scenario, options) {
      const result = run(scenario, options);
      if (options?.patch) runs.push({ violations: result.violations, stalls: result.stalls });
      return result;
    },
    Lab: class extends Lab {
      constructor(options?: LabOptions) {
        super(options);
        runs.push(this);
      }
    },
  };
}

/** The first is the cause, as a rule, and the rest follow from it. */
function firstFinding(runs: Watched[]): string[] {
  const violations = runs.flatMap((one) => one.violations).slice(0, 1);
  const stalls = violations.length > 0 ? [] : runs.flatMap((one) => one.stalls).slice(0, 1);
  return checkerFindings({ violations, stalls }).flatMap(({ title, lines }) => [
    title,
    ...lines.map((line) => `  ${line}`),
  ]);
}

/** `describe` and `it` are globals only while the checks load. */
async function define(mocha: Mocha, loadChecks: () => Promise<unknown>): Promise<Mocha.Test[]> {
  const globals = {} as Mocha.MochaGlobals;
  mocha.suite.emit('pre-require', globals, 'checks.ts', mocha);
  const before = Object.keys(globals).map((name) => [name, Reflect.get(globalThis, name) as unknown]);
  Object.assign(globalThis, globals);
  try {
    await loadChecks();
  } finally {
    Object.assign(globalThis, Object.fromEntries(before));
  }
  const tests: Mocha.Test[] = [];
  mocha.suite.eachTest((test) => tests.push(test));
  if (tests.length === 0) throw new InputError("the kit's checks.ts has no checks");
  if (tests.map(({ title }) => planOf(title)).every(({ guard, points }) => guard || points === 0))
    throw new InputError("the kit's checks.ts has only guards and checks of 0 points, so nobody could score");
  return tests;
}

export async function runChecks(
  paths: Paths,
  published: Modules,
  report: (progress: Progress) => void,
): Promise<void> {
  const submission = new Submission(paths);
  const runs: Watched[] = [];
  const explain = (error: unknown): string =>
    [submission.explain(error).slice(0, LONGEST_MESSAGE), ...firstFinding(runs)].join('\n');
  // Otherwise mocha shortens the paths in a stack, and the student's frames are not recognised.
  const mocha = new Mocha({
    fullTrace: true,
    timeout: 0,
    reporter: class {} as unknown as Mocha.ReporterConstructor,
  });
  const modules = { ...published, 'mptcp-lab': { ...published['mptcp-lab'], ...watching(runs) }, chai };
  let tests: Mocha.Test[];
  try {
    tests = await define(mocha, await submission.load(modules));
  } catch (error) {
    return report({ type: 'end', error: explain(error) });
  }

  // The outermost `describe` only names the lab.
  const titleOf = (test: Mocha.Test): string =>
    test
      .titlePath()
      .slice(test.parent?.root ? 0 : 1)
      .join(': ');
  report({ type: 'plan', checks: tests.map(titleOf).map(planOf) });
  let error: string | null = null;
  await new Promise((resolve) => {
    mocha
      .run(resolve)
      .on('test', () => (runs.length = 0))
      .on('pass', (test) => report({ type: 'check', index: tests.indexOf(test), message: null }))
      .on('fail', (test, cause) => {
        if (tests.includes(test))
          report({ type: 'check', index: tests.indexOf(test), message: explain(cause) });
        else error ??= explain(cause);
      });
  });
  mocha.dispose();
  report({ type: 'end', error });
}
