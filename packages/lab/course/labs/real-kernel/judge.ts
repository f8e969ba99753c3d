// What it means to have closed a parting. All that is expected comes from the recording and from a run of the stage.

import { assert } from 'chai';
import { recording, run, type RunResult, type Scenario } from 'mptcp-lab';
import { definePatch, type Kernel, type PatchHandle } from 'mptcp-lab/kernel';
import patch from './patch.ts';
import { firstParting, follow, type Parting, type Place, treesAt } from './places.ts';

export const STAGE = 'legacy';
export const RECORDING = 'v0.88/mptcp';

export function partingAt(place: Place, name = RECORDING): Parting {
  const { scenario, trace } = recording(name);
  const parting = firstParting(...treesAt(place, trace, run(scenario, { stage: STAGE }).trace));
  assert(parting, `The lab is out of date: ${STAGE} agrees with ${name} in ${place.path}.`);
  return parting;
}

/** Runs a scenario with the patch, which must change no packet and no packet's time. */
export function runUnchanged(scenario: Scenario, what: string): RunResult {
  const before = run(scenario, { stage: STAGE, trace: false });
  const after = run(scenario, { stage: STAGE, patch });
  assert(after.violations.length === 0, `With your patch, ${what} breaks a rule of the kernel.`);
  assert(
    after.fingerprints.wire === before.fingerprints.wire,
    `With your patch, ${what} has other packets, or has them at other times. Only the calls should change.`,
  );
  return after;
}

type Body = (...args: unknown[]) => unknown;

/** Whether the stage's own bodies ran each time that the trace shows these functions, one directly inside the other. */
export function runsOwnBodies(...names: string[]): boolean {
  const path = names.join(' > ');
  const stack: string[] = [];
  let count = 0;
  const watching =
    (name: string, body: Body): Body =>
    (...args) => {
      stack.push(name);
      if (stack.join(' > ') === path) count++;
      const result = body(...args);
      stack.pop();
      return result;
    };
  // A body that the student's patch replaces, or does not pass the call on to, is not counted.
  const watcher = definePatch({
    name: 'watcher',
    replaces: (k) =>
      Object.fromEntries(names.map((name) => [name, watching(name, k[name as keyof Kernel] as Body)])),
  });
  const { trace } = runOver(watcher, recording(RECORDING).scenario);
  return count >= trace.calls(path).length;
}

/** Runs the student's patch on top of one that belongs to the checks. */
export const runOver = (lower: PatchHandle, scenario: Scenario): RunResult =>
  run(scenario, { stage: STAGE, patch: [lower, patch] });

/** With the patch, the function in which the traces parted makes the real kernel's calls, and the wire is as it was. */
export function closes(place: Place, name = RECORDING): Parting {
  const parting = partingAt(place, name);
  const { scenario, trace } = recording(name);
  const trees = treesAt(place, trace, runUnchanged(scenario, `the situation of ${name}`).trace);
  const [real, ours] = trees.map((tree) => follow(tree, parting.route));
  const isOpen = !real || !ours || real.fn !== ours.fn || firstParting(real, ours) !== null;
  assert(
    !isOpen,
    `In the ${place.host}'s first ${place.path}, the function in which the traces part does not yet make the calls of ${name}, in their order. See: mptcp-lab diff ${name} ${STAGE} --patch patch.ts --host ${place.host}`,
  );
  return parting;
}

/** As `closes`, where a call was missing. A frame with the right name is not enough: the function must do its work. */
export function restores(place: Place, name = RECORDING): { caller: string; callee: string } {
  const { caller, real } = closes(place, name);
  const callee = real as string;
  assert(
    runsOwnBodies(callee),
    "The missing call is in the trace now, but the kernel's own body of that function does not run. Leave that body as it is.",
  );
  return { caller, callee };
}
