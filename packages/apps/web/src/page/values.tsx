// What the views of values share. Values come a moment after the rest of a view, which never waits for them.

import type { Signature } from '@lab/trace';
import type { Remote } from 'comlink';
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Engine } from '../worker/engine.ts';
import { whileAdding } from './busy.ts';
import { WorkerEnded } from './endable.ts';
import { sharedState } from './tabs/choice.tsx';
import { useLoaded, useQuery } from './view.ts';
import './values.css';

/** How many long replays have ended. After each, every view asks again. */
const useReplays = sharedState(0);
let replays = 0;

/** Like `useQuery`, but an answer about another run is never given. */
export function useValues<Answer>(
  ask: (engine: Remote<Engine>) => Promise<Answer>,
  inputs: readonly unknown[],
): Answer | undefined {
  const loaded = useLoaded();
  const [replayed] = useReplays();
  const last = useQuery(
    async (engine) => ({ loaded, answer: await ask(engine) }),
    [replayed, ...inputs],
    whileAdding,
  );
  return last?.loaded === loaded ? last.answer : undefined;
}

/** The event that the cursor was at before this one. On a fresh bench it is the one just before. */
export function useLastEvent(event: number): number {
  const loaded = useLoaded();
  const trail = useRef({ loaded, event, last: event - 1 });
  if (trail.current.loaded !== loaded) trail.current = { loaded, event, last: event - 1 };
  if (trail.current.event !== event) trail.current = { loaded, event, last: trail.current.event };
  return trail.current.last;
}

/** What follows a function's name. With `parameters`, an argument has its name before it, unless it says that itself. */
export function CallValues({
  values: { args, result },
  parameters = [],
}: {
  values: Signature;
  parameters?: string[];
}): VNode {
  const named = args.map((arg, index) => {
    const name = parameters[index];
    return name && !arg.startsWith(`${name} `) ? `${name}=${arg}` : arg;
  });
  const text = `(${named.join(', ')})`;
  const arrow = result === undefined ? '' : ` → ${result}`;
  return (
    <>
      <span class="call-arguments" title={text + arrow}>
        {text}
      </span>
      {arrow && <span class="call-result">{arrow}</span>}
    </>
  );
}

/** It stands in for values that lie far into a long run. */
export function ReplayButton(): VNode {
  const { engine, sides } = useLoaded();
  const [isWaiting, setWaiting] = useState(false);
  const [, setReplays] = useReplays();
  const replay = async (): Promise<void> => {
    setWaiting(true);
    await Promise.all(sides.map((_, side) => engine.replayFar(side))).catch((error: unknown) => {
      if (!(error instanceof WorkerEnded)) throw error;
    });
    setWaiting(false);
    setReplays(++replays);
  };
  return (
    <button
      type="button"
      class="replay-values"
      title="This far into a long run, the values take a few seconds: the run is replayed up to here"
      disabled={isWaiting}
      onClick={() => void whileAdding(replay)}
    >
      {isWaiting ? 'Replaying the run…' : 'Show values here'}
    </button>
  );
}
