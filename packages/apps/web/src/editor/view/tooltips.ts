// Completion and hover, from the answers of TypeScript's worker.

import {
  acceptCompletion,
  autocompletion,
  type Completion,
  type CompletionContext,
  type CompletionResult,
  insertCompletionText,
  pickedCompletion,
} from '@codemirror/autocomplete';
import type { EditorState, Extension } from '@codemirror/state';
import { activateHover, EditorView, hoverTooltip, keymap } from '@codemirror/view';
import type { Remote } from 'comlink';
import type { Explanation, Place, Suggestion } from '../types.ts';
import type { Service } from '../typescript/service.ts';

export type Types = Promise<Remote<Service>>;

/** CodeMirror's icon for each of TypeScript's kinds. */
const ICONS: Record<string, string> = {
  function: 'function',
  'local function': 'function',
  method: 'method',
  property: 'property',
  getter: 'property',
  class: 'class',
  interface: 'interface',
  type: 'type',
  keyword: 'keyword',
  const: 'constant',
  string: 'text',
};

const element = (tag: string, textContent: string): HTMLElement =>
  Object.assign(document.createElement(tag), { textContent });

/** A comment's line breaks are only where its lines were full, and its code is between backquotes. */
function explain({ code, doc }: Explanation): HTMLElement {
  const box = Object.assign(document.createElement('div'), { className: 'editor-explanation' });
  box.append(element('pre', code));
  const pieces = doc.split('`').map((piece, index) => (index % 2 ? element('code', piece) : piece));
  if (doc) box.appendChild(document.createElement('p')).append(...pieces);
  return box;
}

function optionOf(suggestion: Suggestion, place: Place, types: Remote<Service>): Completion {
  const { name, kind, isNear, module, edit } = suggestion;
  return {
    label: name,
    type: ICONS[kind] ?? 'variable',
    detail: module,
    boost: isNear ? 2 : module ? 1 : 0,
    async info() {
      const details = await types.details(place, suggestion);
      return details ? explain(details) : null;
    },
    apply(view, completion, from, to) {
      const annotations = pickedCompletion.of(completion);
      // The import lies above the name, so it goes in second, where its offset still holds.
      view.dispatch(
        { ...insertCompletionText(view.state, name, from, to), annotations },
        { changes: edit, sequential: true },
      );
    },
  };
}

const listIn = ({ dom }: EditorView): HTMLElement | null =>
  dom.querySelector('.cm-tooltip-autocomplete > ul');

/** A box that scrolls must be able to take the focus. A click on its scroll bar still leaves that in the text. */
const focusableList = EditorView.updateListener.of(({ view }) => {
  const list = listIn(view);
  if (!list) return;
  list.tabIndex = 0;
  list.onmousedown = (event) => event.preventDefault();
});

/** If the types cannot be loaded, these stay silent: the list of problems says why. */
export function tooltips(types: Types, placeOf: (state: EditorState, position: number) => Place): Extension {
  const started = types.catch(() => undefined);

  async function complete(context: CompletionContext): Promise<CompletionResult | null> {
    const { state, pos, explicit } = context;
    const isNumber = context.matchBefore(/(?<![\w$])\d[\w.]*/);
    if (!explicit && (isNumber || !context.matchBefore(/[\w$.]/))) return null;
    const place = placeOf(state, pos);
    const service = await started;
    if (!service || context.aborted) return null;
    const suggestions = await service.suggestions(place);
    // A string such as 'new-recv' is completed as a whole.
    const word = suggestions[0]?.kind === 'string' ? /[^'"`]*/ : /[\w$]*/;
    return {
      from: context.matchBefore(word)?.from ?? pos,
      options: suggestions.map((suggestion) => optionOf(suggestion, place, service)),
      validFor: new RegExp(`^${word.source}$`),
    };
  }

  const hover = hoverTooltip(
    async ({ state }, position) => {
      const found = await (await started)?.hover(placeOf(state, position));
      return found ? { pos: found.from, end: found.to, create: () => ({ dom: explain(found) }) } : null;
    },
    { hideOnChange: true },
  );

  const hoverAtCursor = (view: EditorView): boolean => {
    const { head } = view.state.selection.main;
    const side = /[\w$]/.test(view.state.sliceDoc(head, head + 1)) ? 1 : -1;
    activateHover(view, head, side, {
      until: ({ docChanged, selection }) => docChanged || Boolean(selection),
    });
    return true;
  };

  return [
    autocompletion({ override: [complete] }),
    focusableList,
    hover,
    keymap.of([
      // With no list open, Tab moves on as anywhere else.
      { key: 'Tab', run: (view) => acceptCompletion(view) || listIn(view) !== null },
      { key: 'F1', run: hoverAtCursor },
    ]),
  ];
}
