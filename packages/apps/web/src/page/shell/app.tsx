// The layout: pickers, stepping, the call trees, and a tab beneath them.

import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { LoadedContext } from '../view.ts';
import type { Workbench } from '../workbench.ts';
import { useCommands } from './commands.ts';
import { DropZone } from './drop-zone.tsx';
import { Header } from './header.tsx';
import { Help } from './help.tsx';
import { Guarded, Panes, TabBar } from './panes.tsx';
import { Status } from './status.tsx';
import { Summary } from './summary.tsx';
import { Toolbar } from './toolbar.tsx';
import { Trees } from './trees.tsx';
import './shell.css';
import './layout.css';

export function App({ workbench }: { workbench: Workbench }): VNode {
  const [, redraw] = useState(workbench.state);
  useLayoutEffect(() => workbench.subscribe(() => redraw(workbench.state)), [workbench]);
  const { shown, cursor } = workbench.state;
  const commands = useCommands(workbench);
  const { projector, narrow, zoom, only } = commands.layout;

  return (
    <LoadedContext.Provider value={shown}>
      <div class={`app${projector ? ' projector' : ''}${narrow ? ' narrow' : ''}`} style={{ '--zoom': zoom }}>
        <Header workbench={workbench} commands={commands} />
        <Status workbench={workbench} />
        <Toolbar workbench={workbench} commands={commands} />
        {shown?.sides.length === 2 && (
          <Guarded retry={[shown]}>
            <Summary workbench={workbench} commands={commands} />
          </Guarded>
        )}
        <main>
          {shown && cursor ? (
            <Trees workbench={workbench} cursor={cursor} only={projector || narrow ? only : null} />
          ) : (
            <p class="empty">Nothing has run yet.</p>
          )}
          <TabBar workbench={workbench} commands={commands} />
          {commands.layout.enlarged !== 'trees' && <Panes workbench={workbench} commands={commands} />}
        </main>
        <Help commands={commands} />
        <DropZone workbench={workbench} />
      </div>
    </LoadedContext.Provider>
  );
}
