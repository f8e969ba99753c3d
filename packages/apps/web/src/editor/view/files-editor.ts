// One view for several files, each with its own history, cursor and scroll.

import { closeBrackets, closeBracketsKeymap } from '@codemirror/autocomplete';
import { isolateHistory } from '@codemirror/commands';
import { typescriptLanguage } from '@codemirror/lang-javascript';
import { yaml } from '@codemirror/lang-yaml';
import { indentOnInput } from '@codemirror/language';
import { lintGutter, nextDiagnostic, previousDiagnostic, setDiagnostics } from '@codemirror/lint';
import { Compartment, EditorState, type Extension, type TransactionSpec } from '@codemirror/state';
import { EditorView, keymap, type ViewUpdate } from '@codemirror/view';
import type { Editor, EditorOptions, Files, Mistake, Problem } from '../types.ts';
import { COMMON, goTo, marked } from './common.ts';
import { LOOK } from './look.ts';
import { tooltips, type Types } from './tooltips.ts';

/** How long the keys must rest before the types are checked. */
const QUIET_MS = 350;

const access = new Compartment();

export class FilesEditor implements Editor {
  private readonly states = new Map<string, EditorState>();
  private readonly scrolls = new Map<string, ReturnType<EditorView['scrollSnapshot']>>();
  private readonly view: EditorView;
  private shown?: string;
  /** Counts the changes, so that an answer about an older text is known as such. */
  private version = 0;
  private timer?: ReturnType<typeof setTimeout>;

  constructor(
    parent: HTMLElement,
    private readonly options: EditorOptions,
    private readonly types: Types,
  ) {
    this.view = new EditorView({ parent });
    this.replace(options.files, options.readOnly);
    this.show(options.shown);
  }

  show(file: string, line?: number): void {
    const state = this.states.get(file);
    if (!state) return;
    if (file !== this.shown) {
      if (this.shown) this.scrolls.set(this.shown, this.view.scrollSnapshot());
      this.shown = file;
      this.view.setState(state);
      this.view.dispatch({ effects: this.scrolls.get(file) ?? EditorView.scrollIntoView(0) });
    }
    if (line !== undefined) goTo(this.view, line);
  }

  replace(files: Files, readOnly: string[]): void {
    for (const file of this.states.keys()) if (!Object.hasOwn(files, file)) this.states.delete(file);
    for (const [file, text] of Object.entries(files)) {
      const state = this.states.get(file) ?? this.create(file, text);
      this.states.set(file, state);
      const effects = access.reconfigure(EditorState.readOnly.of(readOnly.includes(file)));
      const insert = state.toText(text);
      this.apply(file, { effects });
      if (state.doc.eq(insert)) continue;
      this.scrolls.delete(file);
      this.apply(file, {
        ...setDiagnostics(state, []),
        changes: { from: 0, to: state.doc.length, insert },
        selection: { anchor: 0 },
        scrollIntoView: true,
        annotations: isolateHistory.of('full'),
        userEvent: 'replace',
      });
      this.apply(file, { effects: marked.of(null) });
    }
    if (this.shown === undefined || !this.states.has(this.shown)) {
      this.shown = undefined;
      this.view.setState(EditorState.create({ extensions: EditorView.editable.of(false) }));
      this.show(Object.keys(files)[0]);
    }
    this.checkAfter(0);
  }

  markRun(mistake: Mistake | null): void {
    for (const file of this.states.keys())
      this.apply(file, { effects: marked.of(mistake?.file === file ? mistake : null) });
  }

  destroy(): void {
    this.version++;
    clearTimeout(this.timer);
    this.view.destroy();
  }

  private texts(): Files {
    return Object.fromEntries([...this.states].map(([file, { doc }]) => [file, doc.toString()]));
  }

  private apply(file: string, spec: TransactionSpec): void {
    const state = this.states.get(file);
    if (file === this.shown) this.view.dispatch(spec);
    else if (state) this.states.set(file, state.update(spec).state);
  }

  private heard(file: string, { state, docChanged, transactions }: ViewUpdate): void {
    if (transactions.length > 0) this.states.set(file, state);
    if (!docChanged || transactions.every((each) => each.isUserEvent('replace'))) return;
    this.checkAfter(QUIET_MS);
    this.options.onChange(file, state.doc.toString());
  }

  private checkAfter(delay: number): void {
    this.version++;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.check(), delay);
  }

  /** Files that cannot be edited are left out: a half-written patch would make its checks look wrong. */
  private async check(): Promise<void> {
    const { version } = this;
    const names = [...this.states].flatMap(([file, { readOnly }]) => (readOnly ? [] : file));
    let problems: Problem[];
    try {
      const types = await this.types;
      if (version !== this.version) return;
      problems = await types.problems(this.texts(), names);
    } catch (error) {
      const message = `The types cannot be checked: ${(error as Error).message}`;
      problems = names.slice(0, 1).map((file) => ({ file, line: 1, from: 0, to: 0, message }));
    }
    if (version !== this.version) return;
    for (const [file, state] of this.states) {
      const own = problems.filter((problem) => problem.file === file);
      const shown = own.map(({ from, to, message }) => ({ from, to, message, severity: 'error' as const }));
      this.apply(file, setDiagnostics(state, shown));
    }
    this.options.onProblems(problems.map(({ file, line, message }) => ({ file, line, message })));
  }

  private languageOf(file: string): Extension {
    if (!file.endsWith('.ts')) return /\.ya?ml$/.test(file) ? yaml() : [];
    return [
      typescriptLanguage,
      indentOnInput(),
      closeBrackets(),
      tooltips(this.types, ({ doc }, position) => ({
        files: { ...this.texts(), [file]: doc.toString() },
        file,
        position,
      })),
      keymap.of([...closeBracketsKeymap, { key: 'F8', run: nextDiagnostic, shift: previousDiagnostic }]),
    ];
  }

  private create(file: string, doc: string): EditorState {
    return EditorState.create({
      doc,
      extensions: [
        this.languageOf(file),
        COMMON,
        LOOK,
        lintGutter(),
        access.of([]),
        EditorView.contentAttributes.of({ 'aria-label': file, tabindex: '0' }),
        EditorView.updateListener.of((update) => this.heard(file, update)),
      ],
    });
  }
}
