// What the page knows of the shown worker's long work: the wait that is under way, and the survey of a long run.

import type { SurveyNews } from '../worker/long/queries.ts';
import type { Wait } from '../worker/waits.ts';
import { whileAdding } from './busy.ts';
import { WorkerEnded } from './endable.ts';
import { messageOf } from './goal.ts';
import { seconds } from './format.ts';
import type { Loaded } from './view.ts';
import type { State, Workbench } from './workbench.ts';

export interface Progress {
  wait?: Wait | null;
  survey?: SurveyNews;
  isPaused?: boolean;
}

const ignoreEnd = (error: unknown): void => {
  if (!(error instanceof WorkerEnded)) throw error;
};

export class Waiting {
  /** By run, since a load that is cancelled brings back the one before. */
  private readonly known = new WeakMap<Loaded['run'], Progress>();

  constructor(
    private readonly workbench: Workbench,
    private readonly set: (change: Partial<State>) => void,
  ) {}

  /** Of the run that is shown. */
  get progress(): Progress {
    const { shown } = this.workbench.state;
    return (shown && this.known.get(shown.run)) ?? {};
  }

  get isSurveying(): boolean {
    const { survey, isPaused } = this.progress;
    return survey !== undefined && survey.share < 1 && !isPaused;
  }

  listen({ engine, run }: Loaded): void {
    engine.onWait((wait) => this.note(run, { wait })).catch(ignoreEnd);
  }

  /** Starts a long run's survey, or goes on with it. */
  survey(loaded: Loaded): void {
    const { engine, run } = loaded;
    let isOver = false;
    this.note(run, { isPaused: false });
    whileAdding(async () => {
      await engine.surveyRun((survey) => isOver || this.note(run, { survey }));
      isOver = true;
      await this.refresh(loaded);
    }).catch((error: unknown) => error instanceof WorkerEnded || this.workbench.tell(messageOf(error)));
  }

  /** Ends the wait, or else pauses the survey. */
  cancel(): void {
    const { shown } = this.workbench.state;
    const { wait, survey } = this.progress;
    if (shown && wait) shown.engine.cancelWaits().catch(ignoreEnd);
    else if (shown && survey && this.isSurveying) {
      this.note(shown.run, { isPaused: true });
      shown.engine.pauseSurvey().catch(ignoreEnd);
      this.workbench.tell(
        `Cancelled. The plots, the packets and the outcome have only about the first ${seconds(survey.surveyed, 1)} s of the run.`,
      );
    }
  }

  /** A move of the window may have taken a paused survey further. */
  windowMoved(loaded: Loaded): void {
    if (this.progress.isPaused) this.refresh(loaded).catch(ignoreEnd);
  }

  private async refresh({ engine, run }: Loaded): Promise<void> {
    const survey = await engine.surveyNews();
    if (!survey) return;
    this.note(run, { survey, ...(survey.share === 1 && { isPaused: false }) });
    const { shown } = this.workbench.state;
    if (shown?.run !== run || survey.share < 1) return;
    const { sides } = survey;
    const troubles = sides.flatMap(({ title, trouble, isStopped, outcome }) =>
      trouble && isStopped ? `${title} stops at ${outcome?.seconds.toFixed(3)} s: ${trouble.message}.` : [],
    );
    this.set({ shown: { ...shown, sides }, ...(troubles.length > 0 && { notice: troubles.join(' ') }) });
  }

  private note(run: Loaded['run'], change: Progress): void {
    this.known.set(run, { ...this.known.get(run), ...change });
    if (this.workbench.state.shown?.run === run) this.set({});
  }
}
