// CodeMirror, set up for a scenario.

import { isolateHistory } from '@codemirror/commands';
import { yaml } from '@codemirror/lang-yaml';
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { EditorView } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { COMMON, goTo, type Mark, marked } from './common.ts';

export interface Editor {
  text(): string;
  /** One step in the history, so undo brings the old text back. */
  replace(text: string): void;
  mark(mistake: Mark | null): void;
  goTo(line: number): void;
  /** Moves it into an element, scrolled as it was. Returns what to call before that element goes. */
  attach(parent: HTMLElement): () => void;
}

const COLOURS = HighlightStyle.define([
  { tag: tags.propertyName, color: 'var(--accent)' },
  { tag: tags.string, color: 'var(--right)' },
  { tag: [tags.labelName, tags.typeName], color: 'var(--left)' },
  { tag: [tags.punctuation, tags.meta], color: 'var(--faint)' },
  { tag: tags.comment, color: 'var(--faint)', fontStyle: 'italic' },
]);

/** `onEdit` hears of what the user does, and not of `replace`. */
export function createEditor(doc: string, onEdit: () => void): Editor {
  const view = new EditorView({
    doc,
    extensions: [
      COMMON,
      yaml(),
      syntaxHighlighting(COLOURS),
      EditorView.contentAttributes.of({ 'aria-label': 'Scenario, in YAML' }),
      EditorView.updateListener.of(({ docChanged, transactions }) => {
        if (docChanged && !transactions.every((each) => each.isUserEvent('scenario'))) onEdit();
      }),
    ],
  });
  let scrolled = view.scrollSnapshot();

  return {
    text: () => view.state.doc.toString(),
    replace(insert) {
      view.dispatch({
        changes: { from: 0, to: view.state.doc.length, insert },
        selection: { anchor: 0 },
        effects: marked.of(null),
        annotations: isolateHistory.of('full'),
        userEvent: 'scenario',
        scrollIntoView: true,
      });
    },
    mark: (mistake) => view.dispatch({ effects: marked.of(mistake) }),
    goTo: (line) => goTo(view, line),
    attach(parent) {
      parent.append(view.dom);
      view.dispatch({ effects: scrolled });
      return () => void (scrolled = view.scrollSnapshot());
    },
  };
}
