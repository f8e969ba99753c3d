// What the editors of scenarios and of patches have in common.

import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching } from '@codemirror/language';
import type { Extension } from '@codemirror/state';
import { EditorView, keymap, lineNumbers } from '@codemirror/view';

const THEME = EditorView.theme({
  '&': { height: '100%', fontSize: '14px' },
  '&.cm-focused': { outline: '2px solid var(--accent)', outlineOffset: '-2px' },
  '.cm-scroller': { fontFamily: 'var(--mono)', lineHeight: '1.45' },
  '.cm-content': { caretColor: 'var(--ink)' },
  '.cm-gutters': { background: 'var(--panel)', color: 'var(--faint)', borderColor: 'var(--line)' },
  '&.cm-focused .cm-matchingBracket': { background: 'var(--accent-wash)' },
});

const leave = ({ contentDOM }: EditorView): boolean => (contentDOM.blur(), true);

/** Tab is left unbound, so it moves on as anywhere else. */
export const COMMON: Extension = [
  lineNumbers(),
  history(),
  bracketMatching(),
  THEME,
  keymap.of([...defaultKeymap, ...historyKeymap, { key: 'Escape', run: leave }]),
  EditorView.lineWrapping,
];
