// The layout: pickers, stepping, the call trees, and a tab beneath them.

import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { DeskView } from '../desk/view.tsx';
import { ArrivalContext } from '../tours/at-stop.ts';
import { Invitation } from '../tours/menu.tsx';
import { Narration } from '../tours/narration.tsx';
import { useStopLayout } from '../tours/stop-layout.ts';
import { LoadedContext } from '../view.ts';
import type { Workbench } from '../workbench.ts';
import { useCommands } from './commands.ts';
import { Coverage } from './coverage.tsx';
import { DropZone } from './drop-zone.tsx';
import { Header } from './header.tsx';
import { Help } from './help.tsx';
import { Guarded, Panes, Prelude, TabBar } from './panes.tsx';
import { Status } from './status.tsx';
import { Summary } from './summary.tsx';
import { Toolbar } from './toolbar.tsx';
import { Trees } from './trees.tsx';
import './shell.css';
import './layout.css';

export function App({ workbench }: { workbench: Workbench }): VNode {
  const [, redraw] = useState(workbench.state);
  useLayoutEffect(() => workbench.subscribe(() => redraw(workbench.state)), [workbench]);
  const { shown, cursor, tour, isDeskOpen, before } = workbench.state;
  const commands = useCommands(workbench);
  const { projector, narrow, zoom, only } = commands.layout;
  useStopLayout(tour, commands);
  // Beside the desk there is no room to show the same run twice.
  const isOneRun = isDeskOpen && shown?.sides[0].title === shown?.sides[1]?.title;

  return (
    <LoadedContext.Provider value={shown}>
      <div
        class={`app${projector ? ' projector' : ''}${narrow ? ' narrow' : ''}${tour ? ' touring' : ''}${isDeskOpen ? ' at-desk' : ''}`}
        style={{ '--zoom': zoom }}
      >
        {isDeskOpen && (
          <Guarded retry={[workbench.desk.state.work?.id]}>
            <DeskView workbench={workbench} commands={commands} />
          </Guarded>
        )}
        <Header workbench={workbench} commands={commands} />
        <Status workbench={workbench} />
        <Invitation player={workbench.player} />
        <Narration player={workbench.player} />
        {shown?.sides[0].isLong && <Coverage workbench={workbench} />}
        <Toolbar workbench={workbench} commands={commands} />
        {shown?.sides.length === 2 && !before && (!tour || commands.layout.summary) && (
          <Guarded retry={[shown]}>
            <Summary workbench={workbench} commands={commands} />
          </Guarded>
        )}
        <main>
          {before ? (
            <Prelude workbench={workbench} />
          ) : shown && cursor ? (
            <Trees
              workbench={workbench}
              cursor={cursor}
              only={projector || narrow || tour ? only : isOneRun ? 0 : null}
            />
          ) : (
            <p class="empty">Nothing has run yet.</p>
          )}
          <TabBar workbench={workbench} commands={commands} />
          {commands.layout.enlarged !== 'trees' && (
            <ArrivalContext.Provider value={workbench.player.hasWandered ? undefined : tour?.arrival}>
              <Panes workbench={workbench} commands={commands} />
            </ArrivalContext.Provider>
          )}
        </main>
        <Help commands={commands} />
        <DropZone workbench={workbench} />
      </div>
    </LoadedContext.Provider>
  );
}
