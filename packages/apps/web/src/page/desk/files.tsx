// The editor, with a tab for each of the work's files.

import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { type Editor, type Files as Texts, type Mistake, mountEditor } from '../../editor/index.ts';
import { placeIn } from '../../program.ts';
import { whileBusy } from '../busy.ts';
import { messageOf } from '../goal.ts';
import { save } from '../save.ts';
import type { PanelProps } from './panel.ts';
import { troubleOn } from './report.tsx';
import { canEdit } from './work.ts';

type Props = PanelProps & { onProblems(problems: Mistake[]): void };

function useEditor(box: { current: HTMLElement | null }, { workbench, work, onProblems }: Props): void {
  const { desk } = workbench;
  const [editor, setEditor] = useState<Editor>();
  /** What the editor has, so that only a change from elsewhere replaces it. */
  const held = useRef<Texts>(work.files);
  const readOnly = Object.keys(work.files).filter((file) => !canEdit(work, file));

  useLayoutEffect(() => {
    const onChange = (file: string, text: string): void => {
      held.current = { ...held.current, [file]: text };
      desk.edit(file, text);
    };
    const options = { files: work.files, shown: desk.state.place.file, readOnly, onChange, onProblems };
    const mounted = whileBusy(() => mountEditor(box.current as HTMLElement, options));
    mounted.then(setEditor, (error: unknown) => workbench.tell(messageOf(error)));
    return () =>
      void mounted.then(
        (made) => made?.destroy(),
        () => {},
      );
  }, []);

  useLayoutEffect(() => {
    if (!editor || Object.entries(work.files).every(([file, text]) => held.current[file] === text)) return;
    editor.replace((held.current = work.files), readOnly);
  }, [editor, work.files]);

  const { place } = desk.state;
  useLayoutEffect(() => editor?.show(place.file, place.line), [editor, place]);

  const trouble = troubleOn(workbench);
  useLayoutEffect(() => {
    const at = trouble && placeIn(trouble.message);
    editor?.markRun(at ? { ...at, message: trouble.message.replace(/^\S+ /, '') } : null);
  }, [editor, trouble]);
}

export function Files(props: Props): VNode {
  const { workbench, work } = props;
  const { desk } = workbench;
  const { file } = desk.state.place;
  const [text, given] = [work.files[file], work.lab?.given[file]];
  const box = useRef<HTMLDivElement>(null);
  useEditor(box, props);
  const run = (): void => void desk.runFile(file);
  return (
    <div class="desk-files">
      <div class="tab-bar">
        <div role="tablist" aria-label="Files">
          {Object.keys(work.files).map((name) => (
            <button
              type="button"
              role="tab"
              aria-selected={name === file}
              onClick={() => desk.set({ place: { file: name } })}
            >
              {name}
            </button>
          ))}
        </div>
        <span class="spacer" />
        {!file.endsWith('.ts') && (
          <button type="button" title="Run it on the base and with the patch" onClick={run}>
            ▶ Run
          </button>
        )}
        {given !== undefined && given !== text && (
          <button
            type="button"
            title="Go back to what was handed out. Undo brings your text back"
            onClick={() => desk.replace(file, given)}
          >
            Reset
          </button>
        )}
        <button type="button" title={`Save ${file}`} onClick={() => save(new Blob([text]), file)}>
          ↓ Save
        </button>
      </div>
      <div class="desk-editor" ref={box} />
    </div>
  );
}
