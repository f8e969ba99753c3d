// Swapping a host's stage at the cursor. A swap is written into the scenario, so that a link can hold it.

import { findStage, stages } from '@lab/emulator';
import type { HostHistory } from '@lab/inspect';
import { flowsOf, withConnection, withSwap } from '@lab/scenario';
import type { Bench } from './bench.ts';
import type { Run } from './side.ts';
import { search } from './trees/rows.ts';

/** A host swaps to a stage, or takes part in one more connection. */
export type Intervention = { host: string } & ({ stage: string } | { connect: true });

/** Which stage a host gives to new sockets at an event. */
export interface Staging {
  stage: string;
  /** When it swapped to that, in nanoseconds. Null if it has had it from the start. */
  since: number | null;
  /** It has swapped, and no connection starts on it afterwards. */
  isUnused: boolean;
  /** It swaps at some time in the run. */
  hasSwaps: boolean;
  /** What it could swap to. */
  others: string[];
}

export interface SwapQueries {
  /** The text of a scenario, with a change just after a time. */
  intervene(text: string, time: number, change: Intervention): string;
  /** The first event after a time that shows such a change: the swap, or the making of a socket. */
  eventAfter(side: number, time: number, change: Intervention): number | null;
}

/** A stage by the name that the side has for it, such as `refactored`. */
export const stageCalled = (run: Run, stage: string): string =>
  findStage(run.stage).name === stage ? run.stage : stage;

/** `at` is an id of the side's journal. */
export function stagingAt(
  { embedded, sides }: Bench,
  side: number,
  host: string,
  history: HostHistory,
  at: number,
): Staging {
  const run = sides[side].run as Run;
  const { event, time: since, stage } = history.swapAt(at);
  // What happens outside a window is known only from the plan.
  const plan = sides[side].cover ? run.plan : null;
  const isUsedAfter = (time: number): boolean =>
    history.lastSocket > event ||
    Object.values(plan ? flowsOf(plan, plan.seed) : {}).some(
      ({ start, client, server }) => start >= time && [client, server].includes(host),
    );
  const all = [...stages({ all: true }).map(({ name }) => name), ...embedded.patched];
  return {
    stage: stageCalled(run, stage),
    since,
    isUnused: since !== null && !isUsedAfter(since),
    hasSwaps:
      history.swaps.length > 1 || (plan?.events.some((one) => one.host === host && one.stage) ?? false),
    others: all.filter((name) => name !== stage).map((name) => stageCalled(run, name)),
  };
}

export const swapQueries = (bench: Bench): SwapQueries => ({
  intervene: (text, time, change) =>
    'stage' in change
      ? withSwap(text, time, change.host, change.stage)
      : withConnection(text, time, change.host),

  eventAfter(side, time, change) {
    const { recorder } = bench.sides[side].trace;
    const first = search(
      recorder.length,
      (event) => event >= recorder.first && recorder.timeOf(event) > time,
    );
    for (let event = first; event < recorder.length; event++) {
      const isSought =
        'stage' in change ? recorder.typeOf(event) === 'stage' : recorder.nameOf(event) === 'sys_socket';
      if (isSought && recorder.placeOf(event).host === change.host) return recorder.numberOf(event);
    }
    return null;
  },
});
