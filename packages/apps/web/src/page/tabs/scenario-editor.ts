// CodeMirror, set up for a scenario. It is imported when its tab is first opened, so the first view does not wait for it.

import { defaultKeymap, history, historyKeymap, isolateHistory } from '@codemirror/commands';
import { yaml } from '@codemirror/lang-yaml';
import { bracketMatching, HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { StateEffect, StateField, type Text } from '@codemirror/state';
import {
  Decoration,
  type DecorationSet,
  EditorView,
  keymap,
  lineNumbers,
  WidgetType,
} from '@codemirror/view';
import { tags } from '@lezer/highlight';
import type { Mistake } from '../../worker/files.ts';

export interface Editor {
  text(): string;
  /** One step in the history, so undo brings the old text back. */
  replace(text: string): void;
  mark(mistake: Mistake | null): void;
  goTo(line: number): void;
  /** Moves it into an element, scrolled as it was. Returns what to call before that element goes. */
  attach(parent: HTMLElement): () => void;
}

class Message extends WidgetType {
  constructor(readonly text: string) {
    super();
  }

  override eq({ text }: Message): boolean {
    return text === this.text;
  }

  toDOM(): HTMLElement {
    return Object.assign(document.createElement('div'), {
      className: 'scenario-message',
      textContent: this.text,
    });
  }
}

function decorationsOf({ line, message }: Mistake, doc: Text): DecorationSet {
  const { from, to } = doc.line(Math.min(line, doc.lines));
  return Decoration.set([
    Decoration.line({ class: 'scenario-wrong' }).range(from),
    Decoration.widget({ widget: new Message(message), block: true, side: 1 }).range(to),
  ]);
}

const marked = StateEffect.define<Mistake | null>();

/** A message stays until the next check, so that the lines beneath do not jump at each key. */
const mistakes = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(shown, { effects, changes, newDoc }) {
    const effect = effects.find((candidate) => candidate.is(marked));
    if (!effect) return shown.map(changes);
    return effect.value ? decorationsOf(effect.value, newDoc) : Decoration.none;
  },
  provide: (field) => EditorView.decorations.from(field),
});

const COLOURS = HighlightStyle.define([
  { tag: tags.propertyName, color: 'var(--accent)' },
  { tag: tags.string, color: 'var(--right)' },
  { tag: [tags.labelName, tags.typeName], color: 'var(--left)' },
  { tag: [tags.punctuation, tags.meta], color: 'var(--faint)' },
  { tag: tags.comment, color: 'var(--faint)', fontStyle: 'italic' },
]);

const THEME = EditorView.theme({
  '&': { height: '100%', fontSize: '14px' },
  '&.cm-focused': { outline: '2px solid var(--accent)', outlineOffset: '-2px' },
  '.cm-scroller': { fontFamily: 'var(--mono)', lineHeight: '1.45' },
  '.cm-content': { caretColor: 'var(--ink)' },
  '.cm-gutters': { background: 'var(--panel)', color: 'var(--faint)', borderColor: 'var(--line)' },
  '&.cm-focused .cm-matchingBracket': { background: 'var(--accent-wash)' },
});

/** `onEdit` hears of what the user does, and not of `replace`. Tab is left unbound, so it moves on as anywhere else. */
export function createEditor(doc: string, onEdit: () => void): Editor {
  const leave = ({ contentDOM }: EditorView): boolean => (contentDOM.blur(), true);
  const view = new EditorView({
    doc,
    extensions: [
      lineNumbers(),
      history(),
      bracketMatching(),
      yaml(),
      syntaxHighlighting(COLOURS),
      mistakes,
      THEME,
      keymap.of([...defaultKeymap, ...historyKeymap, { key: 'Escape', run: leave }]),
      EditorView.lineWrapping,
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
    goTo(line) {
      const anchor = view.state.doc.line(Math.min(line, view.state.doc.lines)).to;
      view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { y: 'center' }) });
      view.focus();
    },
    attach(parent) {
      parent.append(view.dom);
      view.dispatch({ effects: scrolled });
      return () => void (scrolled = view.scrollSnapshot());
    },
  };
}
