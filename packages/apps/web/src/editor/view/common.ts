// What the editors of scenarios and of patches have in common.

import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching } from '@codemirror/language';
import { type Extension, type Line, StateEffect, StateField, type Text } from '@codemirror/state';
import { Decoration, type DecorationSet, EditorView, keymap, lineNumbers } from '@codemirror/view';

export interface Mark {
  line: number;
  message: string;
}

const lineOf = (doc: Text, line: number): Line => doc.line(Math.max(1, Math.min(line, doc.lines)));

export function goTo(view: EditorView, line: number): void {
  const anchor = lineOf(view.state.doc, line).to;
  view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { y: 'center' }) });
  view.focus();
}

/** The style sheet draws the message. With a widget beneath the line, typing at its end would eat the line break. */
function decorationsOf({ line, message }: Mark, doc: Text): DecorationSet {
  const wrong = Decoration.line({ class: 'editor-wrong', attributes: { 'data-message': message } });
  return Decoration.set(wrong.range(lineOf(doc, line).from));
}

export const marked = StateEffect.define<Mark | null>();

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

const THEME = EditorView.theme({
  '&': { height: '100%', fontSize: '14px' },
  '&.cm-focused': { outline: '2px solid var(--accent)', outlineOffset: '-2px' },
  '.cm-scroller': { fontFamily: 'var(--mono)', lineHeight: '1.45' },
  '.cm-content': { caretColor: 'var(--ink)' },
  '.cm-gutters': { background: 'var(--panel)', color: 'var(--faint)', borderColor: 'var(--line)' },
  '&.cm-focused .cm-matchingBracket': { background: 'var(--accent-wash)' },
  '.editor-wrong': {
    background: 'color-mix(in srgb, var(--bad) 11%, transparent)',
    boxShadow: 'inset 3px 0 var(--bad)',
  },
  '.editor-wrong::after': {
    content: "'✗ ' attr(data-message)",
    display: 'block',
    padding: '1px 8px 3px 16px',
    color: 'var(--bad)',
    font: '600 13px/1.35 var(--sans)',
  },
});

const leave = ({ contentDOM }: EditorView): boolean => (contentDOM.blur(), true);

/** Tab is left unbound, so it moves on as anywhere else. */
export const COMMON: Extension = [
  lineNumbers(),
  history(),
  bracketMatching(),
  mistakes,
  THEME,
  keymap.of([...defaultKeymap, ...historyKeymap, { key: 'Escape', run: leave }]),
  EditorView.lineWrapping,
];
