// The page's state, and all that changes it. The components only draw it.

import type { Tour } from '@lab/course/tour';
import type { Remote } from 'comlink';
import type { Embedded } from '../embedded.ts';
import type { Trouble } from '../program.ts';
import type { Engine } from '../worker/engine.ts';
import type { Mistake } from '../worker/files.ts';
import type { Catalogue, SideSummary } from '../worker/loading.ts';
import type { QuizQuestion } from '../worker/quiz.ts';
import type { Intervention } from '../worker/swap.ts';
import type { Cursor } from '../worker/trees/stepper.ts';
import { whileBusy } from './busy.ts';
import { type Choice, choiceOf, linkOf } from './choice.ts';
import { Desk } from './desk/desk.ts';
import { Finding } from './finding.ts';
import { type Arrival, arrive, type Goal, messageOf } from './goal.ts';
import { formatLink, type Link, parseLink } from './link.ts';
import { Loader, stateAfter } from './loader.ts';
import { Player, type TourPlace } from './tours/player.ts';
import type { Loaded } from './view.ts';
import { Waiting } from './waiting.ts';
import type { Started, Workers } from './workers.ts';

export interface State {
  /** What was last asked for. It is on the bench, unless its run is under way, has failed or was cancelled. */
  choice: Choice;
  /** Without a choice it is from files, or the run of a lab's `check`. */
  shown: (Loaded & { choice: Choice | null; check?: string }) | null;
  cursor: Cursor | null;
  /** Set while a long run is shown whose first window is still being traced. A cancel brings this back. */
  before?: Pick<State, 'shown' | 'cursor'>;
  /** A load that is under way, and how far it is if that is known. */
  loading: { what: string; share?: number } | null;
  /** It stays until the next load, or until it is dismissed. */
  notice: string;
  filterError: string;
  /** Why the last move went nowhere. */
  hint: string;
  /** The name of the event that the cursor was last sent to. The link has it until the cursor leaves. */
  named?: Arrival['named'];
  tour?: TourPlace;
  /** What Find counts, and marks on the slider. */
  sought?: Arrival['sought'];
  isDeskOpen?: boolean;
  /** Why the last load failed, if the desk's patch was in it. */
  failure?: Trouble;
}

export class Workbench {
  state: State;
  readonly player: Player;
  readonly desk: Desk;
  readonly finding = new Finding(this, (change) => this.set(change));
  readonly waiting = new Waiting(this, (change) => this.set(change));
  private readonly loader: Loader;
  private readonly listeners = new Set<() => void>();

  constructor(
    private readonly workers: Workers,
    readonly catalogue: Catalogue,
    readonly embedded: Embedded,
  ) {
    const { choice } = choiceOf({}, catalogue, embedded);
    this.state = { choice, shown: null, cursor: null, loading: null, notice: '', filterError: '', hint: '' };
    this.loader = new Loader(this, workers, (change) => this.set(change));
    this.player = new Player(this, (tour) => this.set({ tour }), embedded.tours ?? []);
    this.desk = new Desk(this, workers, (isDeskOpen) => this.set({ isDeskOpen }));
  }

  /** With what the survey of a long run has found so far. */
  get sides(): SideSummary[] {
    const { survey } = this.waiting.progress;
    return survey?.sides ?? this.state.shown?.sides ?? [];
  }

  /** The address of what is shown. Null for dropped files, which no link can hold. */
  get link(): string | null {
    const { choice, shown, cursor, named } = this.state;
    if (this.player.link) return this.player.link;
    if (!shown?.choice) return this.state.isDeskOpen ? formatLink(this.desk.link) : null;
    const { scenario, stages } = shown.choice;
    const link = linkOf({ ...choice, scenario, stages }, this.catalogue);
    return formatLink({
      ...link,
      ...this.desk.link,
      at: cursor?.anchor ?? undefined,
      named: named?.cursor === cursor ? named : undefined,
    });
  }

  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** `ownId` is the desk's work, if this page wrote the address itself. */
  follow(hash: string, ownId?: string): Promise<void> {
    const { link, problems } = parseLink(hash);
    return this.followLink(link, ownId, problems);
  }

  async followLink(whole: Link, ownId?: string, problems: string[] = []): Promise<void> {
    const stop = this.player.stopOf(whole, problems);
    if (stop) {
      this.desk.reveal(false);
      await this.player.go(stop.tour, stop.index);
      if (problems.length > 0) this.tell(`This link cannot be followed in full: ${problems.join('; ')}.`);
      return;
    }
    this.player.leave();
    const link = await this.desk.follow(whole, ownId, problems);
    const { choice, problems: more } = choiceOf(
      link,
      this.catalogue,
      this.embedded,
      this.desk.state.patch?.name,
    );
    const { at, named } = link;
    this.finding.stop();
    const found = await this.run(choice, named ? { to: 'named', ...named } : at && { to: 'event', ...at });
    const missed = named ? this.state.hint : 'its cursor is at no event of this run';
    const all = [...problems, ...more, ...(found === false ? [missed] : [])];
    if (found === false) this.set({ hint: '' });
    if (all.length > 0)
      this.tell(`This link cannot be followed in full: ${all.join('; ')}. ${this.state.notice}`);
    if (!this.state.shown && !this.state.loading) this.showTab('scenario');
  }

  /** Runs the scenario with some of the choice changed, and then makes a move. False if that went nowhere; the hint says why. */
  run(change: Partial<Choice>, move?: Goal): Promise<boolean | null> {
    const choice = { ...this.state.choice, ...change };
    const { name, text } = choice.scenario;
    this.set({ choice });
    return this.loader.load(`Running ${name}`, choice, move, (engine, report) =>
      engine.runScenario(name, text, choice.stages, report),
    );
  }

  /** As `run`, but what is on the bench already is not run again. */
  async show(change: Partial<Choice>, move: Goal): Promise<boolean | null> {
    this.finding.stop();
    const { shown, loading } = this.state;
    const choice = { ...this.state.choice, ...change };
    const runOf = ({ scenario, stages }: Choice): string => JSON.stringify([scenario, stages]);
    if (loading || !shown?.choice || runOf(shown.choice) !== runOf(choice)) return this.run(change, move);
    const { scenario, stages } = shown.choice;
    const done = await this.ask(async (engine) => {
      const [first, { filter = choice.filter, ...arrival }] = await Promise.all([
        engine.align(choice.filter).catch(() => null),
        arrive(engine, move),
      ]);
      if (!first) return {};
      const shownChoice = { ...choice, scenario, stages, filter };
      return { cursor: first, ...arrival, choice: shownChoice, filterError: '', notice: '' };
    });
    // A load is what reports a wrong filter.
    return !done ? null : done.cursor ? done.hint === '' : this.run(change, move);
  }

  /** The cursor stays as near as it can to where it was. */
  edit(text: string): void {
    const { choice, cursor, shown } = this.state;
    const anchor = shown?.choice && cursor?.anchor;
    void this.run(
      { scenario: { ...choice.scenario, text } },
      anchor ? { to: 'event', ...anchor } : undefined,
    );
  }

  /** Changes what is shown just after a side's cursor, runs it again, and goes to the change. */
  async intervene(side: number, change: Intervention): Promise<void> {
    const { shown, cursor } = this.state;
    if (!shown?.choice || !cursor) return;
    const [{ scenario, stages }, { time }] = [shown.choice, cursor.places[side]];
    await whileBusy(async () => {
      const text = await shown.engine.intervene(scenario.text, time, change);
      await this.run({ scenario: { ...scenario, text }, stages }, { to: 'change', side, time, change });
    }).catch((error: unknown) => this.tell(messageOf(error)));
  }

  readScenario(file: File): Promise<string> {
    return this.workers.ask((engine) => engine.readScenario(file));
  }

  readTour(text: string, name: string): Promise<Tour | null> {
    return this.workers.ask((engine) => engine.readTour(text, name));
  }

  checkScenario(text: string): Promise<Mistake | null> {
    const { name } = this.state.choice.scenario;
    return this.workers.ask((engine) => engine.checkScenario(text, name));
  }

  withSettings(text: string, settings: Record<string, string>): Promise<string> {
    return this.workers.ask((engine) => engine.withSettings(text, settings));
  }

  makeQuiz(seed: number, lab: string): Promise<QuizQuestion[]> {
    return this.workers.ask((engine) => engine.quiz(seed, lab));
  }

  chooseQuiz(change: Partial<Pick<Choice, 'quiz' | 'lab'>>): void {
    this.set({ choice: { ...this.state.choice, ...change } });
  }

  /** The question's stage goes on the left, beside the far end of the series. */
  openQuestion({ number, text, source: { stage, event } }: QuizQuestion): void {
    const names = this.catalogue.stages.map(({ name }) => name);
    const other = names.indexOf(stage) < names.indexOf('new-recv') ? 'refactored' : 'legacy';
    const scenario = { name: `quiz-${this.state.choice.quiz}-${number}`, text };
    void this.run({ scenario, stages: [stage, other], filter: '' }, { to: 'event', side: 0, event });
  }

  openTraces(files: File[]): void {
    const names = files.map(({ name }) => name).join(' and ');
    if (files.length > 2) this.tell('Drop one trace to browse it, or two to compare them.');
    else void this.loader.load(`Reading ${names}`, null, undefined, (engine) => engine.openTraces(files));
  }

  /** Shows a run that only the worker with a lab's checks can make. */
  async showCheck(
    check: string,
    examiner: Started,
    move: Goal,
    fill: () => Promise<SideSummary[]>,
  ): Promise<void> {
    this.set({ choice: { ...this.state.choice, filter: '' } });
    await this.loader.load('Running the check again', null, move, fill, { check, examiner });
  }

  /** Ends the load that is under way, or else what the shown worker is at. */
  cancel(): void {
    if (this.state.loading) this.loader.cancel();
    else this.waiting.cancel();
  }

  move(move: Goal): Promise<boolean | undefined> {
    return this.ask(async (engine) => stateAfter(this.state, await arrive(engine, move))).then(
      (change) => change && 'cursor' in change,
    );
  }

  toggle(row: number): void {
    void this.ask(async (engine) => ({ cursor: await engine.toggle(row) }));
  }

  setFilter(filter: string): void {
    const anchor = this.state.cursor?.anchor;
    void this.ask(async (engine) => {
      try {
        const first = await engine.align(filter);
        const cursor = (anchor && (await engine.move({ to: 'event', ...anchor }))) || first;
        return { cursor, filterError: '', hint: '', choice: { ...this.state.choice, filter } };
      } catch (error) {
        return { filterError: messageOf(error) };
      }
    });
  }

  showTab(tab: string): void {
    this.set({ choice: { ...this.state.choice, tab } });
  }

  tell(notice: string): void {
    this.set({ notice });
  }

  private set(change: Partial<State>): void {
    const [{ shown, cursor }, cover] = [this.state, change.cursor?.cover];
    const isElsewhere = cover && (cover.from !== cursor?.cover?.from || cover.until !== cursor.cover.until);
    this.state = { ...this.state, ...change };
    // The views ask anew in another window of a long run.
    if (shown && isElsewhere && !change.shown) {
      this.state.shown = { ...shown };
      this.waiting.windowMoved(shown);
    }
    this.listeners.forEach((listener) => listener());
  }

  /** An answer about what is no longer shown is dropped. */
  private ask(
    question: (engine: Remote<Engine>) => Promise<Partial<State>>,
  ): Promise<Partial<State> | undefined> {
    const { shown, before } = this.state;
    return whileBusy(async () => {
      const change = shown && !before && (await question(shown.engine));
      if (!change || shown.run !== this.state.shown?.run) return undefined;
      this.set(change);
      return change;
    });
  }
}
