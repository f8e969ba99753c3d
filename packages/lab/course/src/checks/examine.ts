// Runs a lab's checks on one patch, under mocha, and reports each as soon as it is over. The command and the
// workbench both grade through here.

import { userPatches } from '@lab/emulator';
import { InputError } from '@lab/input';
import * as chai from 'chai';
import type Mocha from 'mocha';
import type { Candidate, Progress } from '../grade.ts';
import { isInEdition, planOf } from '../marks.ts';
import { seedOf } from '../seeds.ts';
import { type Attempt, firstFinding, watching } from './attempts.ts';
import { notAPatch } from './blame.ts';

/** By the name that it is imported under, the exports of each module. */
type Modules = Record<string, object>;

/** Each runs a file, and gives its exports. */
export interface Entries {
  loadPatch(): unknown;
  loadChecks(): unknown;
  loadHidden?(): unknown;
}

/** A student's patch together with a lab's checks. */
export interface Examined {
  /** Their imports are to come from `modules`. */
  load(modules: Modules): Entries | Promise<Entries>;
  explain(error: unknown): string;
}

export interface Examination extends Candidate {
  /** Node's or the browser's. */
  Mocha: typeof Mocha;
  published: Modules;
  report(progress: Progress): void;
  /** Hears of each failed check's runs, before the failure is reported. `earlier` are those of the checks before it. */
  onFailure?(index: number, attempts: Attempt[], earlier: Attempt[]): void;
}

const LONGEST_MESSAGE = 4000;

function testsOf(suite: Mocha.Suite): Mocha.Test[] {
  const tests: Mocha.Test[] = [];
  suite.eachTest((test) => tests.push(test));
  return tests;
}

function keepEdition(suite: Mocha.Suite, edition: number): void {
  suite.tests = suite.tests.filter(({ title }) => isInEdition(title, edition));
  for (const inner of suite.suites) keepEdition(inner, edition);
}

/** Returns the checks that students see too. `describe` and `it` are globals only while the checks load. */
async function define(mocha: Mocha, entries: Entries, edition: number): Promise<Set<Mocha.Test>> {
  const globals = {} as Mocha.MochaGlobals;
  mocha.suite.emit('pre-require', globals, 'checks.ts', mocha);
  const before = Object.keys(globals).map((name) => [name, Reflect.get(globalThis, name) as unknown]);
  Object.assign(globalThis, globals);
  let shown: Mocha.Test[];
  try {
    await entries.loadChecks();
    shown = testsOf(mocha.suite);
    await entries.loadHidden?.();
  } finally {
    Object.assign(globalThis, Object.fromEntries(before));
  }
  keepEdition(mocha.suite, edition);
  const plans = testsOf(mocha.suite).map(({ title }) => planOf(title));
  if (plans.length === 0) throw new InputError("the kit's checks.ts has no checks");
  if (plans.every(({ guard, points }) => guard || points === 0))
    throw new InputError("the kit's checks.ts has only guards and checks of 0 points, so nobody could score");
  return new Set(shown);
}

/** The outermost `describe` only names the lab. */
const titleOf = (test: Mocha.Test): string =>
  test
    .titlePath()
    .slice(test.parent?.root ? 0 : 1)
    .join(': ');

export async function examine(examined: Examined, examination: Examination): Promise<void> {
  const { published, student, edition, report, onFailure } = examination;
  const attempts: Attempt[] = [];
  let earlier: Attempt[] = [];
  const explain = (error: unknown): string =>
    [examined.explain(error).slice(0, LONGEST_MESSAGE), ...firstFinding(attempts)].join('\n');
  // Otherwise mocha shortens the paths in a stack, and the student's frames are not recognised.
  const mocha = new examination.Mocha({
    fullTrace: true,
    timeout: 0,
    reporter: class {} as unknown as Mocha.ReporterConstructor,
  });
  const labSeed = (label: string): number => seedOf(student, label);
  let shown: Set<Mocha.Test>;
  try {
    const entries = await examined.load({
      ...published,
      'mptcp-lab': { ...published['mptcp-lab'], ...watching(attempts) },
      'mptcp-lab/chai': { ...published['mptcp-lab/chai'], labSeed },
      chai,
    });
    const patch = (await entries.loadPatch()) as { default?: { name?: string } };
    if (!userPatches.has(patch.default?.name ?? '')) throw notAPatch();
    shown = await define(mocha, entries, edition);
  } catch (error) {
    return report({ type: 'end', error: explain(error) });
  }

  const tests = testsOf(mocha.suite);
  report({
    type: 'plan',
    checks: tests.map((test) => ({ ...planOf(titleOf(test)), ...(!shown.has(test) && { hidden: true }) })),
  });
  let error: string | null = null;
  await new Promise((resolve) => {
    mocha
      .run(resolve)
      .on('test', () => {
        if (attempts.length > 0) earlier = attempts.splice(0);
      })
      .on('pass', (test) => report({ type: 'check', index: tests.indexOf(test), message: null }))
      .on('fail', (test, cause) => {
        const index = tests.indexOf(test);
        if (index < 0) return void (error ??= explain(cause));
        const message = explain(cause);
        onFailure?.(index, attempts, earlier);
        report({ type: 'check', index, message });
      });
  });
  mocha.dispose();
  report({ type: 'end', error });
}
