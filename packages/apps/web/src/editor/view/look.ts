// The colours of code, which are those of the Source tab, and of what pops up over it.

import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import type { Extension } from '@codemirror/state';
import { EditorView } from '@codemirror/view';
import { tags } from '@lezer/highlight';

const COLOURS = HighlightStyle.define([
  { tag: tags.keyword, color: 'light-dark(#7a2bb0, #d2a8ff)' },
  { tag: [tags.string, tags.regexp, tags.number, tags.bool], color: 'light-dark(#a0196e, #ff9bd2)' },
  { tag: tags.propertyName, color: 'var(--accent)' },
  { tag: tags.typeName, color: 'var(--faint)' },
  { tag: tags.comment, color: 'var(--faint)', fontStyle: 'italic' },
]);

const THEME = EditorView.theme({
  '.cm-lintRange-error': {
    backgroundImage: 'none',
    textDecoration: 'underline wavy var(--bad) 1px',
    textDecorationSkipInk: 'none',
    textUnderlineOffset: '3px',
  },
  '.cm-lintRange-active': { background: 'var(--changed-wash)' },
  '.cm-tooltip': {
    maxWidth: 'min(640px, 90vw)',
    border: '1px solid var(--line)',
    borderRadius: '5px',
    background: 'var(--panel)',
    color: 'var(--ink)',
    font: '13px/1.35 var(--sans)',
    boxShadow: '0 2px 8px #0004',
  },
  '.cm-tooltip-section:not(:first-child)': { borderColor: 'var(--line)' },
  '.cm-tooltip.cm-tooltip-autocomplete > ul': { fontFamily: 'var(--mono)' },
  '.cm-tooltip.cm-tooltip-autocomplete > ul > li[aria-selected]': {
    background: 'var(--accent-wash)',
    color: 'var(--ink)',
  },
  '.cm-tooltip.cm-completionInfo': { padding: '0', whiteSpace: 'normal' },
  '.cm-completionIcon, .cm-completionDetail': { color: 'var(--faint)', opacity: '1' },
  '.cm-completionIcon-keyword:after': { content: "'k'" },
  '.cm-completionMatchedText': { fontWeight: '700', textDecoration: 'none' },
  '.cm-diagnostic-error': { borderColor: 'var(--bad)' },
  '.editor-explanation': { padding: '4px 8px' },
  '.editor-explanation pre': { margin: '0', whiteSpace: 'pre-wrap', overflowWrap: 'anywhere' },
  '.editor-explanation p': { margin: '4px 0 0' },
});

export const LOOK: Extension = [syntaxHighlighting(COLOURS), THEME];
