// What it means for a script to catch a bug: it passes on a sound kernel, and stops with a mismatch on the buggy one.

import { assert } from 'chai';
import { drill, type DrillOptions, type DrillResult } from 'mptcp-lab';
import { definePatch } from 'mptcp-lab/kernel';
import { type Bug, PLANTED } from './bugs.ts';
import * as answer from './patch.ts';

/** The name under which patch.ts exports a script, which is also that of its file. */
export type Name = keyof typeof PLANTED;
export const NAMES = Object.keys(PLANTED) as Name[];

const exported: Record<string, unknown> = { ...answer };

export function scriptOf(name: Name): string {
  const text = exported[name];
  assert(typeof text === 'string', `patch.ts must export the text of ${name}.pkt as "${name}".`);
  return text;
}

export const stopOf = (name: Name, { line, message }: DrillResult): string =>
  `${name}.pkt:${line}: ${message}`;

export const drillWith = (text: string, { wraps }: Bug): DrillResult =>
  drill(text, { stage: 'tcp', patch: definePatch({ name: 'one-bug', wraps }) });

/** Since the bug is all that differs between the two runs, it is the reason for the mismatch. */
export function catches(name: Name, ...bugs: Bug[]): void {
  const text = scriptOf(name);
  const sound = drill(text, { stage: 'tcp' });
  assert(sound.ok, `A script must pass on the sound kernel, and this one does not.\n${stopOf(name, sound)}`);
  for (const bug of bugs)
    assert(
      drillWith(text, bug).verdict === 'mismatch',
      `${name}.pkt finds nothing wrong with a kernel that ${bug.does}.`,
    );
}

/** A script that says nothing passes everywhere, so it must catch the planted bug first. */
export function tolerates(name: Name, kernels: Record<string, DrillOptions>): void {
  catches(name, PLANTED[name]);
  for (const [difference, options] of Object.entries(kernels)) {
    const result = drill(scriptOf(name), { stage: 'tcp', ...options });
    assert(
      result.ok,
      `Your script blames a sound kernel that ${difference}. Expect only what the rule demands.\n${stopOf(name, result)}`,
    );
  }
}

/** Those of the student's scripts that do their first job. */
export const workingScripts = (): Name[] =>
  NAMES.filter((name) => {
    const text = exported[name];
    return typeof text === 'string' && drill(text, { stage: 'tcp' }).ok && !drillWith(text, PLANTED[name]).ok;
  });
