// The Scenario tab: an editor whose text runs again whenever it is valid.

import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { editors } from '../../editor/loading.ts';
import type { Editor } from '../../editor/view/scenario-editor.ts';
import type { Mistake } from '../../worker/files.ts';
import { whileBusy } from '../busy.ts';
import { save, stemOf } from '../save.ts';
import type { WideProps } from '../view.ts';
import './scenario.css';

const MS_OF_QUIET = 350;

/** The editor outlives its tab, with what was typed and the history. */
const draft: {
  editor?: Editor;
  /** The text that the shell was last known to have. */
  running?: string;
  mistake: Mistake | null;
  /** Counts changes, so that a check can tell that its text is out of date. */
  version: number;
  /** From the tab's last drawing. */
  tab?: Pick<WideProps, 'edit' | 'check'> & { redraw(): void };
} = { mistake: null, version: 0 };

/** Marks what is wrong with the text as it stands after a wait. Returns it if it is valid and has not changed since. */
async function checkAfter(wait: number): Promise<string | null> {
  const version = ++draft.version;
  await new Promise((resolve) => setTimeout(resolve, wait));
  if (version !== draft.version || !draft.editor || !draft.tab) return null;
  const text = draft.editor.text();
  const mistake = await draft.tab.check(text).catch(({ message }: Error): Mistake => ({ line: 1, message }));
  if (version !== draft.version) return null;
  draft.editor.mark((draft.mistake = mistake));
  draft.tab.redraw();
  return mistake ? null : text;
}

async function runWhenQuiet(): Promise<void> {
  const text = await checkAfter(MS_OF_QUIET);
  if (text !== null && text !== draft.running) draft.tab?.edit((draft.running = text));
}

/** A text that did not come from here is another scenario. One from a link or a file may be wrong too. */
function follow(editor: Editor, text: string): void {
  if (text === draft.running) return;
  if (text !== editor.text()) editor.replace(text);
  Object.assign(draft, { running: text, mistake: null });
  draft.tab?.redraw();
  void whileBusy(() => checkAfter(0));
}

const KEYS = [
  ['link', 'between, rate, delay, queue, loss, jitter, mtu, backup, middleboxes'],
  ['flow', 'client, server, send, reply, protocol, start, rcvbuf'],
  ['host', 'stage, sysctl'],
  ['events', '[{ at: 1s, link: wifi, state: down }]'],
];

const STATEMENTS = [
  ['call', '+0 write(4, ..., 1000) = 1000'],
  ['sent', '+0 > P. 1:1001(1000) ack 1'],
  ['arrives', '+.1 < . 1:1(0) ack 1001 win 257'],
  ['check', '+0 %{ assert tcpi_snd_cwnd == 10 }%'],
];

export function ScenarioEditor({ scenario, edit, check }: WideProps): VNode {
  const box = useRef<HTMLDivElement>(null);
  const [, setDrawing] = useState({});
  draft.tab = { edit, check, redraw: () => setDrawing({}) };
  const { editor, mistake } = draft;

  useLayoutEffect(() => {
    if (editor) return editor.attach(box.current as HTMLElement);
    void whileBusy(async () => {
      const { createScenarioEditor } = await editors();
      draft.editor ??= createScenarioEditor(scenario.text, () => void whileBusy(runWhenQuiet));
      draft.tab?.redraw();
    });
  }, [editor]);

  useLayoutEffect(() => editor && follow(editor, scenario.text), [editor, scenario.text]);

  const isScript = /\.pkt$/i.test(scenario.name);
  const ending = isScript ? 'pkt' : 'yaml';
  const saveText = (): void =>
    save(
      new Blob([editor?.text() ?? scenario.text], { type: isScript ? 'text/plain' : 'application/yaml' }),
      `${stemOf(scenario.name)}.${ending}`,
    );

  return (
    <div class="scenario">
      <div class="scenario-text" ref={box} />
      <aside>
        <button onClick={saveText}>↓ Save as .{ending}</button>
        <p class="scenario-status" role="status">
          {mistake ? (
            <>
              <button class="scenario-place" onClick={() => editor?.goTo(mistake.line)}>
                ✗ Line {mistake.line}
              </button>{' '}
              has a mistake, so the last good run stays.
            </>
          ) : (
            '✓ Valid. It runs again as you type.'
          )}
        </p>
        <dl>
          {(isScript ? STATEMENTS : KEYS).map(([what, keys]) => (
            <>
              <dt>{what}</dt>
              <dd>
                <code>{keys}</code>
              </dd>
            </>
          ))}
        </dl>
        <p class="scenario-hint">
          <kbd>Esc</kbd> or <kbd>Tab</kbd> leaves the editor; <kbd>Ctrl+]</kbd> indents.
        </p>
      </aside>
    </div>
  );
}
