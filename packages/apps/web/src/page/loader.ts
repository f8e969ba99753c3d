// Puts a run or a file on the bench. Until that has succeeded, a cancel or a failure leaves what was shown before.

import type { Remote } from 'comlink';
import type { Engine } from '../worker/engine.ts';
import type { SideSummary } from '../worker/loading.ts';
import { whileBusy } from './busy.ts';
import type { Choice } from './choice.ts';
import { troubleIn } from './desk/desk.ts';
import { type Arrival, arrive, type Goal, messageOf, whereaboutsOf } from './goal.ts';
import type { State, Workbench } from './workbench.ts';
import type { Started, Workers } from './workers.ts';

type Shown = NonNullable<State['shown']>;

export const stateAfter = ({ choice }: State, { filter, ...change }: Arrival): Partial<State> =>
  filter === undefined ? change : { ...change, filterError: '', choice: { ...choice, filter } };

export class Loader {
  constructor(
    private readonly workbench: Workbench,
    private readonly workers: Workers,
    private readonly set: (change: Partial<State>) => void,
  ) {}

  /** Null if it fails or is cancelled, and false if the move went nowhere. */
  async load(
    what: string,
    choice: Choice | null,
    move: Goal | undefined,
    fill: (engine: Remote<Engine>, report: (share: number) => void) => Promise<SideSummary[]>,
    { check, examiner }: { check?: string; examiner?: Started } = {},
  ): Promise<boolean | null> {
    let loading: State['loading'] = { what };
    const report = (share: number): void => {
      const next = share < 1 ? { what, share } : { what: 'Aligning the calls' };
      if (this.state.loading === loading) this.set({ loading: (loading = next) });
    };
    this.takeBack();
    const wasLong = this.state.shown?.sides[0].isLong;
    this.set({ loading, notice: '', failure: undefined });
    const outcome = await whileBusy(async () => {
      try {
        const done = await this.workers.load(async (engine) => {
          const shown = { run: {}, engine, sides: await fill(engine, report), choice, check };
          this.workbench.waiting.listen(shown);
          if (shown.sides[0].isLong) await this.openLong(shown, move);
          report(1);
          let filterError = '';
          const first = await engine.align(this.state.choice.filter).catch((error: unknown) => {
            filterError = messageOf(error);
            return engine.align('');
          });
          const arrival = move ? await arrive(engine, move) : { cursor: first, hint: '' };
          return { shown, cursor: first, filterError, arrival };
        }, examiner);
        if (!done) {
          if (this.state.loading === loading) this.end({});
          return null;
        }
        const { arrival, shown, ...change } = done;
        // A long run needs the memory, and one that is no longer shown must not run on.
        if (wasLong || shown.sides[0].isLong) this.workers.dismissSpare();
        // Its survey may have ended meanwhile.
        const { sides } = this.state.shown?.run === shown.run ? this.state.shown : shown;
        const isRemarked = move?.to === 'named' || move?.to === 'change' || arrival.cursor;
        this.set({
          ...change,
          ...stateAfter(this.state, arrival),
          shown: { ...shown, sides },
          before: undefined,
          loading: null,
          hint: isRemarked ? arrival.hint : '',
          notice: this.noticeOf(sides),
        });
        return arrival.cursor !== undefined;
      } catch (error) {
        if (this.state.before) this.workers.dismissSpare();
        this.takeBack();
        this.end({
          failure: choice?.stages.some((stage) => this.workbench.desk.isIn(stage))
            ? troubleIn(error)
            : undefined,
          notice: `${messageOf(error)}${this.state.shown ? '. What is shown is from before.' : ''}`,
        });
        return null;
      }
    });
    return outcome ?? null;
  }

  cancel(): void {
    this.workers.cancel();
    this.takeBack();
    this.end({ notice: `Cancelled.${this.state.shown ? ' What is shown is from before.' : ''}` });
  }

  private get state(): State {
    return this.workbench.state;
  }

  /** Shows a long run at once, with its plots, packets and outcome, and then traces its first window. */
  private async openLong(shown: Shown, move?: Goal): Promise<void> {
    const cursor = await shown.engine.align('');
    this.set({ shown, cursor, before: { shown: this.state.shown, cursor: this.state.cursor } });
    // The views put their questions first.
    await new Promise((resolve) => setTimeout(resolve));
    this.workbench.waiting.survey(shown);
    await shown.engine.openWindow(whereaboutsOf(move));
  }

  private takeBack(): void {
    const { before } = this.state;
    if (before) this.set({ ...before, before: undefined });
  }

  private end(change: Partial<State>): void {
    this.takeBack();
    this.set({ ...change, loading: null });
  }

  private noticeOf(sides: SideSummary[]): string {
    const notices = sides.flatMap(({ title, warnings, trouble, outcome, isStopped }) => {
      const isTold = trouble && (!outcome || isStopped) && !this.state.isDeskOpen;
      return [...warnings, ...(isTold ? [trouble.message] : [])].map((text) => `${title}: ${text}.`);
    });
    return notices.join(' ');
  }
}
