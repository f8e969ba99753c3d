// What a view is given, and how it asks the worker.

import type { Remote } from 'comlink';
import { createContext } from 'preact';
import { useContext, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Engine } from '../worker/engine.ts';
import type { Mistake } from '../worker/files.ts';
import type { SideSummary } from '../worker/loading.ts';
import type { Trip } from '../worker/long/traveller.ts';
import type { QuizQuestion } from '../worker/quiz.ts';
import type { Intervention } from '../worker/swap.ts';
import { whileBusy } from './busy.ts';
import { WorkerEnded } from './endable.ts';

/** What is on the bench. It is another object after each run, and for each window of a long one. */
export interface Loaded {
  /** Stays the same for all windows of one run. */
  run: object;
  engine: Remote<Engine>;
  sides: SideSummary[];
}

/** Where the cursor is in one side's trace. */
export interface Spot {
  /** The event's number; -1 before the first. */
  event: number;
  /** Nanoseconds. */
  time: number;
  host: string;
  /** The function that is called there, or that the event happens in. Empty outside any. */
  fn: string;
  /** False where only the other side has something at the cursor, and this is the last thing before it. */
  exact: boolean;
}

/** For a view that stands under each call tree. */
export interface SideProps {
  side: number;
  /** While a long run is surveyed, there is a new one for each piece of news. */
  summary: SideSummary;
  spot: Spot;
  /** Where it is on the other side, if there is one. */
  beside?: Spot;
  /** Moves the cursor to an event of this side. */
  jump(event: number): void;
  /** Moves it anywhere else. */
  go(trip: Trip): void;
  /** Changes the scenario just after the cursor, and runs it again. */
  intervene(change: Intervention): void;
  /** Starts a patch from a function's body. */
  editFunction(fn: string, stage: string): void;
}

export interface QuizProps {
  /** As in the link. */
  seed: string;
  lab: string;
  labs: string[];
  choose(change: { quiz?: string; lab?: string }): void;
  /** It answers even when nothing has run. */
  make(seed: number, lab: string): Promise<QuizQuestion[]>;
  /** Runs a question's scenario, and puts the cursor on the event that decides it. */
  open(question: QuizQuestion): void;
}

/** For a view that takes the whole width. */
export interface WideProps {
  /** The scenario that was last asked for, which may have failed. */
  scenario: { name: string; text: string };
  /** Runs this text in its place. */
  edit(text: string): void;
  /** What is wrong with a scenario's text. It answers even when nothing has run. */
  check(text: string): Promise<Mistake | null>;
  /** Shows these two stages. */
  choose(stages: [string, string]): void;
  quiz: QuizProps;
  sides: SideSummary[];
}

export const LoadedContext = createContext<Loaded | null>(null);

/** Whether the page is on a projector, where nobody scrolls: a view should rather shrink than be cut off. */
export const ProjectorContext = createContext(false);

export const useLoaded = (): Loaded => useContext(LoadedContext) as Loaded;

/**
 * The answer to a question, asked again when `inputs` change or the bench does. Until then the last answer stands.
 * One question is out at a time, so a fast cursor skips those that nobody would see. A failure is thrown to the tab.
 */
export function useQuery<Answer>(
  ask: (engine: Remote<Engine>) => Promise<Answer>,
  inputs: readonly unknown[],
  during: (work: () => Promise<void>) => Promise<unknown> = whileBusy,
): Answer | undefined {
  const loaded = useLoaded();
  const [state, setState] = useState<{ answer?: Answer; error?: unknown }>({});
  const line = useRef<{ engine?: Remote<Engine>; next?: () => Promise<Answer> }>({}).current;

  useLayoutEffect(() => {
    const { engine } = loaded;
    line.next = () => ask(engine);
    if (line.engine === engine) return;
    line.engine = engine;
    void during(async () => {
      while (line.next && line.engine === engine) {
        const question = line.next;
        line.next = undefined;
        await question().then(
          (answer) => setState({ answer }),
          (error: unknown) => line.next ?? (error instanceof WorkerEnded || setState({ error })),
        );
      }
      if (line.engine === engine) line.engine = undefined;
    });
  }, [loaded, ...inputs]);

  if (state.error) throw state.error;
  return state.answer;
}
