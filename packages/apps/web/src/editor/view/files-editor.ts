// One view for several files, each with its own history, cursor and scroll.

import { isolateHistory } from '@codemirror/commands';
import { javascript } from '@codemirror/lang-javascript';
import { Compartment, EditorState, type TransactionSpec } from '@codemirror/state';
import { EditorView } from '@codemirror/view';
import type { Editor, EditorOptions, Files } from '../types.ts';
import { COMMON } from './common.ts';

const access = new Compartment();

export class FilesEditor implements Editor {
  private readonly states = new Map<string, EditorState>();
  private readonly view: EditorView;
  private shown: string;

  constructor(
    parent: HTMLElement,
    private readonly options: EditorOptions,
  ) {
    this.view = new EditorView({ parent });
    this.shown = '';
    this.replace(options.files, options.readOnly);
    this.show(options.shown);
  }

  show(file: string, line?: number): void {
    const state = this.states.get(file);
    if (!state) return;
    if (file !== this.shown) this.view.setState(state);
    this.shown = file;
    if (line === undefined) return;
    const anchor = state.doc.line(Math.max(1, Math.min(line, state.doc.lines))).to;
    this.view.dispatch({ selection: { anchor }, scrollIntoView: true });
    this.view.focus();
  }

  replace(files: Files, readOnly: string[]): void {
    for (const [file, insert] of Object.entries(files)) {
      const state = this.states.get(file) ?? this.create(file, insert);
      this.states.set(file, state);
      const spec: TransactionSpec = {
        changes: state.doc.toString() === insert ? [] : { from: 0, to: state.doc.length, insert },
        effects: access.reconfigure(EditorState.readOnly.of(readOnly.includes(file))),
        annotations: isolateHistory.of('full'),
        userEvent: 'replace',
      };
      if (file === this.shown) this.view.dispatch(spec);
      else this.states.set(file, state.update(spec).state);
    }
  }

  markRun(): void {}

  destroy(): void {
    this.view.destroy();
  }

  private create(file: string, doc: string): EditorState {
    const heard = EditorView.updateListener.of(({ state, docChanged, transactions }) => {
      if (transactions.length > 0) this.states.set(file, state);
      if (docChanged && !transactions.every((each) => each.isUserEvent('replace')))
        this.options.onChange(file, state.doc.toString());
    });
    const label = EditorView.contentAttributes.of({ 'aria-label': file });
    return EditorState.create({
      doc,
      extensions: [COMMON, javascript({ typescript: true }), access.of([]), label, heard],
    });
  }
}
