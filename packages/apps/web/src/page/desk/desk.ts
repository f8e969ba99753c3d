// The desk: the work that is being edited, and its runs beside the stage that it patches. The components only draw it.

import { PATCH_FILE, type Trouble } from '../../program.ts';
import type { LoadedPatch } from '../../worker/patch/queries.ts';
import { whileBusy } from '../busy.ts';
import type { Choice } from '../choice.ts';
import { type Link, quoted } from '../link.ts';
import type { Workbench } from '../workbench.ts';
import type { Workers } from '../workers.ts';
import { Checking } from './checking.ts';
import { openingScenario } from './commands.ts';
import { programFor } from './compiling.ts';
import { Lookup } from './lookup.ts';
import { lastOpened, onChangeElsewhere, remove, running } from './store.ts';
import { changedFiles, keep, labWork, newPatch, ownIds, ownPatch, type Work } from './work.ts';

export type Panel = 'handout' | 'checks' | 'run' | 'lookup';

export interface DeskState {
  work?: Work;
  /** The file in the editor. With a line, the editor goes there. */
  place: { file: string; line?: number };
  panel: Panel;
  /** As it last loaded, which is what the menus offer. */
  patch?: LoadedPatch;
  /** `held` means that it waits for the user's word. */
  status: 'running' | 'idle' | 'held';
  trouble?: Trouble;
  /** False if the browser has refused to store the work. */
  isKept: boolean;
  /** A link whose patch is on show, and has not run. */
  offer?: Link & { patch: string };
}

const MS_OF_QUIET = 450;

export function troubleIn(error: unknown): Trouble {
  const { message = String(error), stack = '' } = error as Partial<Error>;
  return { message, stack: stack.startsWith('Error') ? [] : stack.split('\n').filter(Boolean) };
}

export class Desk {
  state: DeskState = { place: { file: PATCH_FILE }, panel: 'run', status: 'idle', isKept: true };
  readonly checking: Checking;
  readonly lookup: Lookup;
  private readonly listeners = new Set<() => void>();
  /** Counts the runs that were asked for, so that one which has been overtaken is let go. */
  private turns = 0;
  /** Where the last run left the cursor. */
  private arrival: unknown;
  /** The scenario that the work opens on, until its patch has loaded, and the one that it is to replace. */
  private opening?: { scenario: Choice['scenario']; inPlaceOf: Choice['scenario'] };

  constructor(
    private readonly workbench: Workbench,
    private readonly workers: Workers,
    /** Opens or closes the desk. */
    readonly reveal: (isOpen: boolean) => void,
  ) {
    this.checking = new Checking(workbench, () => this.set({}));
    this.lookup = new Lookup(workers, () => this.set({ panel: 'lookup' }));
    onChangeElsewhere((id) => void (id === this.state.work?.id && this.reread(id)));
    addEventListener('pagehide', () => running.note(false));
  }

  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  set(change: Partial<DeskState>): void {
    this.state = { ...this.state, ...change };
    this.listeners.forEach((listener) => listener());
  }

  /** Whether a stage has the desk's patch on it. */
  isIn(stage: string): boolean {
    return stage
      .split('+')
      .slice(1)
      .includes(this.state.patch?.name ?? '');
  }

  /** What a link says of the desk. A lab's answer stays out of it. */
  get link(): Pick<Link, 'code' | 'patch'> {
    const { work } = this.state;
    const { isDeskOpen, choice } = this.workbench.state;
    if (!work || !(isDeskOpen || choice.stages.some((stage) => this.isIn(stage)))) return {};
    return work.lab ? { code: work.id } : { patch: work.files[PATCH_FILE] };
  }

  /**
   * Takes up what a link says of the desk, and returns the link that is left to follow. `ownId` names the work of an
   * address that this page wrote itself, which needs no consent.
   */
  async follow(link: Link, ownId: string | undefined, problems: string[]): Promise<Link> {
    const { code, patch: text } = link;
    if (this.state.offer) this.decline();
    if (code === undefined && text === undefined) return link;
    const id = (text === undefined ? code : ownId) ?? '';
    // A patch is stored only once it has been changed.
    const unchanged = ownId && text !== undefined ? { ...newPatch(text), id } : undefined;
    const work = id === this.state.work?.id ? this.state.work : ((await this.workOf(id)) ?? unchanged);
    const unpatched = { ...link, left: link.left?.split('+')[0], right: link.right?.split('+')[0] };
    if (!work) {
      if (text === undefined) problems.push(`this page has no lab ${quoted(id)}`);
      else this.set({ offer: { ...link, patch: text } });
      if (text !== undefined) this.reveal(true);
      return unpatched;
    }
    if (work !== this.state.work) {
      const hasCrashed = running.isNoted;
      this.take(work);
      if (hasCrashed) this.set({ status: 'held' });
      else await this.guarded(() => this.load());
    }
    const { patch } = this.state;
    if (!patch) return unpatched;
    const { name: scenario, text: opening } = this.openingOf(work) ?? {};
    const isBare = link.scenario === undefined && link.left === undefined && link.right === undefined;
    return isBare ? { ...link, scenario, text: opening, left: patch.base, right: patch.stage } : link;
  }

  /** Runs the patch that a link has brought. */
  async accept(): Promise<void> {
    const { offer } = this.state;
    if (!offer) return;
    this.take(newPatch(offer.patch));
    this.store();
    await this.guarded(() => this.load());
    if (this.state.patch) await this.workbench.followLink(offer, this.state.work?.id);
  }

  decline(): void {
    this.set({ offer: undefined });
    this.reveal(this.state.work !== undefined);
  }

  /** A lab or a patch by its id. Without one, what was last worked on. */
  async open(id = this.state.work?.id ?? lastOpened.id): Promise<void> {
    if (id !== undefined && id === this.state.work?.id) return this.reveal(true);
    await whileBusy(async () =>
      this.begin((await this.workOf(id ?? '')) ?? ownPatch(ownIds().at(-1) ?? '') ?? newPatch()),
    );
  }

  async begin(work: Work): Promise<void> {
    this.take(work);
    const scenario = this.openingOf(work);
    this.opening = scenario && { scenario, inPlaceOf: this.workbench.state.choice.scenario };
    await this.run({ ...(scenario && { scenario }), filter: '' }, { isNew: true });
  }

  /** Starts a patch from a function's body. */
  async editFunction(fn: string, stage: string): Promise<void> {
    await whileBusy(async () => {
      if (
        this.isIn(stage) &&
        new RegExp(`\\b${fn}\\(.*\\{$`, 'm').test(this.state.work?.files[PATCH_FILE] ?? '')
      )
        return this.showFunction(fn);
      const begun = this.begin(newPatch(await this.workers.ask((engine) => engine.startPatch(fn, stage))));
      this.showFunction(fn);
      await begun;
    }).catch((error: unknown) => this.workbench.tell(troubleIn(error).message));
  }

  /** Whether a file from the user's disk is a patch, or one of the open lab's. */
  takes(name: string): boolean {
    const isLabs = this.workbench.state.isDeskOpen && Object.hasOwn(this.state.work?.files ?? {}, name);
    return isLabs || /\.ts$/i.test(name);
  }

  /** It takes the place of a lab's file of its kind, or else is a new patch. */
  async openFile(name: string, text: string): Promise<void> {
    const { work } = this.state;
    if (!work?.lab || !this.workbench.state.isDeskOpen) {
      const begun = this.begin(newPatch(text));
      this.store();
      return begun;
    }
    const file = Object.hasOwn(work.files, name) && name !== 'checks.ts' ? name : PATCH_FILE;
    this.replace(file, text);
  }

  /** What was in the file stays in the editor's history, and a patch among the user's own. */
  replace(file: string, text: string): void {
    const { work } = this.state;
    if (!work) return;
    if (file === PATCH_FILE && file in changedFiles(work) && work.files[file] !== text)
      keep(newPatch(work.files[file]));
    this.set({ place: { file } });
    this.edit(file, text);
  }

  edit(file: string, text: string): void {
    const { work } = this.state;
    if (!work) return;
    this.set({ work: { ...work, files: { ...work.files, [file]: text } } });
    this.store();
    const turn = ++this.turns;
    void whileBusy(async () => {
      await new Promise((resolve) => setTimeout(resolve, MS_OF_QUIET));
      if (turn !== this.turns) return;
      const isOnShow = file.endsWith('.ts') || file === this.workbench.state.choice.scenario.name;
      await (isOnShow ? this.run() : this.runFile(file));
    });
  }

  /** Runs one of the work's scripts or scenarios, on the base and with the patch. */
  async runFile(name: string): Promise<void> {
    const text = this.state.work?.files[name];
    if (text !== undefined) await this.run({ scenario: { name, text }, filter: '' }, { isNew: true });
  }

  name(student: string): void {
    if (this.state.work) this.set({ work: { ...this.state.work, student } });
    this.store();
  }

  async discard(): Promise<void> {
    remove(this.state.work?.id ?? '');
    await this.begin(ownPatch(ownIds().at(-1) ?? '') ?? newPatch());
  }

  /** Loads the patch as it stands, and runs it beside its base. A scenario that is a file of the work follows that file. */
  async run(change: Partial<Choice> = {}, { isNew = false } = {}): Promise<void> {
    await this.guarded(async () => {
      const { workbench } = this;
      const [before, { choice, cursor }] = [this.state.patch, workbench.state];
      const isPlaced = !isNew && choice.stages.some((stage) => this.isIn(stage));
      const patch = await this.load();
      if (!patch) return;
      const opening = this.opening?.inPlaceOf === choice.scenario ? this.opening.scenario : undefined;
      this.opening = undefined;
      const { name } = opening ?? choice.scenario;
      const text = this.state.work?.files[name];
      const staysPut = isPlaced && before?.stage === patch.stage;
      // The cursor goes to the first difference, unless the user has taken it elsewhere.
      const hasMoved = cursor !== this.arrival && !isNew;
      await workbench.run(
        {
          stages: staysPut ? choice.stages : [patch.base, patch.stage],
          ...(opening && { scenario: opening, filter: '' }),
          ...(text !== undefined && { scenario: { name, text } }),
          ...change,
        },
        { to: 'patch', near: (!change.scenario && cursor?.anchor) || undefined, stay: hasMoved },
      );
      if (!hasMoved) this.arrival = workbench.state.cursor;
    });
  }

  private async load(): Promise<LoadedPatch | null> {
    const turn = this.turns;
    const program = await programFor(this.state.work as Work);
    const patch = turn === this.turns ? await this.workers.adopt(program) : null;
    if (!patch || turn !== this.turns) return null;
    this.set({ patch });
    return patch;
  }

  private async guarded(work: () => Promise<unknown>): Promise<void> {
    const turn = ++this.turns;
    this.set({ status: 'running' });
    running.note(true);
    let trouble: Trouble | undefined;
    await whileBusy(work).catch((error: unknown) => (trouble = troubleIn(error)));
    if (turn !== this.turns) return;
    running.note(false);
    this.set({ status: 'idle', trouble });
  }

  private take(work: Work): void {
    this.turns++;
    this.opening = undefined;
    this.checking.forget();
    this.set({
      work,
      place: { file: PATCH_FILE },
      panel: work.lab ? 'handout' : 'run',
      patch: undefined,
      trouble: undefined,
      offer: undefined,
      isKept: true,
    });
    this.workbench.player.leave();
    this.workbench.finding.stop();
    lastOpened.note(work.id);
    this.reveal(true);
  }

  private store(): void {
    if (this.state.work) this.set({ isKept: keep(this.state.work) });
  }

  private showFunction(fn: string): void {
    const lines = this.state.work?.files[PATCH_FILE].split('\n') ?? [];
    const line = lines.findIndex((text) => new RegExp(`^\\s*\\*?${fn}\\(`).test(text)) + 1;
    this.set({ place: { file: PATCH_FILE, line: line || undefined } });
    this.reveal(true);
  }

  private async workOf(id: string): Promise<Work | undefined> {
    const lab = this.workbench.embedded.labs?.find(({ name }) => name === id);
    return lab ? labWork(lab) : ownPatch(id);
  }

  private openingOf(work: Work): Choice['scenario'] | undefined {
    return openingScenario(work, this.workbench.catalogue);
  }

  private async reread(id: string): Promise<void> {
    const work = await this.workOf(id);
    if (work && id === this.state.work?.id) this.set({ work });
  }
}
