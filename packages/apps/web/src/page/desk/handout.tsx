// A lab's handout. A click on one of its commands shows the same in the page.

import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { whileBusy } from '../busy.ts';
import { messageOf } from '../goal.ts';
import { lazyLibrary } from '../tabs/library.ts';
import { type Action, actionOf } from './commands.ts';
import type { PanelProps } from './panel.ts';
import { HANDOUT, type Work } from './work.ts';

const useMarkdown = lazyLibrary(() => import('./markdown.tsx'));

async function perform(action: Action, { workbench, commands }: PanelProps): Promise<void> {
  const { desk } = workbench;
  if ('lookUp' in action) return desk.lookup.show(action.lookUp, action.stage);
  if ('tab' in action) {
    commands.setLayout({ enlarged: null });
    return workbench.showTab(action.tab);
  }
  if ('check' in action) {
    desk.set({ panel: 'checks' });
    return desk.checking.run(desk.state.work as Work);
  }
  const { scenario, settings, tab, ...rest } = action.view;
  const isSet = Object.keys(settings).length > 0;
  // Under another name, it no longer follows the file that it came from.
  const changed = isSet && {
    name: `${scenario.name} (set)`,
    text: await workbench.withSettings(scenario.text, settings),
  };
  commands.setLayout({ enlarged: tab ? null : 'trees' });
  await workbench.run({ ...rest, scenario: changed || scenario, ...(tab && { tab }) });
}

export function Handout(props: PanelProps): VNode {
  const { workbench, work } = props;
  const { desk, catalogue } = workbench;
  const library = useMarkdown();
  const actionFor = (line: string): Action | null =>
    actionOf(line, desk.state.work as Work, catalogue, desk.state.patch);

  const line = (text: string): VNode => {
    if (!actionFor(text)) return <code>{text || ' '}</code>;
    const show = (): void =>
      void whileBusy(() => perform(actionFor(text) as Action, props)).catch((error: unknown) =>
        workbench.tell(messageOf(error)),
      );
    return (
      <button type="button" title="Show this in the page" onClick={show}>
        <code>{text}</code>
      </button>
    );
  };
  const follow = (hash: string): void => {
    props.commands.setLayout({ enlarged: hash.includes('tab=') ? null : 'trees' });
    void workbench.follow(hash);
  };
  return useMemo(
    () => (
      <article class="handout">
        <p class="desk-hint">Click a command with ▶ to see its answer in the page.</p>
        {library && <library.Markdown text={work.lab?.given[HANDOUT] ?? ''} hooks={{ line, follow }} />}
      </article>
    ),
    [library, work.id, desk.state.patch?.stage],
  );
}
